"""How far each cost and each row's limit can move, one at a time, while the basis stays optimal."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..kernels.arrays import Entries, Indices, Vector, distinct
from ..problem import LinearProgram
from ..result import Result, Status
from ..vertex.slack_form import AT_UPPER, BASIC
from .basis_ranging import BasisRanging, SingularBasisError
from .deadline import Deadline
from .game import DataChanges
from .keys import Keys
from .optimum import is_at_its_basis, is_optimal_for, require_basis
from .ranges_table import Ranges
from .solves import Solves, require_result_of


def find_ranges(lp: LinearProgram, result: Result | None, solves: Solves, of: Any = None) -> Ranges:
    """Of those keys; by default of every column and row."""
    if of is None:
        return ranges_of(lp, *ranging_at_a_vertex(lp, result, solves))
    m = lp.shape[0]
    asked = distinct(Keys.of(lp).rows_and_columns(of, "of"))
    return ranges_of(lp, *ranging_at_a_vertex(lp, result, solves), asked[asked >= m] - m, asked[asked < m])


def ranges_at(lp: LinearProgram, vertex: Result, deadline: Deadline) -> Ranges:
    """For a result that is known to be at an optimal basis of this LP."""
    with np.errstate(all="ignore"):
        return ranges_of(lp, vertex, BasisRanging(lp, vertex, deadline))


@np.errstate(all="ignore")
def ranging_at_a_vertex(
    lp: LinearProgram, result: Result | None, solves: Solves
) -> tuple[Result, BasisRanging]:
    """The result's own vertex, if it has one that still holds."""
    require_result_of(lp, result)
    if result is None:
        result = solves.solve(lp, vertex=True)
    elif result.status != Status.OPTIMAL:
        raise ValueError(f"ranges need an optimal basis. The solve ended {result.status}: {result.message}")
    elif not is_optimal_for(lp, result):
        raise ValueError("the result is not optimal for this LP; if the LP has changed, solve it again")
    else:
        if is_at_its_basis(lp, result):
            with suppress(SingularBasisError):  # as an edit to A can make it
                return result, BasisRanging(lp, result, solves.deadline)
        result = solves.with_basis(lp, replace(result, basis=None))
    require_basis(result, solves, "ranges")
    return result, BasisRanging(lp, result, solves.deadline)


@np.errstate(all="ignore")
def ranges_of(
    lp: LinearProgram,
    vertex: Result,
    ranging: BasisRanging,
    columns: Indices | None = None,
    rows: Indices | None = None,
) -> Ranges:
    """The ranges of the other columns and rows are NaN."""
    assert vertex.x is not None and vertex.y is not None and vertex.basis is not None
    m, n = lp.shape
    is_basic = ranging.statuses == BASIC
    below, above = ranging.slacks()
    slack = np.where(is_basic, np.minimum(below, above), 0.0)
    # A row's limit is the one that it is at, or else the nearer. An equation's two limits move together.
    is_upper = np.where(is_basic, above <= below, ranging.statuses == AT_UPPER)[n:]
    is_equation = lp.row_lower == lp.row_upper
    limit = np.where(is_upper, lp.row_upper, lp.row_lower)
    has_limit = np.isfinite(limit)

    asked = np.arange(n) if columns is None else columns
    fall, rise = ranging.along_costs(_unit_directions(asked, n + m))
    cost_lower = _placed(lp.c[asked] - fall, asked, n)
    cost_upper = _placed(lp.c[asked] + rise, asked, n)

    asked = np.arange(m) if rows is None else rows
    directions = _unit_directions(n + asked, n + m)
    lower_rates = directions.select((~is_upper | is_equation)[asked])
    upper_rates = directions.select((is_upper | is_equation)[asked])
    fall, rise = ranging.along_limits(lower_rates, upper_rates)
    limit_lower = _placed(np.where(has_limit[asked], limit[asked] - fall, -np.inf), asked, m)
    limit_upper = _placed(np.where(has_limit[asked], limit[asked] + rise, np.inf), asked, m)

    y = np.where(is_basic[n:], 0.0, vertex.y)
    return Ranges(
        objective=vertex.objective,
        basis=vertex.basis,
        degenerate=bool((slack[is_basic] == 0).any()),
        column_names=lp.column_names,
        x=vertex.x.copy(),
        cost=lp.c.copy(),
        reduced_costs=np.where(is_basic[:n], 0.0, lp.c - y @ lp.A),
        cost_lower=cost_lower,
        cost_upper=cost_upper,
        row_names=lp.row_names,
        activity=np.where((slack[n:] == 0) & has_limit, limit, lp.A @ vertex.x),
        slack=slack[n:],
        limit=np.where(has_limit, limit, np.nan),
        y=y,
        limit_lower=limit_lower,
        limit_upper=limit_upper,
        _asked_columns=columns,
        _asked_rows=rows,
    )


def steps_along(ranging: BasisRanging, along: DataChanges) -> tuple[Vector, Vector]:
    """The longest steps backwards and forwards along directions that leave the matrix as it is.

    Costs decide whether the prices stay feasible, and limits whether the point does, each by themselves.
    """
    count, n = along.costs.shape
    size = len(ranging.statuses)
    costs = Entries.of(sp.csc_array(along.costs.T).sorted_indices())._replace(shape=(size, count))
    limits = Entries.of(sp.csc_array(along.limits.T).sorted_indices())
    limits = limits._replace(row=n + limits.row, shape=(size, count))
    backward, forward = np.minimum(ranging.along_costs(costs), ranging.along_limits(limits, limits))
    return backward, forward


def _unit_directions(variables: Indices, size: int) -> Entries:
    count = len(variables)
    return Entries(variables, np.arange(count), np.ones(count), (size, count))


def _placed(values: Vector, places: Indices, size: int) -> Vector:
    whole = np.full(size, np.nan)
    whole[places] = values
    return whole
