"""What an optimal pair tells about the sizes in an LP, where its matrix and its limits mislead.

Entries near 1 can compound along a chain of rows, so that the values span many decades and the prices as many
the other way. No scaling of the matrix alone sees that. And a limit can be far beyond anything that matters.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..forms.general import GeneralForm
from ..kernels.arrays import Vector, max_by, median_size, norm_inf, power_of_two

# By convention, a limit from this size stands for infinity.
_INFINITE_LIMIT = 1e20
# A limit is far if it is this many times larger than the values around it.
_FAR = 1e4
# Units spread this many steps, from the rows that have a size to the columns and rows that have none.
_SPREADING_STEPS = 3


class PointUnits(NamedTuple):
    """The user's x is `columns` times the new x, and the user's Ax is `rows` times the new Ax."""

    rows: Vector
    columns: Vector

    def convert(self, model: GeneralForm) -> GeneralForm:
        A = model.A
        return model._replace(
            A=A._replace(val=A.val * self.columns[A.col] / self.rows[A.row]),
            c=model.c * self.columns,
            row_lower=model.row_lower / self.rows,
            row_upper=model.row_upper / self.rows,
            lower=model.lower / self.columns,
            upper=model.upper / self.columns,
        )


def units_at(model: GeneralForm, x: Vector, y: Vector) -> PointUnits:
    """Those in which each row's largest term at x is 1, and so is each column's largest entry."""
    A = model.A
    m, n = A.shape
    sizes = abs(A.val)
    columns = abs(_without_noise(model, x, y))
    rows = max_by(A.row, sizes * columns[A.col], m)
    typical = median_size(columns, 1.0)
    for _ in range(_SPREADING_STEPS):
        shares = np.where(rows[A.row] > 0, sizes / rows[A.row], 0.0)
        largest_share = max_by(A.col, shares, n)
        columns = np.where(largest_share > 0, 1 / largest_share, columns)
        rows = np.where(rows > 0, rows, max_by(A.row, sizes * columns[A.col], m))
    columns = np.where(columns > 0, columns, typical)
    rows = np.maximum(rows, max_by(A.row, sizes * columns[A.col], m))
    return PointUnits(power_of_two(rows), power_of_two(columns))


def _without_noise(model: GeneralForm, x: Vector, y: Vector) -> Vector:
    """x, with an entry at its bound if its distance is a smaller share of its terms than its price is."""
    A = model.A
    n = A.shape[1]
    reduced_costs = model.c - A.sum_columns(A.val * y[A.row])
    cost_terms = abs(model.c) + A.sum_columns(abs(A.val * y[A.row]))
    row_terms = A.row_sums(x)[1]
    bounds = np.where(reduced_costs > 0, model.lower, model.upper)
    distance_shares = abs(x - bounds) * max_by(A.col, abs(A.val) / row_terms[A.row], n)
    return np.where(distance_shares < abs(reduced_costs) / cost_terms, bounds, x)


def without_infinite_limits(model: GeneralForm, x: Vector) -> GeneralForm:
    """With true infinities for those such as 1e30. The same object if there are none."""
    limits = abs(np.concatenate([model.lower, model.upper, model.row_lower, model.row_upper]))
    if not ((limits >= _INFINITE_LIMIT) & (limits < np.inf)).any():
        return model
    column_reach = np.maximum(_FAR * abs(x), _INFINITE_LIMIT)
    row_reach = np.maximum(_FAR * model.A.row_sums(x)[1], _INFINITE_LIMIT)
    return _within(model, column_reach, row_reach)


def without_far_limits(model: GeneralForm, x: Vector, units: Vector) -> GeneralForm:
    """Far beside the largest entry of (x, Ax), in those units. The same object if there are none."""
    n = len(x)
    largest = norm_inf(np.append(x, model.A.times(x)) / units) or 1.0
    reach = _FAR * largest * units
    return _within(model, reach[:n], reach[n:])


def _within(model: GeneralForm, column_reach: Vector, row_reach: Vector) -> GeneralForm:
    near = {
        "lower": np.where(model.lower <= -column_reach, -np.inf, model.lower),
        "upper": np.where(model.upper >= column_reach, np.inf, model.upper),
        "row_lower": np.where(model.row_lower <= -row_reach, -np.inf, model.row_lower),
        "row_upper": np.where(model.row_upper >= row_reach, np.inf, model.row_upper),
    }
    if all(np.array_equal(limits, getattr(model, name)) for name, limits in near.items()):
        return model
    return model._replace(**near)  # type: ignore[arg-type]
