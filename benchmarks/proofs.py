"""`conflict` or `certify` on a folder of MPS files, with every claim rechecked.

python -m benchmarks.proofs conflict FOLDER
python -m benchmarks.proofs certify FOLDER --nonzeros 5000
"""

import argparse
import math
import statistics
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog

import scalinglp
from scalinglp.options import DEFAULT_METHOD, METHODS

from .system import processor_time

_FEASIBLE, _INFEASIBLE = 0, 2


def disputes(lp, found, seconds):
    """The claims that HiGHS disputes, and how many of those an exact ray or point proves."""
    signs = np.array([-1.0 if member.side == "lower" else 1.0 for member in found.members])
    lines = [member.number + (member.kind == "column") * lp.shape[0] for member in found.members]
    G = sp.diags_array(signs) @ sp.vstack([lp.A, sp.eye_array(lp.shape[1])], format="csr")[lines]
    G, h = G[:, np.unique(G.indices)], signs * [member.limit for member in found.members]
    costs, disputed, upheld = np.zeros(G.shape[1]), 0, 0
    for dropped in range(-1, len(h)):  # first none
        kept, expected = np.arange(len(h)) != dropped, _INFEASIBLE if dropped < 0 else _FEASIBLE
        if linprog(costs, G[kept], h[kept], bounds=(None, None)).status != expected:
            subset = scalinglp.LinearProgram(costs, G[kept], row_upper=h[kept], lower=-np.inf)
            disputed += 1
            proof = scalinglp.certify(subset, time_limit=seconds)
            upheld += proof.status == "infeasible" if dropped < 0 else proof.x is not None
    return disputed, upheld


def describe_conflict(lp, found, seconds):
    if found is None:
        return False, "feasible"
    disputed, upheld = disputes(lp, found, seconds)
    text = f"{len(found.rows)} rows, {len(found.columns)} bounds"
    text += "" if found.irreducible else ", not shrunk to the end"
    text += f"; HiGHS disputes {disputed} claims, of which {upheld} are proved" if disputed else ""
    return found.irreducible and disputed == upheld, text


def describe_proof(lp, proof, seconds):
    lower, upper = proof.float_bounds()
    is_pinned = math.isfinite(upper - lower) and upper - lower <= 1e-9 * (1 + abs(upper))
    return is_pinned, f"{proof.pivots} pivots, {proof}"


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("question", choices=("conflict", "certify"))
    parser.add_argument("folder", type=Path)
    parser.add_argument("--method", choices=METHODS, default=DEFAULT_METHOD)
    parser.add_argument("--nonzeros", type=float, default=math.inf, help="skip LPs with more")
    parser.add_argument("--time-limit", type=float, default=60.0)
    arguments = parser.parse_args(argv)
    ask = getattr(scalinglp, arguments.question)
    describe = describe_conflict if arguments.question == "conflict" else describe_proof

    times, successes = [], 0
    for path in sorted(arguments.folder.glob("*.mps*")):
        lp = scalinglp.read(path)
        if lp.A.nnz > arguments.nonzeros:
            continue
        started = processor_time()
        try:
            answer = ask(lp, method=arguments.method, time_limit=arguments.time_limit)
        except (TimeoutError, RuntimeError) as error:
            answer = error
        times.append(processor_time() - started)
        failed = isinstance(answer, Exception)
        success, text = (False, answer) if failed else describe(lp, answer, arguments.time_limit)
        successes += success
        print(f"{path.name.split('.mps')[0]:12} {times[-1]:6.2f} s  {text}", flush=True)
    if not times:
        parser.error(f"there is no such LP in {arguments.folder}")
    seconds = f"median {statistics.median(times):.2f}, most {max(times):.1f}"
    print(f"{successes} of {len(times)}; CPU seconds: {seconds}")


if __name__ == "__main__":
    main()
