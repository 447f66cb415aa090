"""Every layout, ordering and assembly must solve the same system."""

import multiprocessing
import pickle
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp
from engine_parts import projection_for
from optimality import assert_optimal

from scalinglp import LinearProgram, solve
from scalinglp.kernels.arrays import Entries
from scalinglp.kernels.clock import Clock
from scalinglp.kernels.sparse import matrix_of
from scalinglp.linalg.layouts import Layout
from scalinglp.linalg.products import Operator
from scalinglp.linalg.resources import AnalysisCache
from scalinglp.options import Options
from scalinglp.search.monitor import Monitor

rng = np.random.default_rng(0)


def scattered(m, n, per_column, seed=0):
    local = np.random.default_rng(seed)
    rows, cols = local.integers(0, m, n * per_column), np.arange(n).repeat(per_column)
    return sp.csc_array((local.normal(size=len(rows)), (rows, cols)), shape=(m, n))


def with_slacks(block):
    return sp.hstack([sp.csc_array(block), sp.eye_array(block.shape[0])], format="csc")


def grid(side):
    path = sp.eye_array(side - 1, side) - sp.eye_array(side - 1, side, k=1)
    return sp.vstack([sp.kron(path, sp.eye_array(side)), sp.kron(sp.eye_array(side), path)]).T


def absolute_values(m, n):
    """Dense equations in x, and a row with two slacks for each |x_j|."""
    eye = sp.eye_array(n)
    return sp.block_array([[sp.csc_array(rng.normal(size=(m, n))), None, None], [eye, eye, -eye]])


def dense_columns(m, count):
    band = sp.eye_array(m, m + 1) + sp.eye_array(m, m + 1, k=1)
    return sp.hstack([band, sp.csc_array(rng.normal(size=(m, count)))])


def tall_with_an_equation(m, n):
    return sp.vstack([with_slacks(rng.normal(size=(m, n))), sp.csc_array([[1.0] * n + [0.0] * m])])


def families(m, count, size, height):
    """Columns in families, each of which draws most of a set of rows of its own. They come shuffled."""
    local = np.random.default_rng(3)
    block = np.zeros((m, count * size))
    for k in range(count):
        values = local.normal(size=(height, size)) * (local.random((height, size)) < 0.8)
        block[local.choice(m, height, replace=False), k * size : (k + 1) * size] = values
    return sp.csc_array(block[:, local.permutation(count * size)])


def linked_blocks(count, size, links):
    """Small dense blocks, and linking columns of every length."""
    local = np.random.default_rng(4)
    blocks = sp.block_diag([local.normal(size=(size, size + 2)) for _ in range(count)])
    linking = local.normal(size=(count * size, links))
    linking *= local.random(linking.shape) < np.geomspace(0.01, 0.1, links)
    return sp.hstack([blocks, sp.csc_array(linking)])


SYSTEMS = {
    "sparse": (with_slacks(grid(20)), "supernodal, order 400"),
    "heavy fill": (with_slacks(scattered(3000, 3000, 3)), "supernodal, order 3000"),
    "fill with no thin rows": (
        with_slacks(sp.block_diag([scattered(150, 300, 6)] * 20 + [scattered(900, 2000, 6)])),
        "supernodal, order 3900",
    ),
    "wide dense block": (sp.csc_array(rng.normal(size=(80, 400))), "dense, order 80"),
    "tall dense block": (with_slacks(rng.normal(size=(900, 30))), "dense, order 30"),
    "tall with an equation": (tall_with_an_equation(900, 30), "dense, order 31"),
    "dense columns": (dense_columns(900, 5), "supernodal, order 905"),
    "linking columns": (linked_blocks(150, 20, 150), "supernodal, order 3149"),
    "absolute values": (absolute_values(40, 500), "dense, order 40"),
}


def assert_solves(A, boxed=0):
    core = sp.csc_array(A)
    core.sum_duplicates()
    (m, n), (projection, description) = core.shape, projection_for(core, boxed)
    A = sp.block_array([[core, None], [sp.eye_array(boxed, n, k=n - boxed), sp.eye_array(boxed)]]).tocsr()
    local = np.random.default_rng(1)
    for _ in range(2):
        D, g, r = (
            10 ** local.uniform(-2, 2, n + boxed),
            local.normal(size=n + boxed),
            local.normal(size=m + boxed),
        )
        projection.factor_for(D)
        x, y = projection.solved(g, r, 1e-13)
        np.testing.assert_allclose(A.T @ y - D * x, g, atol=1e-7)
        np.testing.assert_allclose(A @ x, r, atol=1e-7)
    return description


@pytest.mark.parametrize("boxed", [0, 20])
@pytest.mark.parametrize("kind", SYSTEMS)
def test_structure_picks_the_factorization_and_bounds_add_no_fill(kind, boxed):
    A, expected = SYSTEMS[kind]
    assert assert_solves(A, boxed) == expected


def pattern_of(A):
    return Layout(Operator(matrix_of(Entries.of(sp.csc_array(A)))), np.inf, ()).pattern()


def test_families_of_long_columns_are_taken_as_dense():
    assert (
        assert_solves(with_slacks(sp.block_diag([families(300, 1, 500, 300)] * 3 * 4)))
        == "supernodal, order 9600"
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_forecast_counts_the_factors_entries(seed):
    A = scattered(80, 60 + 20 * seed, 3, seed)
    A.sum_duplicates()
    pattern, order = pattern_of(A), np.random.default_rng(seed).permutation(80)
    least = pattern.analyse(None, Clock()).entries
    filled = (abs(A) @ abs(A).T + sp.eye_array(80)).toarray()[order][:, order] != 0
    for j in range(80):
        filled[j:, j:] |= np.outer(filled[j:, j], filled[j:, j])
    assert least < pattern.structure_for(order).entries == np.tril(filled).sum()


def test_a_tree_is_ordered_with_no_fill():
    heads = np.arange(1, 500)
    tails = np.random.default_rng(0).integers(0, heads)
    A = sp.csc_array((np.ones(998), (np.r_[tails, heads], np.r_[heads, heads] - 1)))
    assert pattern_of(A).analyse(None, Clock()).entries == 999


def test_dependent_rows_need_no_second_factorization():
    half = np.random.default_rng(0).normal(size=(150, 400))
    A = np.vstack([half, np.random.default_rng(1).normal(size=(300, 150)) @ half])
    projection, _ = projection_for(A)
    projection.factor_for(10 ** np.linspace(-4, 4, 400))
    x, _ = projection.solved(np.zeros(400), A.sum(axis=1), 1e-12)
    np.testing.assert_allclose(A @ x, A.sum(axis=1), atol=1e-5)
    assert projection.meter.recoveries == 0


@pytest.mark.parametrize("miss", [0.0, 1.0])
def test_a_solve_that_refinement_cannot_mend_is_counted_and_named(miss):
    """Two rows that are the same, asked for changes `miss` apart."""
    monitor, (projection, _) = Monitor(LinearProgram([1]), Options()), projection_for(np.ones((2, 3)))
    projection.meter = monitor.meter
    projection.factor_for(np.ones(3))
    x, _ = projection.solved(np.zeros(3), np.array([1, 1 + miss]), 1e-13)
    assert x.sum() == pytest.approx(1 + miss / 2)
    assert (monitor.meter.recoveries > 0, monitor.take_notes()) == (
        miss > 0,
        "regularised" if miss else "",
    )
    assert monitor.take_notes() == ""


def test_a_kept_analysis_serves_its_own_pattern_only_and_is_not_pickled():
    cache, A = AnalysisCache(), with_slacks(grid(10))
    projection_for(A, cache=cache)
    kept = cache.last
    projection_for(2 * A, cache=cache)
    assert cache.last is kept and pickle.loads(pickle.dumps(cache)).last is None
    projection_for(A[:, ::-1], cache=cache)
    assert cache.last is not kept


@pytest.mark.parametrize(
    ("row", "col", "message"),
    [
        ([0, 2], [0, 0], "not below 2"),
        ([0, -1], [0, 1], "negative"),
        ([1, 0], [0, 0], "out of order"),
        ([0], [0], "shape"),
    ],
)
def test_bad_arrays_are_refused_at_the_boundary(row, col, message):
    with pytest.raises(ValueError, match=message):
        matrix_of(Entries(np.array(row), np.array(col), np.ones(2), (2, 2)))


def test_a_size_past_the_index_type_is_refused():
    with pytest.raises(
        ValueError, match="takes up to 268,435,456 rows, columns and nonzeros, not 3,000,000,000"
    ):
        matrix_of(Entries(np.zeros(0, int), np.zeros(0, int), np.zeros(0), (3 * 10**9, 1)))


def solve_with_heavy_fill():
    """The optimum is at x = 1 by construction."""
    A = abs(scattered(1500, 3000, 3))
    c = A.T @ np.linspace(1, 2, 1500)
    result = solve(LinearProgram(c, A, row_upper=A.sum(axis=1), sense="max"), presolve=False)
    return result.status == "optimal" and abs(result.objective / c.sum() - 1) < 1e-6


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_a_fork_after_a_solve_can_solve():
    assert solve_with_heavy_fill()
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        assert pool.submit(solve_with_heavy_fill).result(timeout=120)


def test_rows_that_only_the_dense_columns_keep_independent(method):
    """The short columns link the rows in 60 closed rings, so N is singular without the long ones."""
    rng, size = np.random.default_rng(5), 20
    ring = sp.eye_array(size) - sp.eye_array(size, k=1) - sp.eye_array(size, k=1 - size)
    long = scattered(60 * size, 70, 400, seed=6)
    A = sp.hstack([sp.block_diag([sp.hstack([ring, -2 * ring @ ring])] * 60), long], format="csc")
    x = rng.uniform(0, 2, A.shape[1]) * (rng.random(A.shape[1]) < 0.7)
    lp = LinearProgram(rng.uniform(1, 2, len(x)), A, row_lower=A @ x, row_upper=A @ x)
    result = solve(lp, method, presolve=False)
    assert_optimal(lp, result)
    assert result.factorization == "supernodal, order 1270" and result.iterations < 60
