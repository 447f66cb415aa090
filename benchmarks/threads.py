"""How much faster `solve_many` is on several threads than on one, on the middling LPs of a folder.

  python -m benchmarks.threads path/to/mps/folder --threads 2

A time is the least wall-clock time of a few turns, for all the LPs. BLAS is held to one thread, so that any
gain is the pool's. An answer agrees if its status and its value are the same both ways.
"""

import argparse
import math
import time
from concurrent.futures import ThreadPoolExecutor

from threadpoolctl import threadpool_limits

import scalinglp

from .measure import OURS, lp_files


def compare(lps, method, threads, repeats):
    """The two ways take turns, so that noise reaches both alike."""
    seconds, results = [math.inf, math.inf], [None, None]
    with threadpool_limits(1), ThreadPoolExecutor(threads) as pool:
        for _ in range(repeats):
            for k, executor in enumerate([None, pool]):
                started = time.perf_counter()
                results[k] = scalinglp.solve_many(lps, method, executor=executor, progress=False)
                seconds[k] = min(seconds[k], time.perf_counter() - started)
    agreeing = sum(
        one.status == other.status
        and math.isclose(one.objective, other.objective, rel_tol=1e-7, abs_tol=1e-7)
        for one, other in zip(*results, strict=True)
    )
    alone, pooled = seconds
    return f"{method:12} {alone:10.3f} {pooled:10.3f} {alone / pooled:8.2f} {f'{agreeing}/{len(lps)}':>7}"


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder")
    parser.add_argument("--methods", nargs="+", choices=OURS, default=list(OURS))
    parser.add_argument("--nonzeros", nargs=2, type=int, default=[2000, 20000], metavar=("LEAST", "MOST"))
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args(arguments)
    least, most = options.nonzeros
    lps = [lp for lp in map(scalinglp.read, lp_files(options.folder).values()) if least <= lp.A.nnz <= most]
    if not lps:
        parser.error(f"{options.folder} has no LP with {least:,} to {most:,} nonzeros")
    print(f"{len(lps)} LPs with {least:,} to {most:,} nonzeros")
    print(f"{'method':12} {'1 thread':>10} {f'{options.threads} threads':>10} {'speed-up':>8} {'agree':>7}")
    for method in options.methods:
        print(compare(lps, method, options.threads, options.repeats), flush=True)


if __name__ == "__main__":
    main()
