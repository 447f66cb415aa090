"""Two auxiliary LPs that settle whether an LP is infeasible or unbounded.

Both always have an optimum, and both are solved by the method that the user picked.
"""

from __future__ import annotations

import numpy as np

from .arrays import Entries, Vector
from .model import Model
from .reductions.standard_form import Form


def _bounds(form: Form) -> tuple[Vector, Vector]:
    m, n = form.core.shape
    lower, upper = np.zeros(n), np.full(n, np.inf)
    lower[: form.free] = -np.inf
    upper[n - form.boxed :] = form.b[m:]
    return lower, upper


def least_violation_lp(form: Form) -> Model:
    """Minimise the sum of the rows' violations. Its dual solution is a Farkas ray, or its x is feasible."""
    row, col, val, (m, n) = form.core
    rows = np.arange(m)
    A = Entries(
        np.concatenate([row, rows, rows]),
        np.concatenate([col, n + np.arange(2 * m)]),
        np.concatenate([val, np.ones(m), -np.ones(m)]),
        (m, n + 2 * m),
    )
    lower, upper = _bounds(form)
    return Model(
        A,
        np.concatenate([np.zeros(n), np.ones(2 * m)]),
        form.b[:m],
        form.b[:m],
        np.concatenate([lower, np.zeros(2 * m)]),
        np.concatenate([upper, np.full(2 * m, np.inf)]),
    )


def steepest_ray_lp(form: Form) -> Model:
    """Minimise the cost over the directions of at most unit size that meet no limit."""
    m, n = form.core.shape
    unboxed = n - form.boxed
    lower, _ = _bounds(form)
    A = form.core.columns(np.arange(n) < unboxed)
    return Model(
        A, form.c[:unboxed], np.zeros(m), np.zeros(m), np.maximum(lower[:unboxed], -1.0), np.ones(unboxed)
    )


def with_partners(form: Form, x: Vector) -> Vector:
    """The form's point for the first columns of an auxiliary LP's."""
    m, n = form.core.shape
    return np.concatenate([x[:n], form.b[m:] - x[n - form.boxed : n]])
