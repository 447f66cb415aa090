"""What the last of the paper's iterates is worth on the user's own data, and whose dual point shows it.

The iterates' own is tried first. It need not converge at a degenerate vertex. Then that of a separate solve
is tried, and the result says so.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..checks.certificates import Checker
from ..checks.optimality import Errors
from ..kernels.arrays import Vector
from ..problem import LinearProgram
from ..result import LIMIT_STATUSES, MESSAGES, Result, Status, optimal_message
from ..search.outcome import INACCURATE_ERROR
from .separate import SeparateSolves

#: The values of `Result.proved_by`.
ITERATES = "iterates"
SEPARATE_SOLVE = "separate solve"


class Proof:
    """For a run whose result is in the LP's own terms. Its status may hold only of (P)."""

    def __init__(self, lp: LinearProgram, run: Result, solves: SeparateSolves, tol: float) -> None:
        assert run.x is not None
        self._lp = lp
        self._run = run
        self._solves = solves
        self._tol = tol
        self._sign = 1.0 if lp.sense == "min" else -1.0
        self._checker = Checker(lp)
        self._x = self._checker.within_bounds(run.x)

    @np.errstate(all="ignore")
    def result(self, separate_name: str) -> Result:
        """`separate_name` is what the message calls the separate solve."""
        run = self._run
        if run.ray is not None and (ray := self._checker.improving_ray(run.ray)) is not None:
            message = f"{MESSAGES[Status.UNBOUNDED]}; the ray is the iterates' own direction"
            return replace(run, x=self._x, ray=ray, message=message, proved_by=ITERATES)

        own_y, own_errors = self._measured(run.y)
        if own_errors.prove_optimum(self._tol):
            return self._optimal(own_y, own_errors, ITERATES, "the iterates' own dual point")

        # A user who ends the run does not want a whole solve to follow.
        is_cut_short = run.status in LIMIT_STATUSES
        answer = self._solves.known_answer if is_cut_short else self._solves.answer()
        if answer is not None and answer.status == Status.UNBOUNDED:
            return self._unbounded(answer, separate_name)
        if answer is None or answer.y is None:
            return self._unproved(own_y, own_errors, own_errors)

        y, errors = self._measured(answer.y)
        if not errors.prove_optimum(self._tol):
            return self._unproved(own_y, own_errors, errors)
        if run.status == Status.OPTIMAL:
            reason = "the iterates' own proves only the prepared LP"
        else:
            reason = "the iterates' own estimates did not prove it"
        return self._optimal(y, errors, SEPARATE_SOLVE, f"the dual point of {separate_name}, as {reason}")

    def _measured(self, prices: Vector | None) -> tuple[Vector, Errors]:
        """The checker's y is that of the LP as a minimisation."""
        y = np.zeros(self._lp.shape[0]) if prices is None else self._sign * prices
        y = self._checker.with_valid_signs(y)
        return self._sign * y + 0.0, self._checker.errors(self._x, y)

    def _optimal(self, y: Vector, errors: Errors, proved_by: str, dual_point: str) -> Result:
        result = self._with_point(y, errors, min(errors.dual_bound, errors.objective), errors.objective)
        message = f"{optimal_message(errors.gap, self._tol)}, with {dual_point}"
        return replace(result, status=Status.OPTIMAL, message=message, proved_by=proved_by)

    def _unbounded(self, answer: Result, separate_name: str) -> Result:
        return replace(
            self._run,
            status=Status.UNBOUNDED,
            message=f"{answer.message}; the ray is that of {separate_name}, as the iterates found none",
            proved_by=SEPARATE_SOLVE,
            objective=answer.objective,
            x=answer.x,
            y=None,
            reduced_costs=None,
            ray=answer.ray,
            lower_bound=answer.lower_bound,
            upper_bound=answer.upper_bound,
            primal_residual=math.nan,
            dual_residual=math.nan,
            gap=math.nan,
        )

    def _unproved(self, y: Vector, errors: Errors, best_errors: Errors) -> Result:
        """y stays the iterates' own. `best_errors` are with the separate solve's, if there is one."""
        run = self._run
        if run.status in LIMIT_STATUSES:
            status = run.status
            message = MESSAGES[status]
        elif self._solves.clock.is_up():
            status = Status.TIME_LIMIT
            message = MESSAGES[status]
        else:
            is_close = min(errors.worst, best_errors.worst) <= INACCURATE_ERROR
            status = Status.INACCURATE if is_close else Status.STALLED
            message = "rounding errors allow no further step of the paper's iterates"
            if run.status == Status.OPTIMAL:
                message = "the paper's iterates solved the prepared LP, but fall short of tol on this one"

        optimal_value = math.nan if self._solves.known_answer is None else self._solves.optimal_value()
        if math.isnan(optimal_value):
            message += f"; the last iterate has a relative error of {errors.worst:.1e}"
        else:
            distance = abs(self._sign * errors.objective - optimal_value)
            message += f"; the last iterate is {distance:.1e} from the optimal value"
        is_feasible = errors.primal <= self._tol
        if not is_feasible:
            message += f", and misses the rows by a relative {errors.primal:.1e}"

        lower = run.lower_bound if self._sign > 0 else -run.upper_bound
        upper = errors.objective if is_feasible else math.inf
        result = self._with_point(y, errors, min(lower, upper), upper)
        return replace(result, status=status, message=message)

    def _with_point(self, y: Vector, errors: Errors, lower: float, upper: float) -> Result:
        """The two bounds are for the LP as a minimisation."""
        return replace(
            self._run,
            objective=self._sign * errors.objective,
            x=self._x,
            y=y,
            reduced_costs=self._lp.c - y @ self._lp.A,
            ray=None,
            lower_bound=lower if self._sign > 0 else -upper,
            upper_bound=upper if self._sign > 0 else -lower,
            primal_residual=errors.primal,
            dual_residual=errors.dual,
            gap=errors.gap,
        )
