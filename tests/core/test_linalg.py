"""Every back end, assembly and elimination must solve the same system."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from optimality import assert_optimal

from scalinglp import StandardForm, solve
from scalinglp.arrays import Entries
from scalinglp.linalg import assembly, backends
from scalinglp.linalg.projection import Projection
from scalinglp.linalg.resources import AnalysisCache, Resources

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


SYSTEMS = {
    "sparse": (with_slacks(grid(20)), "simplicial, order 400"),
    "heavy fill": (with_slacks(scattered(3000, 3000, 3)), "supernodal, order 3000"),
    "wide dense block": (sp.csc_array(rng.normal(size=(80, 400))), "dense, order 80"),
    "tall dense block": (with_slacks(rng.normal(size=(900, 30))), "dense, order 30"),
    "tall with an equation": (tall_with_an_equation(900, 30), "dense, order 31"),
    "dense columns": (dense_columns(900, 5), "simplicial, order 905"),
    "absolute values": (absolute_values(40, 500), "dense, order 40"),
}


def assert_solves(A, boxed=0):
    core = sp.csc_array(A)
    core.sum_duplicates()
    (m, n), resources = core.shape, Resources()
    projection = Projection(Entries.of(core), 0, boxed, resources)
    A = sp.block_array([[core, None], [sp.eye_array(boxed, n, k=n - boxed), sp.eye_array(boxed)]]).tocsr()
    local = np.random.default_rng(1)
    for _ in range(2):
        D, g, r = (
            10 ** local.uniform(-2, 2, n + boxed),
            local.normal(size=n + boxed),
            local.normal(size=m + boxed),
        )
        with np.errstate(all="ignore"):
            projection.factor(D)
            x, y = projection.solve(g, r, 1e-13)
        np.testing.assert_allclose(A.T @ y - D * x, g, atol=1e-7)
        np.testing.assert_allclose(A @ x, r, atol=1e-7)
    return resources.description


@pytest.mark.parametrize("boxed", [0, 20])
@pytest.mark.parametrize("kind", SYSTEMS)
def test_structure_picks_the_factorization_and_bounds_add_no_fill(kind, boxed):
    A, expected = SYSTEMS[kind]
    assert assert_solves(A, boxed) == expected


def test_columns_too_thick_to_map(monkeypatch):
    monkeypatch.setattr(assembly, "_LARGEST_MAP", 10)
    assert_solves(with_slacks(scattered(200, 300, 4)))


@pytest.mark.parametrize("border", [0, 7])
@pytest.mark.parametrize("backend", [backends.Dense, backends.Simplicial, backends.Supernodal])
def test_back_ends_agree(backend, border):
    B = scattered(60, 60, 3)
    edge = scattered(60, border, 9, seed=1)
    matrix = sp.block_array([[B @ B.T + sp.eye_array(60), edge], [edge.T, -sp.eye_array(border)]]).tocsc()
    upper = sp.triu(matrix, format="csc")
    upper.sort_indices()
    row, col, values, _ = Entries.of(upper)
    solver = backend(backends.Pattern(row, col, 60 + border, 60))
    rhs = np.arange(60.0 + border)
    for scale in 1.0, 3.0:
        solver.factor(scale * values)
        np.testing.assert_allclose(scale * matrix @ solver.solve(rhs), rhs, atol=1e-9)


def test_a_failed_factorization_is_recovered_and_counted(monkeypatch, capsys, method):
    factor, calls = backends.Dense.factor, []

    def fails_once(self, values):
        calls.append(None)
        if len(calls) == 3:
            raise backends.FactorizationError
        factor(self, values)

    monkeypatch.setattr(backends.Dense, "factor", fails_once)
    A = np.random.default_rng(2).uniform(size=(6, 15))
    lp = StandardForm(A, A.sum(axis=1), np.arange(15))
    result = solve(lp, method, verbose=True)
    assert_optimal(lp, result)
    assert result.recoveries == 1
    assert "regularised" in capsys.readouterr().out


def test_a_kept_analysis_serves_one_pattern_once_and_is_not_pickled():
    pattern = backends.Pattern(np.arange(3), np.arange(3), 3, 3)
    cache, backend = AnalysisCache(), backends.Simplicial(pattern)
    cache.keep(pattern, None, backend)
    assert pickle.loads(pickle.dumps(cache)).take(pattern, None) is None
    assert cache.take(pattern, None) is backend
    assert cache.take(pattern, None) is None
    cache.keep(pattern, None, backend)
    assert cache.take(pattern._replace(positive=2), None) is None
