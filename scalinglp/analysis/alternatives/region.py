"""The plans to consider, as steps z from an optimum x*. So z = 0 is feasible, whatever rounding x* has.

By complementary slackness, the optimal face has the feasible points that stay at each limit which has a
price. A margin replaces that by the row c'z <= margin. Whatever the equations then fix is left out of the LP.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...kernels.arrays import Entries, Indices, Mask, Vector, median_size, where
from ...kernels.clock import Clock
from ...kernels.compensated import EPSILON
from ...linalg.planning import factored_projection
from ...problem import LinearProgram
from ...result import Result
from ...textbook.scaling import scaled
from ...vertex.crossover import at_vertex
from ..shared_solves import SharedSolves

# A slack or a price below this share of the terms that it is made of is rounding error.
_ROUNDING = 1e-11
# A limit is held if the duality gap leaves it less room than this share of a typical value.
_NO_ROOM = 1e-9
# How many random directions show what can move, and how exactly they are to meet the equations.
_DIRECTIONS = 3
_ACCURACY = 1e-15
_REFINEMENTS = 100
# In such a direction, whose entries are near 1 in scaled units, a smaller entry is rounding error.
_STILL = 1e-12
# A small entry counts after all, if a row has no more than this many times its size in other terms.
_DOMINANCE = 1e3
# Each such entry can call in others. If that goes on for this many rounds, all count.
_MOST_ROUNDS = 30
# Columns that the equations fix can force others, and those can make the equations fix more.
_MOST_PROJECTIONS = 3


class Region(NamedTuple):
    optimum: Vector
    #: What counts as a size of 1 for each column.
    units: Vector
    #: The columns that can move, and the LP in their steps. Its costs are zero.
    moving: Indices
    steps: LinearProgram
    #: Rows of random steps that meet the equations. A function that none of them changes is constant.
    directions: Vector

    def plans(self, steps: Vector) -> Vector:
        """A row of x for each row of steps, or of NaN if the steps are NaN."""
        x = np.tile(self.optimum, (len(steps), 1))
        x[:, self.moving] += steps
        x[np.isnan(steps).any(axis=1)] = np.nan
        return x


class _PricedLimits:
    """A primal and dual optimum, over v = (x, Ax), in units that bring typical values and costs near 1."""

    def __init__(self, lp: LinearProgram, result: Result) -> None:
        assert result.x is not None and result.y is not None
        self.x = result.x
        _, row_scales, column_scales = scaled(lp.A)
        sizes = abs(lp.A)
        values = np.append(result.x, lp.A @ result.x)
        self.units = np.append(column_scales, 1 / row_scales)
        terms = np.append(abs(result.x), sizes @ abs(result.x)) / self.units
        typical = median_size(terms[terms > _ROUNDING * terms.max()], 1.0)
        self.units *= typical
        error = _ROUNDING * (terms / typical + 1) * self.units
        #: How far each entry of v can fall and rise, in the user's units.
        self.fall = values - np.append(lp.lower, lp.row_lower)
        self.rise = np.append(lp.upper, lp.row_upper) - values
        is_equation = np.append(lp.lower == lp.upper, lp.row_lower == lp.row_upper)
        self.fall[is_equation | (self.fall <= error)] = 0.0
        self.rise[is_equation | (self.rise <= error)] = 0.0

        sign = 1.0 if lp.sense == "min" else -1.0
        prices = sign * np.append(lp.c - result.y @ lp.A, result.y) * self.units
        price_terms = np.append(abs(lp.c) + abs(result.y) @ sizes, abs(result.y)) * self.units
        typical_cost = median_size(lp.c * self.units[: len(lp.c)], 1.0)
        self.has_price: Mask = ~is_equation & (abs(prices) > _ROUNDING * (price_terms + typical_cost))

        # Over the face, sum |price| * distance is at most the gap. So a large price leaves no room.
        distances = np.where(prices > 0, self.fall, self.rise) / self.units
        gap = abs(prices[self.has_price]) @ distances[self.has_price] + EPSILON * (abs(lp.c) @ abs(result.x))
        self.is_held: Mask = self.has_price & (gap <= _NO_ROOM * abs(prices))


def region_of(lp: LinearProgram, result: Result, margin: float, solves: SharedSolves) -> Region:
    """The plans whose objective is within `margin` of the optimal result's. Raises TimeoutError."""
    point = _PricedLimits(lp, result)
    is_held = point.is_held if margin == 0 else np.zeros(len(point.is_held), bool)
    is_face_known = margin == 0 and not (point.has_price & ~is_held).any()
    if margin == 0 and not is_face_known:
        # A small price may be real, or what the method has left unfinished. A vertex has only real ones.
        vertex = at_vertex(lp, result, solves.options.tol, result.solve_time + solves.seconds_left)
        if vertex.basis is not None:
            point = _PricedLimits(lp, vertex)
            is_held = is_held | point.has_price
            is_face_known = True

    n = lp.shape[1]
    A = lp.A.tocsr()
    lower = np.where(is_held, 0.0, -point.fall)
    upper = np.where(is_held, 0.0, point.rise)
    if not is_face_known and margin < np.inf:
        A = sp.vstack([A, sp.csr_array([lp.c if lp.sense == "min" else -lp.c])], format="csr")
        lower = np.append(lower, -np.inf)
        upper = np.append(upper, margin)
    steps = LinearProgram(
        np.zeros(n), A, lower=lower[:n], upper=upper[:n], row_lower=lower[n:], row_upper=upper[n:]
    )
    return _without_fixed_columns(point.x, point.units[:n], steps, solves)


def _fix_forced_columns(steps: LinearProgram) -> bool:
    """Whether it fixed any. Presolve can leave these without a price, though they are at a limit.

    A row that is at a limit, and that no column can move away from it, holds all its columns still.
    """
    open_count = np.count_nonzero(steps.lower < steps.upper)
    is_positive = (steps.A > 0).astype(float)
    is_negative = (steps.A < 0).astype(float)
    for _ in range(_MOST_ROUNDS):
        was_open = steps.lower < steps.upper
        _make_singletons_bounds(steps)
        can_fall = steps.lower < 0
        can_rise = steps.upper > 0
        row_can_fall = is_positive @ can_fall + is_negative @ can_rise > 0
        row_can_rise = is_positive @ can_rise + is_negative @ can_fall > 0
        is_forcing = ((steps.row_upper == 0) & ~row_can_fall) | ((steps.row_lower == 0) & ~row_can_rise)
        _fix(steps, is_forcing @ is_positive + is_forcing @ is_negative > 0)
        if np.array_equal(steps.lower < steps.upper, was_open):
            break
    return bool(np.count_nonzero(steps.lower < steps.upper) < open_count)


def _fix(steps: LinearProgram, columns: Mask | Indices) -> None:
    steps.lower[columns] = 0.0
    steps.upper[columns] = 0.0


def _make_singletons_bounds(steps: LinearProgram) -> None:
    """A row with one column that can move, as cvxpy makes of each bound, becomes that column's bound."""
    A = sp.csr_array(steps.A @ sp.diags_array((steps.lower < steps.upper).astype(float)))
    A.eliminate_zeros()
    singletons = where(np.diff(A.indptr) == 1)
    columns = A.indices[A.indptr[singletons]]
    entries = A.data[A.indptr[singletons]]
    from_lower = steps.row_lower[singletons] / entries
    from_upper = steps.row_upper[singletons] / entries
    np.maximum.at(steps.lower, columns, np.minimum(from_lower, from_upper))
    np.minimum.at(steps.upper, columns, np.maximum(from_lower, from_upper))
    steps.row_lower[singletons] = -np.inf
    steps.row_upper[singletons] = np.inf


def _without_fixed_columns(x: Vector, units: Vector, steps: LinearProgram, solves: SharedSolves) -> Region:
    _fix_forced_columns(steps)
    for _ in range(_MOST_PROJECTIONS):
        open_columns = where(steps.lower < steps.upper)
        equations = sp.csc_array(steps.A[steps.row_lower == steps.row_upper][:, open_columns])
        open_directions, open_units = _null_directions(equations, solves)
        can_move = _can_move(equations, open_directions, open_units)
        _fix(steps, open_columns[~can_move])
        if can_move.all() or not can_move.any() or not _fix_forced_columns(steps):
            break
    moving = open_columns[can_move]

    A = steps.A[:, moving].tocsr()
    has_limit = (steps.row_lower > -np.inf) | (steps.row_upper < np.inf)
    rows = where(has_limit & (np.diff(A.indptr) > 0))
    smaller = LinearProgram(
        np.zeros(len(moving)),
        A[rows],
        lower=steps.lower[moving],
        upper=steps.upper[moving],
        row_lower=steps.row_lower[rows],
        row_upper=steps.row_upper[rows],
    )
    return Region(x, units, moving, smaller, open_directions[:, can_move])


def _null_directions(E: sp.csc_array, solves: SharedSolves) -> tuple[Vector, Vector]:
    """Random vectors, projected onto Ez = 0; and the scale of each column, in which they were random."""
    E, _, scales = scaled(E[np.bincount(E.indices, minlength=E.shape[0]) > 0])
    m, n = E.shape
    directions = np.random.default_rng(0).normal(size=(_DIRECTIONS, n))
    if m:
        clock = Clock(solves.seconds_left)
        try:
            projection = factored_projection(
                Entries.of(E), 0, clock, solves.options.memory_limit, _REFINEMENTS
            )
            projection.factor_for(np.ones(n))
            for direction in directions:
                for _ in range(2):  # the second projection removes the rounding errors of the first
                    direction += projection.solved(np.zeros(n), -(E @ direction), _ACCURACY)[0]
        except ArithmeticError:
            if clock.has_expired:
                raise TimeoutError("time_limit was reached") from None
            raise
    return directions * scales, scales


def _can_move(E: sp.csc_array, directions: Vector, scales: Vector) -> Mask:
    """Fixing a column that truly moves, however little, would also stop the ones that it balances."""
    speeds = abs(directions).max(axis=0)
    can_move = speeds > _STILL * scales
    sizes = abs(E)
    for _ in range(_MOST_ROUNDS):
        moving_terms = sizes @ (speeds * can_move)
        still_terms = sizes @ (speeds * ~can_move)
        needs_still_terms = (moving_terms > 0) & (moving_terms < _DOMINANCE * still_terms)
        is_needed = ~can_move & (needs_still_terms @ sizes > 0)
        if not is_needed.any():
            return can_move
        can_move |= is_needed
    return np.ones(len(speeds), bool)
