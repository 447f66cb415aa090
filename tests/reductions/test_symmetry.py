"""Folding: it must fire, and its undo must carry optima, duals and rays back to the whole LP."""

import itertools

import numpy as np
import pytest
import scipy.sparse as sp
from optimality import assert_answer, assert_optimal
from planted import planted, with_bounds_as_rows

import scalinglp
from scalinglp import LinearProgram, solve
from scalinglp.checks.certificates import Checker
from scalinglp.kernels.clock import Clock
from scalinglp.reductions.chain import Chain
from scalinglp.reductions.presolve import tidy
from scalinglp.reductions.symmetry import fold_symmetry


def folded_shape(lp):
    """None if nothing folds."""
    chain = Chain(Checker(lp), Clock())
    chain.load(True)
    tidy(chain.workspace)
    return chain.workspace.program().model().A.shape if fold_symmetry(chain.workspace) else None


def lifted(lp, seed):
    """An LP that folds to this one. Each row and column has one, two or four copies, which are interwoven."""
    rng = np.random.default_rng(seed)
    m, n = lp.shape
    heights = rng.choice([1, 2, 4, 4], m)
    widths = rng.choice([1, 2, 4, 4], n)

    def block(height, width):
        """Its rows each add up to 1, and its columns' sums are equal."""
        size = min(height, width)
        permutation = np.eye(size)[rng.permutation(size)]
        return np.kron(permutation, np.ones((height // size, width // size))) * size / width

    A = lp.A.toarray()
    blocks = [[A[i, j] * block(heights[i], widths[j]) for j in range(n)] for i in range(m)]
    return LinearProgram(
        (lp.c / widths).repeat(widths),
        np.block(blocks),
        row_lower=lp.row_lower.repeat(heights),
        row_upper=lp.row_upper.repeat(heights),
        lower=lp.lower.repeat(widths),
        upper=lp.upper.repeat(widths),
    )


@pytest.mark.parametrize("status", ["optimal", "infeasible", "unbounded"])
@pytest.mark.parametrize("rewrite", [lambda lp: lp, with_bounds_as_rows], ids=["bounds", "rows"])
def test_the_proof_holds_for_the_whole_lp(method, status, rewrite):
    folded = 0
    for seed in range(15):
        small, _, value = planted(status, seed, 4 + seed % 3, 5 + seed % 4)
        lp = rewrite(lifted(small, seed))
        folded += folded_shape(lp) is not None
        result = solve(lp, method)
        assert_answer(lp, result, status, value)
        assert result.recoveries == 0
    assert folded >= 10


def vertex_cover(edges, nodes, weights=1.0):
    ends = np.ravel(edges)
    A = sp.csr_array((np.ones(len(ends)), (np.arange(len(edges)).repeat(2), ends)), (len(edges), nodes))
    return LinearProgram(np.ones(nodes) * weights, A, row_lower=1)


def path(nodes, weights=1.0):
    return vertex_cover([(k, k + 1) for k in range(nodes - 1)], nodes, weights)


def test_a_complete_graph_folds_to_one_row_and_one_column():
    lp = vertex_cover(list(itertools.combinations(range(9), 2)), 9)
    assert folded_shape(lp) == (1, 1)
    np.testing.assert_allclose(solve(lp).x, 0.5)


def test_a_long_path_folds_at_its_middle():
    """Its colours take a round for each node to settle."""
    assert folded_shape(path(601)) == (300, 301)


@pytest.mark.parametrize("change", [1.0, 1e-12])
def test_one_other_cost_breaks_the_symmetry(change):
    assert folded_shape(path(41, np.r_[1 + change, np.ones(40)])) is None


def test_entries_that_cancel_in_a_class_leave_none():
    cycle = np.eye(6) - np.roll(np.eye(6), 1, axis=1)
    lp = LinearProgram(np.ones(6), np.r_[cycle, np.ones((1, 6))], row_lower=[-1] * 6 + [3])
    assert folded_shape(lp) == (2, 1)
    assert_answer(lp, solve(lp), "optimal", 3.0)


@pytest.fixture
def symmetric():
    rng = np.random.default_rng(0)
    A = rng.integers(1, 9, (6, 9))
    lp = lifted(LinearProgram(rng.integers(1, 9, 9), A, row_lower=rng.integers(20, 60, 6)), 1)
    assert folded_shape(lp) == (6, 9)
    return lp


def test_a_vertex_and_the_analyses_are_of_the_whole_lp(symmetric):
    result = solve(symmetric, vertex=True)
    assert_optimal(symmetric, result)
    assert result.basis is not None
    assert float(scalinglp.certify(symmetric).lower) == pytest.approx(result.objective)
    assert scalinglp.ranges(symmetric).objective == pytest.approx(result.objective)


def test_a_start_that_is_not_symmetric_is_folded_too(method):
    cycle = vertex_cover([(k, (k + 1) % 40) for k in range(40)], 40)
    lp = LinearProgram(
        np.kron([1, 2, 4], cycle.c), sp.kron([[1, 3, 1], [2, 1, 5], [1, 1, 1]], cycle.A), row_lower=1
    )
    assert folded_shape(lp) == (3, 3)
    vertex = solve(lp, vertex=True)
    assert not np.allclose(vertex.x, solve(lp).x)
    result = solve(lp, method, start=vertex)
    assert_optimal(lp, result)
    assert result.iterations == 0


@pytest.mark.parametrize("options", [{"textbook": True}, {"presolve": False}], ids=str)
def test_it_is_not_folded_for_the_paper_or_without_presolve(symmetric, options):
    def order(**options):
        return int(solve(symmetric, "affine", **options).factorization.split()[-1])

    assert order() <= 6 < order(**options)
