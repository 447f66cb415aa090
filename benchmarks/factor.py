"""Our factorisation alone beside CHOLMOD's, on the same patterns and orderings, on one thread.

  python -m benchmarks.factor --size 0.5
  python -m benchmarks.factor path/to/mps/folder

The patterns are those that a solve would factor. Our time includes forming the matrix, and CHOLMOD's does
not. CHOLMOD gets a definite matrix, and the faster of its supernodal and simplicial codes counts. It is only
a reference: `pip install cvxopt` has it.
"""

import argparse
import time
from statistics import geometric_mean
from unittest.mock import patch

import numpy as np
import scipy.sparse as sp
from threadpoolctl import threadpool_info, threadpool_limits

import scalinglp
from scalinglp.kernels.clock import Clock
from scalinglp.linalg.normal import Meter
from scalinglp.linalg.planning import Planner
from scalinglp.linalg.projection import Projection

from . import large
from .measure import lp_files

_REPEATS = 3
_SUPERNODAL = 2
_SIMPLICIAL = 0
# With more operations for each entry of the factor, the simplicial code is far behind.
_MOST_SIMPLICIAL_DENSITY = 100


class _Planned(Exception):
    pass


def planned(lp):
    """The layout, pattern and structure of the factor that a solve would use, if it would use one."""

    def factored(planner, best):
        raise _Planned(best)

    def iterative(*_):
        raise _Planned(None)

    try:
        with patch.multiple(Planner, _factored=factored, _iterative=iterative):
            scalinglp.solve(lp, threads=1)
    except _Planned as plan:
        return plan.args[0]
    return None


def least_seconds(function):
    def seconds():
        started = time.perf_counter()
        function()
        return time.perf_counter() - started

    return min(seconds() for _ in range(_REPEATS))


def our_seconds(layout, pattern, structure):
    clock = Clock()
    layout.folds = ()
    projection = Projection(layout.operator, 0, layout.factored(pattern, structure, clock), Meter(clock, 0))
    D = np.random.default_rng(0).uniform(0.5, 2, layout.A.n)
    return least_seconds(lambda: projection.factor_for(D, 1e-8))


def definite_matrix(layout):
    """The lower triangle of one with the pattern of [A A', B; B', I], where B has the dense columns."""
    A = abs(layout.A.entries().to_csc())
    is_dense = layout.dense_columns()
    sparse = A[:, ~is_dense]
    K = sp.block_array([[sparse @ sparse.T, A[:, is_dense]], [A[:, is_dense].T, None]], format="csr")
    return sp.tril(K + sp.diags_array(K.sum(axis=1) + 1), format="coo")


def cholmod_seconds(layout, structure):
    from cvxopt import cholmod, matrix, spmatrix

    K = definite_matrix(layout)
    K = spmatrix(matrix(K.data), matrix(K.row.astype(int)), matrix(K.col.astype(int)))

    def seconds(code):
        with patch.dict(cholmod.options, nmethods=1, supernodal=code):
            factor = cholmod.symbolic(K, p=matrix(structure.ordering()))
            return least_seconds(lambda: cholmod.numeric(K, factor))

    is_thin = structure.flops < _MOST_SIMPLICIAL_DENSITY * structure.entries
    with threadpool_limits(1):
        return min(map(seconds, [_SUPERNODAL, _SIMPLICIAL] if is_thin else [_SUPERNODAL]))


def problems(folder, size):
    if folder:
        return ((name, scalinglp.read(path)) for name, path in lp_files(folder).items())
    return ((model.__name__, model(size, np.random.default_rng(0))) for model in large.MODELS)


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", nargs="?", help="of MPS files, in place of the large models")
    parser.add_argument("--size", type=float, default=1.0, help="size factor of the models (1)")
    options = parser.parse_args(arguments)
    print(
        f"{'LP':18} {'order':>8} {'entries':>10} {'Gflop/s':>8} {'ours, ms':>9} {'CHOLMOD':>9} {'ratio':>6}"
    )
    ratios = []
    for name, problem in problems(options.folder, options.size):
        best = planned(problem)
        if best is None or best.pattern.block_width:  # a dense block's time is all in forming the matrix
            print(f"{name:18} no sparse factor")
            continue
        structure = best.structure
        ours = our_seconds(*best)
        theirs = cholmod_seconds(best.layout, structure)
        ratios.append(ours / theirs)
        sizes = f"{structure.n:8} {structure.entries:10.0f} {structure.flops / ours / 1e9:8.1f}"
        print(f"{name:18} {sizes} {1e3 * ours:9.2f} {1e3 * theirs:9.2f} {ratios[-1]:6.2f}", flush=True)
    if ratios:
        print(f"{'geometric mean':66} {geometric_mean(ratios):6.2f}")
    for library in threadpool_info():
        print(f"{library['prefix']} {library['version']} runs its kernels for {library.get('architecture')}")


if __name__ == "__main__":
    main()
