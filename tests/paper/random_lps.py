"""Seeded LPs with a strictly feasible point, and a reference solver's view of them."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from scalinglp import LinearProgram, StandardForm


class Case(NamedTuple):
    lp: LinearProgram
    x0: np.ndarray
    optimum: float

    @property
    def z0(self):
        return self.optimum - 2 * (self.lp.c @ self.x0 - self.optimum)

    @property
    def A(self):
        return self.lp.A.toarray()

    @property
    def b(self):
        return self.lp.row_upper


def simplex(lp):
    bounds = np.column_stack([lp.lower, lp.upper])
    result = linprog(lp.c, A_eq=lp.A, b_eq=lp.row_upper, bounds=bounds, method="highs-ds")
    assert result.status == 0
    return result


def case_of(A, x0, c, free=0):
    """The first `free` variables are free."""
    b = A @ x0
    lower = np.where(np.arange(len(c)) < free, -np.inf, 0.0)
    lp = LinearProgram(c, A, row_lower=b, row_upper=b, lower=lower) if free else StandardForm(A, b, c)
    return Case(lp, x0, simplex(lp).fun)


def _data(seed, m=5, n=12):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(m, n))
    A[0] = rng.uniform(0.5, 1.5, n)  # a positive row bounds the region
    return rng, A, rng.uniform(0.5, 2, n), rng.normal(size=n)


def generic(seed):
    return case_of(*_data(seed)[1:])


def with_free_variables(seed):
    _, A, x0, c = _data(seed)
    A[0, :2], x0[0] = 0.0, -1.0
    return case_of(A, x0, c, free=2)


def rank_deficient(seed):
    rng, A, x0, c = _data(seed)
    return case_of(np.vstack([A, rng.normal(size=(2, len(A))) @ A, 2 * A[0], 0 * A[0]]), x0, c)


def degenerate(seed):
    """An assignment problem: each vertex has more zeros than it needs, and one row is redundant."""
    rng, n = np.random.default_rng(seed), 4
    A = np.vstack([np.kron(np.eye(n), np.ones(n)), np.kron(np.ones(n), np.eye(n))])
    return case_of(A, np.full(n * n, 1 / n), rng.uniform(1, 2, n * n))


def optimal_face(seed):
    """The optimal points fill a face of two dimensions."""
    rng, A, x0, _ = _data(seed)
    vertex = simplex(generic(seed).lp).x
    reduced_costs = np.where(vertex > 0, 0.0, rng.uniform(0.5, 2, len(x0)))
    reduced_costs[np.flatnonzero(reduced_costs)[:2]] = 0.0
    return case_of(A, x0, rng.normal(size=len(A)) @ A + reduced_costs)


def badly_scaled(seed):
    rng, A, x0, c = _data(seed)
    rows, columns = 10 ** rng.uniform(-5, 5, len(A)), 10 ** rng.uniform(-5, 5, len(c))
    A, x0 = rows[:, None] * A * columns, x0 / columns
    return Case(StandardForm(A, A @ x0, c * columns), x0, generic(seed).optimum)


def unbounded_region(seed):
    """The region has rays, but the cost rises along them."""
    rng, A, x0, _ = _data(seed)
    A -= A.mean(axis=1, keepdims=True)
    return case_of(A, x0, rng.normal(size=len(A)) @ A + rng.uniform(0.5, 2, len(x0)))


def cone(seed):
    """b = 0, so the optimum is x = 0."""
    rng, A, x0, _ = _data(seed)
    A -= np.outer(A @ x0, x0) / (x0 @ x0)
    c = rng.normal(size=len(A)) @ A + rng.uniform(0.5, 2, len(x0))
    return Case(StandardForm(A, np.zeros(len(A)), c), x0, 0.0)


def assert_close(actual, expected, tol=1e-9):
    """Relative to the largest entry, so that entries near zero do not need every digit."""
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tol * np.max(np.abs(expected)))
