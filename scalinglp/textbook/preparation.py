"""From any LP that has an optimum to the paper's assumptions, by solves with the user's own method.

The form, the start and the bound are defined by the LP alone, so every method arrives at the same ones.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import scipy.sparse as sp

from ..display.printing import print_line
from ..kernels.arrays import Mask, Vector
from ..kernels.clock import Clock
from ..options import Options
from ..problem import LinearProgram
from ..result import Result, Status
from ..search.solve import solve_lp
from .centre import centre
from .form import BoundRows, PaperForm, paper_form, without_far_limits
from .rank import independent_rows
from .scaling import scaled, typical_size
from .support import has_ray, on_rays, relative_interior_point

# A row that bounds a sum leaves at least this many times the room that an optimum needs.
_ROOM = 10.0
# A region with so many facets for each dimension, as in a minimax fit, is nearly round, and long affine steps
# jam against it. There the start is far down the central path, where the gap is this share of the optimum.
_MANY_FACETS, _FEW_DIMENSIONS, _ROUND_REGION_GAP = 50, 10, 0.1
# Relative to each row's terms.
_FEASIBLE = 1e-9
# Results are rounded with this offset, since round numbers are common and rounding errors would decide them.
_OFF_ROUND = 0.0137


@dataclass(frozen=True, eq=False)
class Prepared:
    bounds: BoundRows
    form: PaperForm
    x0: Vector
    z0: float
    #: The solve that proved that there is an optimum, and so the bound.
    optimum: Result


class NotPreparedError(ValueError):
    """`result` is that of the LP's own solve, with a status and a message that give the cause."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        status, message = self.result.status, self.result.message
        if status in (Status.INFEASIBLE, Status.UNBOUNDED):
            return f"the paper assumes an optimum, but the model is {status}: {message}"
        return message


class Preparation:
    def __init__(self, method: str, options: Options) -> None:
        self._method = method
        self._options = options
        self._started = time.perf_counter()
        self.iterations = 0
        self.factor_time = 0.0

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def time_left(self) -> float | None:
        limit = self._options.time_limit
        return None if limit is None else max(0.0, limit - self.seconds)

    @np.errstate(all="ignore")  # the start is checked, whatever happens on the way to it
    def prepare(self, lp: LinearProgram, start: Vector | None = None) -> Prepared:
        """A `start` is the user's, in the LP's own variables. The caller checks that it is inside."""
        self._optimum = optimum = self._solved(lp, "status and bound", min(self._options.tol, Options.tol))
        if optimum.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            raise NotPreparedError(optimum)
        if optimum.x is None or not max(optimum.primal_residual, optimum.dual_residual, optimum.gap) <= 1e-6:
            raise self._failure(optimum.status, optimum.message)

        lp = without_far_limits(lp, optimum.x)
        bounds = BoundRows(lp)
        form = paper_form(lp, bounds)
        with self._failing_as("the LP that finds the variables that are always zero was not solved"):
            raiser = partial(self._minimiser, "variables that can be positive")
            inside = relative_interior_point(form.A, form.b, form.free, form.point(optimum.x), raiser)
        can_move = form.free | (inside > 0)
        form, inside = form.with_columns(can_move), inside[can_move]
        with self._failing_as("rounding errors hide which rows are dependent"):
            independent = independent_rows(form.A, Clock(self.time_left), self._options.memory_limit)
        form = form.with_rows(independent)
        self._say(
            f"removed {sum(~can_move)} variables that are always zero, {sum(~independent)} dependent rows"
        )

        proved = optimum.lower_bound if lp.sense == "min" else optimum.upper_bound
        least = form.value(proved if math.isfinite(proved) else optimum.objective)
        _, row_scales, scales = scaled(form.A)
        x_size = typical_size(form.b * row_scales)
        size = max(abs(least), typical_size(form.c * scales) * x_size)

        is_bounded = form.free.all() or not has_ray(form.A, form.free, partial(self._minimiser, "rays"))
        mu = math.inf if is_bounded else _rounded_down(size)
        facets = np.count_nonzero(~form.free)
        if facets > _MANY_FACETS * max(len(form.c) - len(form.b), _FEW_DIMENSIONS):
            value = max(min(abs(least), abs(optimum.objective)), 1e-4 * size)
            mu = _rounded_down(_ROUND_REGION_GAP * value / facets)

        # Newton's method runs off along a zero-cost ray that the search missed. Then bound all variables.
        known = None if start is None else form.point(start)
        for growing in (
            [np.zeros_like(form.free)] if is_bounded else [self._on_zero_cost_rays(form), ~form.free]
        ):
            bounded, point = form, inside
            if growing.any():
                weights = growing / scales
                needed = max(
                    x_size, self._least_sum(form, weights), 0.0 if known is None else float(weights @ known)
                )
                limit = 10.0 ** math.ceil(math.log10(_ROOM * needed) - _OFF_ROUND)
                bounded, point = form.with_bounded_sum(weights, limit), np.append(inside, limit)
                self._say(f"added a row that bounds the sum of {growing.sum()} variables")
            x0 = self._centre(bounded, point, mu) if start is None else bounded.point(start)
            if x0 is not None:
                gap = max(float(bounded.c @ x0) - least, 1e-3 * size)
                return Prepared(bounds, bounded, x0, _rounded_down(least - gap, gap), optimum)
        cause = "Newton's method found no centre; the rows may be nearly dependent, or barely met"
        raise self._failure(Status.STALLED, cause)

    @contextmanager
    def _failing_as(self, cause: str) -> Iterator[None]:
        try:
            yield
        except ArithmeticError:
            if self.time_left == 0:
                raise self._failure(Status.TIME_LIMIT, "time_limit was reached") from None
            raise self._failure(Status.STALLED, cause) from None

    def _on_zero_cost_rays(self, form: PaperForm) -> Mask:
        """Along a ray of constant cost the potential falls without end, and there is no central path."""
        with_cost = sp.vstack([form.A, sp.csc_array(form.c[None, :])], format="csc")
        try:
            return on_rays(with_cost, form.free, partial(self._minimiser, "rays of constant cost"))
        except ArithmeticError:
            return ~form.free

    def _least_sum(self, form: PaperForm, weights: Vector) -> float:
        """The least weights'x over the optimal points."""
        assert self._optimum.x is not None
        known, program = form.point(self._optimum.x), form.program()
        face = LinearProgram(
            weights,
            sp.vstack([form.A, sp.csc_array(form.c[None, :])]),
            row_lower=np.append(form.b, -np.inf),
            row_upper=np.append(form.b, form.c @ known),
            lower=program.lower,
        )
        x = self._minimiser("the smallest optimum", face)
        return float(weights @ known if x is None else min(weights @ known, weights @ x))

    def _centre(self, form: PaperForm, inside: Vector, mu: float) -> Vector | None:
        clock, x, steps = Clock(self.time_left), inside, 0
        try:
            if len(x):
                x, steps = centre(
                    form.A, form.b, form.c / mu, form.free, x, clock, self._options.memory_limit
                )
        except ArithmeticError:
            if clock.has_expired:
                raise self._failure(Status.TIME_LIMIT, "time_limit was reached") from None
            return None
        name = "analytic centre" if mu == math.inf else f"central point at mu = {mu:g}"
        self._say(f"{name}: {steps} Newton steps")
        meets_rows = abs(form.A @ x - form.b) <= _FEASIBLE * (abs(form.A) @ abs(x) + abs(form.b))
        return x if meets_rows.all() else None

    def _minimiser(self, purpose: str, lp: LinearProgram) -> Vector | None:
        result = self._solved(lp, purpose)
        if result.status == Status.TIME_LIMIT:
            raise self._failure(result.status, "time_limit was reached")
        return result.x if result.primal_residual <= Options.tol else None

    def _solved(self, lp: LinearProgram, purpose: str, tol: float = Options.tol) -> Result:
        limits = self._options
        options = Options(
            tol,
            time_limit=self.time_left,
            memory_limit=limits.memory_limit,
            threads=limits.threads,
            presolve=limits.presolve,
        )
        result = solve_lp(lp, self._method, options)
        self.iterations += result.iterations
        self.factor_time += result.factor_time
        self._say(f"{purpose}: {result.status}, {result.iterations} iterations, {result.solve_time:.3f} s")
        return result

    def _failure(self, status: Status, cause: str) -> NotPreparedError:
        message = f"the preparation for the paper's iterates did not finish: {cause}"
        return NotPreparedError(replace(self._optimum, status=status, message=message))

    def _say(self, text: str) -> None:
        if self._options.verbose:
            print_line(f"  {text}")


def _rounded_down(value: float, size: float | None = None) -> float:
    """To two digits of `size`, or of itself."""
    exponent = math.floor(math.log10(size or value) + _OFF_ROUND) - 1
    return float(f"{math.floor(value / 10.0**exponent + _OFF_ROUND)}e{exponent}")
