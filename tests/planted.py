"""Small LPs built around a proof of their status, and full of the structure that presolve looks for."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from scalinglp import LinearProgram


class Planted(NamedTuple):
    lp: LinearProgram
    status: str
    value: float | None = None


def _matrix(rng, m, n):
    """Small integers, so that every plant is exact. Some rows and columns repeat or combine others."""
    A = rng.integers(-4, 5, (m, n)) * (rng.random((m, n)) < rng.choice([2 / n, 0.3, 0.6, 1.0]))
    for lines in A, A.T:
        for _ in range(rng.integers(0, 3)):
            i, j, k = rng.integers(0, len(lines), 3)
            lines[i] = rng.choice([-2, -1, 1]) * lines[j] + rng.choice([0, 0, 1]) * lines[k]
    return A.astype(float)


def _limits_around(rng, values, prices):
    """Limits that hold at `values`, and are active where `prices` says. Many more are active by chance."""
    gaps = rng.choice([0, 0, 1, 3, np.inf, np.inf], (2, len(values)))
    return values - np.where(prices > 0, 0, gaps[0]), values + np.where(prices < 0, 0, gaps[1])


def _sparse_integers(rng, size):
    return (rng.integers(-3, 4, size) * (rng.random(size) < rng.choice([0.2, 0.6, 1.0]))).astype(float)


def planted(status, seed, m, n):
    rng = np.random.default_rng(seed)
    A, x, y, z = _matrix(rng, m, n), *(_sparse_integers(rng, size) for size in (n, m, n))
    c, value = _sparse_integers(rng, n), None
    if status == "infeasible":
        y[0] = 1.0
        z = -A.T @ y
    row_lower, row_upper = _limits_around(rng, A @ x, y)
    lower, upper = _limits_around(rng, x, z)
    if status == "optimal":
        c = A.T @ y + z
        value = c @ x
    elif status == "infeasible":
        # y and z prove that the limits can only just be met, and now one of them is tighter.
        shift = rng.choice([1.0, 2.0**-10])
        row_lower[0] += shift
        row_upper[0] += shift
    else:
        d = _sparse_integers(rng, n)
        d[0] = 1.0
        c[0] -= c @ d + 1
        row_lower[A @ d < 0], row_upper[A @ d > 0] = -np.inf, np.inf
        lower[d < 0], upper[d > 0] = -np.inf, np.inf
    lp = LinearProgram(c, A, row_lower=row_lower, row_upper=row_upper, lower=lower, upper=upper)
    return Planted(lp, status, value)


def shuffled_and_rescaled(lp, seed, spread=100.0):
    rng = np.random.default_rng(seed)
    m, n = lp.shape
    r, s = spread ** rng.uniform(-1, 1, m), spread ** rng.uniform(-1, 1, n)
    rows, cols = rng.permutation(m), rng.permutation(n)
    return LinearProgram(
        (lp.c * s)[cols],
        (sp.diags_array(r) @ lp.A @ sp.diags_array(s)).tocsr()[rows][:, cols],
        row_lower=(lp.row_lower * r)[rows],
        row_upper=(lp.row_upper * r)[rows],
        lower=(lp.lower / s)[cols],
        upper=(lp.upper / s)[cols],
        offset=lp.offset,
        sense=lp.sense,
    )


def with_bounds_as_rows(lp):
    """As cvxpy hands an LP over: free variables, equations, and one-sided rows."""
    rows = sp.vstack([lp.A, sp.eye_array(len(lp.c))], format="csr")
    lower, upper = np.r_[lp.row_lower, lp.lower], np.r_[lp.row_upper, lp.upper]
    equal = lower == upper
    above, below = ~equal & np.isfinite(upper), ~equal & np.isfinite(lower)
    limits = np.r_[upper[above], -lower[below]]
    return LinearProgram(
        lp.c,
        sp.vstack([rows[equal], rows[above], -rows[below]]),
        row_lower=np.r_[lower[equal], np.full(len(limits), -np.inf)],
        row_upper=np.r_[upper[equal], limits],
        lower=-np.inf,
        offset=lp.offset,
        sense=lp.sense,
    )


def dual_of(lp):
    """For a minimisation. It has the same optimal value."""
    rows = with_bounds_as_rows(lp)
    upper = np.where(rows.row_lower == rows.row_upper, np.inf, 0.0)
    return LinearProgram(
        rows.row_upper,
        rows.A.T,
        row_lower=lp.c,
        row_upper=lp.c,
        lower=-np.inf,
        upper=upper,
        offset=lp.offset,
        sense="max",
    )
