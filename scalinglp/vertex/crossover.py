"""The way from an optimal pair to an optimal basis: push, clean up, and check on the user's data."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..checks.certificates import Checker
from ..checks.optimality import Errors
from ..forms.compiled import program_of
from ..forms.general import GeneralForm
from ..kernels.arrays import Vector, norm_inf
from ..kernels.clock import Clock
from ..options import Options
from ..problem import LinearProgram
from ..result import Basis, Result, Status
from .pushes import Pushes
from .storage import Scaled
from .system import BASIC, NAMES, Codes

# However loose `tol` is, a basic solution may pass its limits by no more than this.
_LOOSEST = 1e-9
# And one more for every five rows. Beyond that the clean-up would be optimising, which is the method's job.
_MOST_PIVOTS = 500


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
    with np.errstate(all="ignore"):
        crossover = _Crossover(checker or Checker(lp), lp.sense, result, tol, clock)
        try:
            fields = crossover.run(result.x, crossover.sign * result.y)
        except (ArithmeticError, TimeoutError) as reason:
            fields, crossover.remarks = {}, [f"no vertex was reached: {reason}"]
    seconds = clock.seconds()
    return replace(
        result,
        **fields,
        message="; ".join([result.message, *crossover.remarks]),
        solve_time=result.solve_time + seconds,
        vertex_time=seconds,
        pivots=sum(pushes.simplex.pivots for pushes in crossover.attempts),
        cleanup_pivots=sum(pushes.cleanup_pivots for pushes in crossover.attempts),
    )


class _Crossover:
    def __init__(self, checker: Checker, sense: str, result: Result, tol: float, clock: Clock) -> None:
        self._checker, self._result, self._tol, self._clock = checker, result, tol, clock
        self.sign = 1.0 if sense == "min" else -1.0
        self.attempts: list[Pushes] = []
        self.remarks: list[str] = []

    def run(self, x: Vector, y: Vector) -> dict[str, Any]:
        """The fields of the result that change."""
        model = self._checker.model
        errors, fields = self._attempt(model, x, y)
        if not fields:
            # Rows that can be met only within tol have no vertex: a basis puts the whole violation on a few.
            nearest, miss = model.nearest_rows(x)
            if miss:
                self.remarks.append(f"the vertex is for row limits moved by up to {miss:.2g}")
                errors, fields = self._attempt(nearest, x, y)
        if not fields:
            raise ArithmeticError(f"the basic solution has a relative error of {errors.worst:.1e}")
        before, after = self._result.objective, fields["objective"]
        if self.attempts[-1].cleanup_pivots and abs(after - before) > Options.tol * (1 + abs(after)):
            self.remarks.append(f"clean-up pivots moved the objective from {before:.10g} to {after:.10g}")
        return fields

    def _attempt(self, model: GeneralForm, x: Vector, y: Vector) -> tuple[Errors, dict[str, Any]]:
        """The vertex must be optimal for this model, and meet the user's own rows."""
        if self._clock.is_up():
            self._clock.reraise()
            raise TimeoutError("time_limit was reached")
        checker, allowed = self._checker, _MOST_PIVOTS + len(y) // 5
        floors = checker.limit_floor, min(1.0, norm_inf(model.c)) or 1.0
        program = checker.lp if model is checker.model else program_of(model)
        pushes = Pushes(Scaled(program), x, y, min(self._tol / 10, _LOOSEST), floors, self._clock)
        self.attempts.append(pushes)
        for _ in range(3):  # large entries can magnify what the clean-up lets pass
            if not pushes.run(allowed):
                raise ArithmeticError(f"{allowed} clean-up pivots were not enough; a smaller tol may help")
            x, y, codes = pushes.vertex()
            x, y = checker.within_bounds(x), checker.with_valid_signs(y)
            errors = checker.errors(x, y)
            if needs_free_columns := not errors.prove_optimum(self._tol):
                own = Checker(with_basic_columns_free(model, codes[: len(x)])).errors(x, y)
                errors = own._replace(primal=errors.primal)
            if errors.prove_optimum(self._tol):
                self.remarks += [
                    "the vertex's gap is measured without the basic columns' bounds"
                ] * needs_free_columns
                return errors, self._fields(x, y, codes, errors)
        return errors, {}

    def _fields(self, x: Vector, y: Vector, codes: Codes, errors: Errors) -> dict[str, Any]:
        n, names = len(x), tuple(NAMES[codes].tolist())
        objective, costs = self.sign * errors.objective, self.sign * (self._checker.prices(y, 1.0)[1])
        return {
            "objective": objective,
            "x": x + 0.0,  # no negative zeros
            "y": self.sign * y + 0.0,
            "reduced_costs": np.where(codes[:n] == BASIC, 0.0, costs + 0.0),
            "lower_bound": min(self._result.lower_bound, objective),
            "upper_bound": max(self._result.upper_bound, objective),
            "primal_residual": errors.primal,
            "dual_residual": errors.dual,
            "gap": errors.gap,
            "basis": Basis(columns=names[:n], rows=names[n:]),
        }


def with_basic_columns_free(model: GeneralForm, columns: Codes) -> GeneralForm:
    """Their reduced costs are rounding errors, which their bounds would only magnify into a gap.

    A point within the bounds that is optimal without them is optimal with them.
    """
    is_basic = columns == BASIC
    return model._replace(
        lower=np.where(is_basic, -np.inf, model.lower), upper=np.where(is_basic, np.inf, model.upper)
    )
