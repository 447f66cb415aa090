"""Our nested dissection beside minimum fill and METIS, on graphs whose factors fill in.

  python -m benchmarks.ordering --size 1

For each graph it prints the factor's predicted cost, and the ordering's processor time on one thread, each
over METIS's. METIS is only a reference: `pip install pymetis` where that has a wheel.
"""

import argparse
from statistics import geometric_mean

import numpy as np
import scipy.sparse as sp
from scipy.spatial import Delaunay

from scalinglp.kernels.arrays import Entries
from scalinglp.kernels.clock import Clock
from scalinglp.kernels.sparse import matrix_of
from scalinglp.kernels.team import Team
from scalinglp.linalg.costs import factor_cost
from scalinglp.linalg.dissection.nested import nested_dissection
from scalinglp.linalg.layouts import layouts
from scalinglp.linalg.products import Operator

from .system import processor_time


def lattice(*sides):
    """The nodes by the edges, as in the balance rows of a flow."""
    nodes = np.arange(np.prod(sides)).reshape(sides)
    tails = [np.delete(nodes, -1, axis).ravel() for axis in range(len(sides))]
    heads = [np.delete(nodes, 0, axis).ravel() for axis in range(len(sides))]
    return incidence(np.concatenate(tails), np.concatenate(heads), nodes.size)


def incidence(tails, heads, nodes):
    edges = np.arange(len(tails))
    signs = np.repeat([1.0, -1.0], len(tails))
    return sp.csc_array((signs, (np.r_[tails, heads], np.r_[edges, edges])), (nodes, len(tails)))


def triangulated(nodes, dimensions):
    """A column for each simplex of a mesh on random points."""
    corners = Delaunay(np.random.default_rng(0).random((nodes, dimensions))).simplices
    columns = np.arange(len(corners)).repeat(dimensions + 1)
    return sp.csc_array((np.ones(corners.size), (corners.ravel(), columns)))


def commodities(side, count):
    """Flows on one square lattice, which share its edges' capacities."""
    network = lattice(side, side)
    capacities = sp.hstack([sp.eye_array(network.shape[1])] * count)
    return sp.csc_array(sp.vstack([sp.block_diag([network] * count), capacities]))


def expander(nodes):
    """It has no small separator."""
    tails = np.arange(nodes).repeat(3)
    heads = (tails + np.random.default_rng(0).integers(1, nodes, len(tails))) % nodes
    return incidence(tails, heads, nodes)


def matrices(size):
    def side(nodes, dimensions):
        return round((size * nodes) ** (1 / dimensions))

    return {
        "square": lattice(*[side(90_000, 2)] * 2),
        "cube": lattice(*[side(40_000, 3)] * 3),
        "triangles": triangulated(side(50_000, 1), 2),
        "tetrahedra": triangulated(side(20_000, 1), 3),
        "commodities": commodities(side(900, 2), 20),
        "expander": expander(side(10_000, 1)),
    }


def pattern_of(A):
    """Of A A'."""
    return layouts(Operator(matrix_of(Entries.of(A))), 0)[0].pattern()


def timed(function):
    started = processor_time()
    answer = function()
    return answer, processor_time() - started


def compare(A):
    """Minimum fill's cost and time, then nested dissection's, over METIS's."""
    import pymetis

    pattern = pattern_of(A)
    minimum_fill, fill_time = timed(lambda: pattern.analyse(None, Clock()))
    order, our_time = timed(lambda: nested_dissection(pattern.graph, Clock(), Team()))
    joined = sp.csr_array(abs(A) @ abs(A).T)
    joined = sp.csr_array(joined - sp.diags_array(joined.diagonal()))
    adjacency = pymetis.CSRAdjacency(joined.indptr.astype(np.int64), joined.indices.astype(np.int64))
    (metis_order, _), metis_time = timed(lambda: pymetis.nested_dissection(adjacency))
    metis_cost = factor_cost(pattern, pattern.structure_for(metis_order))
    fill_cost = factor_cost(pattern, minimum_fill)
    our_cost = factor_cost(pattern, pattern.structure_for(order))
    return fill_cost / metis_cost, fill_time / metis_time, our_cost / metis_cost, our_time / metis_time


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--size", type=float, default=1.0, help="a factor on each graph's nodes")
    size = parser.parse_args(arguments).size
    print(f"{'':21} {'minimum fill':>15} {'dissection':>15}")
    print(f"{'graph':12} {'nodes':>8}", *(f"{name:>7}" for name in ["cost", "time"] * 2))
    rows = []
    for name, A in matrices(size).items():
        rows.append(compare(A))
        print(f"{name:12} {A.shape[0]:8}", *(f"{ratio:7.2f}" for ratio in rows[-1]), flush=True)
    print(f"{'geometric mean':21}", *(f"{geometric_mean(column):7.2f}" for column in zip(*rows, strict=True)))


if __name__ == "__main__":
    main()
