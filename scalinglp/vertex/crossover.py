"""The way from an optimal pair to an optimal basis: push, clean up, and check on the user's data.

A vertex is returned only if it is feasible, as are its prices, and agrees with the pair that it came from.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..checks.certificates import Checker
from ..checks.optimality import GAP_ALLOWANCE, Errors
from ..forms.compiled import program_of
from ..forms.general import GeneralForm
from ..kernels.arrays import Mask, Vector, dot, norm_inf
from ..kernels.clock import Clock
from ..options import Options
from ..problem import LinearProgram
from ..result import Result, Status
from .pushes import Pushes
from .scaled import ScaledLP
from .system import BASIC, ZERO, Codes, basis_of
from .units import units_at, without_far_limits, without_infinite_limits

# The pivots' tolerance is this share of `tol`, and however loose that is, no more than the next.
_TOL_SHARE = 0.1
_LOOSEST = 1e-9
# A run of the clean-up may take this many pivots, and one more for every few rows. Beyond that it would be
# optimising, which is the method's job.
_MOST_PIVOTS = 500
_ROWS_PER_PIVOT = 5
# Large entries magnify what the clean-up lets pass into residuals, and large values or prices into a gap. So
# it runs again, each time more strictly: up to this often for the residuals, and the next for the gap.
_RUNS_FOR_RESIDUALS = 3
_RUNS_FOR_THE_GAP = 6


class _Attempt(NamedTuple):
    """The LP whose vertex is sought. The vertex must still meet the user's own limits."""

    model: GeneralForm
    #: Whether it is scaled by the sizes of the pair, and not by those of its matrix.
    is_scaled_by_point: bool = False
    keeps_weak_columns: bool = False
    remark: str = ""


class _Vertex(NamedTuple):
    x: Vector
    y: Vector
    codes: Codes
    errors: Errors
    remarks: list[str]


class _NoVertexError(ArithmeticError):
    """An attempt failed in a way that another may not."""

    def __init__(self, reason: str, most_runs: int = _RUNS_FOR_RESIDUALS) -> None:
        super().__init__(reason)
        self.most_runs = most_runs


def at_vertex(
    lp: LinearProgram,
    result: Result,
    tol: float,
    time_limit: float | None = None,
    checker: Checker | None = None,
) -> Result:
    """An optimal result, moved to a vertex and given its basis. Failing that, its message says why.

    The time limit includes the result's own `solve_time`. The LP's `checker` saves making one.
    """
    if result.status != Status.OPTIMAL or result.x is None or result.y is None:
        return result
    clock = Clock(None if time_limit is None else time_limit - result.solve_time)
    sign = 1.0 if lp.sense == "min" else -1.0
    checker = checker or Checker(lp)
    with np.errstate(all="ignore"):
        crossover = _Crossover(checker, result.x, sign * result.y, sign * result.objective, tol, clock)
        try:
            vertex = crossover.run()
        except (ArithmeticError, TimeoutError) as reason:
            changes: dict[str, Any] = {"message": f"{result.message}; no vertex was reached: {reason}"}
        else:
            changes = _changes(vertex, result, checker, sign, crossover.cleanup_pivots > 0)
    seconds = clock.seconds()
    return replace(
        result,
        **changes,
        solve_time=result.solve_time + seconds,
        vertex_time=seconds,
        pivots=crossover.pivots,
        cleanup_pivots=crossover.cleanup_pivots,
    )


def _changes(
    vertex: _Vertex, result: Result, checker: Checker, sign: float, is_cleaned_up: bool
) -> dict[str, Any]:
    """To the result's fields."""
    n = len(vertex.x)
    objective = sign * vertex.errors.objective
    y, reduced_costs = checker.prices(vertex.y, sign)
    remarks = list(vertex.remarks)
    if is_cleaned_up and abs(objective - result.objective) > Options.tol * (1 + abs(objective)):
        remarks.append(
            f"clean-up pivots moved the objective from {result.objective:.10g} to {objective:.10g}"
        )
    return {
        "message": "; ".join([result.message, *remarks]),
        "objective": objective,
        "x": vertex.x + 0.0,  # no negative zeros
        "y": y,
        "reduced_costs": np.where(vertex.codes[:n] == BASIC, 0.0, reduced_costs),
        "lower_bound": min(result.lower_bound, objective),
        "upper_bound": max(result.upper_bound, objective),
        "primal_residual": vertex.errors.primal,
        "dual_residual": vertex.errors.dual,
        "gap": vertex.errors.gap,
        "basis": basis_of(vertex.codes, n),
    }


class _Crossover:
    """For the minimisation that the checker holds, from its optimal pair (x, y) with that objective."""

    def __init__(
        self, checker: Checker, x: Vector, y: Vector, objective: float, tol: float, clock: Clock
    ) -> None:
        self._checker = checker
        self._x = x
        self._y = y
        self._objective = objective
        self._tol = tol
        self._clock = clock
        # Vertices that have the pair's value and fail only by their gap.
        self._with_a_gap: list[_Vertex] = []
        self.pivots = 0
        self.cleanup_pivots = 0

    def run(self) -> _Vertex:
        """If every attempt fails, the first one's error is raised."""
        failures = []
        for attempt in self._attempts():
            try:
                return self._vertex_of(attempt)
            except _NoVertexError as failure:
                failures.append(failure)
        if not self._with_a_gap:
            raise failures[0]
        # The pair has proved the optimum, so a feasible point with its value needs no better proof.
        vertex = min(self._with_a_gap, key=lambda vertex: vertex.errors.gap)
        vertex.remarks.append(f"the vertex has the optimum's value, and a gap of {vertex.errors.gap:.1e}")
        return vertex

    def _attempts(self) -> Iterator[_Attempt]:
        model = without_infinite_limits(self._checker.model, self._x)
        yield _Attempt(model)

        # Where the optimal face ends only at far limits, a vertex there has no digits left for the objective.
        units = ScaledLP(self._checker.lp).vectors()[0]
        near = without_far_limits(model, self._x, units)
        if near is not model:
            yield _Attempt(near)

        # Rows that can be met only within tol have no vertex: a basis puts the whole violation on a few.
        moved, miss = near.nearest_rows(self._x)
        if miss:
            yield _Attempt(moved, remark=f"the vertex is for row limits moved by up to {miss:.2g}")

        # Where values and prices span many decades, no one tolerance suits them all.
        yield _Attempt(model, is_scaled_by_point=True)

        # The optimum may need columns that are all but dependent, as a polynomial in calendar years has.
        yield _Attempt(model, keeps_weak_columns=True)

    def _vertex_of(self, attempt: _Attempt) -> _Vertex:
        if self._clock.is_up():
            self._clock.reraise()
            raise TimeoutError("time_limit was reached")
        pushes, x_units, y_units = self._pushes_for(attempt)
        allowed = _MOST_PIVOTS + len(self._y) // _ROWS_PER_PIVOT
        runs = 0
        try:
            while True:
                runs += 1
                if not pushes.run(pushes.cleanup_pivots + allowed):
                    raise _NoVertexError(f"{allowed} clean-up pivots were not enough; a smaller tol may help")
                x, y, codes = pushes.vertex()
                try:
                    return self._checked(x * x_units, y * y_units, codes, attempt)
                except _NoVertexError as failure:
                    if runs >= failure.most_runs:
                        raise
        finally:
            self.pivots += pushes.simplex.pivots
            self.cleanup_pivots += pushes.cleanup_pivots

    def _pushes_for(self, attempt: _Attempt) -> tuple[Pushes, Vector | float, Vector | float]:
        """And the factors that take their x and y to the user's."""
        model = attempt.model
        tol = min(_TOL_SHARE * self._tol, _LOOSEST)
        if not attempt.is_scaled_by_point:
            program = self._checker.lp if model is self._checker.model else program_of(model)
            floors = self._checker.limit_floor, min(1.0, norm_inf(model.c)) or 1.0
            scaled = ScaledLP(program)
            pushes = Pushes(scaled, self._x, self._y, tol, floors, self._clock, attempt.keeps_weak_columns)
            return pushes, 1.0, 1.0
        units = units_at(model, self._x, self._y)
        x = self._x / units.columns
        y = self._y * units.rows
        floors = 1.0, dot(abs(model.c), abs(self._x)) or 1.0
        scaled = ScaledLP(program_of(units.convert(model)), keeps_units=True)
        return Pushes(scaled, x, y, tol, floors, self._clock), units.columns, 1 / units.rows

    def _checked(self, x: Vector, y: Vector, codes: Codes, attempt: _Attempt) -> _Vertex:
        checker = self._checker
        x = checker.within_bounds(x)
        # The limit that a multiplier prices must be finite, and not one that the attempt left out.
        priced_limits = np.where(y > 0, attempt.model.row_lower, attempt.model.row_upper)
        y = np.where(np.isfinite(priced_limits), y, 0.0)
        errors = checker.errors(x, y)
        remarks = [attempt.remark] if attempt.remark else []
        if attempt.model is not checker.model:
            if not errors.prove_optimum(self._tol):
                errors = Checker(attempt.model).errors(x, y)._replace(primal=errors.primal)
            if _has_limits(checker.model, codes == ZERO):
                remarks.append("some nonbasic variables are at zero, since their limits are too far away")
        vertex = _Vertex(x, y, codes, errors, remarks)

        if errors.prove_optimum(self._tol):
            if self._has_the_same_value(errors) or self._corrects_the_pair(vertex):
                return vertex
            raise _NoVertexError("the value of the basic solution is not that of the optimum")
        reason = f"the basic solution has a relative error of {errors.worst:.1e}"
        if not (errors.primal <= self._tol and errors.dual <= self._tol):
            raise _NoVertexError(reason)
        if self._has_the_same_value(errors) and self._is_complementary(errors):
            self._with_a_gap.append(vertex)
        raise _NoVertexError(reason, _RUNS_FOR_THE_GAP)

    def _has_the_same_value(self, errors: Errors) -> bool:
        difference = abs(errors.objective - self._objective)
        return difference <= self._tol * errors.scale or difference <= self._pairs_accuracy * errors.scale

    def _is_complementary(self, errors: Errors) -> bool:
        return errors.complementarity <= self._tol + errors.rounding + errors.y_rounding

    def _corrects_the_pair(self, vertex: _Vertex) -> bool:
        """By weak duality, the vertex's prices bound the pair's value, and the pair's prices the vertex's.

        Each bound allows for the residuals of its point. So a vertex may correct a pair that gained from its
        own residuals, but not lose what the pair really attained.
        """
        highest = self._checker.errors(self._x, vertex.y).primal_bound
        lowest = self._checker.errors(vertex.x, self._y).dual_bound
        margin = self._pairs_accuracy * vertex.errors.scale
        return lowest - margin <= vertex.errors.objective <= highest + margin

    @cached_property
    def _pairs_accuracy(self) -> float:
        """Relative, as the test of its optimality allowed."""
        rounding = self._checker.errors(self._x, self._y).rounding
        return min(self._tol + rounding, GAP_ALLOWANCE * self._tol)


def _has_limits(model: GeneralForm, chosen: Mask) -> bool:
    """Whether any of the chosen columns and rows has a finite one."""
    lower = np.append(model.lower, model.row_lower)[chosen]
    upper = np.append(model.upper, model.row_upper)[chosen]
    return bool(np.isfinite(lower).any() or np.isfinite(upper).any())
