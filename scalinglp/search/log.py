"""The iteration log that `verbose=True` prints. Values are in the model's own sense, through cvxpy too."""

from __future__ import annotations

import math

from ..display.printing import print_line
from ..kernels.interpreted import MODE
from ..options import Options
from ..problem import LinearProgram
from ..reductions.standard_form import Form
from ..result import Record, Result

_HEADER = (
    f"{'iter':>5} {'objective':>17} {'proved bound':>17} {'primal':>8} {'dual':>8} {'gap':>8} {'seconds':>8}"
)
# The paper's iterates are feasible, so the step and the potential take the place of the residuals.
_TEXTBOOK_HEADER = (
    f"{'iter':>5} {'objective':>17} {'bound':>17} {'step':>9} {'potential':>13} {'gap':>8} {'seconds':>8}"
)


class Log:
    def __init__(self, lp: LinearProgram, options: Options) -> None:
        self._lp = lp
        self._is_textbook = options.textbook
        self.enabled = options.verbose

    def say(self, text: str) -> None:
        if self.enabled:
            print_line(text)

    def begin(self, method: str) -> None:
        if not self.enabled:
            return
        m, n = self._lp.shape
        name = f"textbook {method}" if self._is_textbook else method
        self.say(f"scalinglp, {name} scaling: {m} rows, {n} columns, {self._lp.A.nnz} nonzeros ({MODE})")

    def begin_run(self, form: Form, factorization: str) -> None:
        if not self.enabled:
            return
        if self._is_textbook:
            self.say(_TEXTBOOK_HEADER)
            return
        A = form.core.A
        columns = f"{A.n} columns ({form.free} free, {form.boxed} with two bounds)"
        self.say(f"standard form: {A.m} rows, {columns}, {A.nonzeros()} nonzeros")
        self.say(f"factorisation: {factorization}")
        self.say(_HEADER)

    def iteration(self, record: Record, seconds: float) -> None:
        if not self.enabled:
            return
        values = f"{record.model_objective:17.9e} {record.model_bound:17.9e}"
        if self._is_textbook:
            potential = "-" if math.isnan(record.potential) else f"{record.potential:.7g}"
            measures = f"{record.step:9.2e} {potential:>13} {record.gap:8.1e}"
        else:
            measures = _columns((record.primal_residual, record.dual_residual, record.gap))
        self._line(record.iteration, values, measures, seconds, record.note)

    def auxiliary_iteration(
        self, iteration: int, errors: tuple[float, float, float], seconds: float, note: str
    ) -> None:
        """An auxiliary LP's objective says nothing of the user's, so its place is left blank."""
        self._line(iteration, f"{'':17} {'':17}", _columns(errors), seconds, note)

    def end(self, result: Result) -> None:
        if not self.enabled:
            return
        if result.vertex_time:
            pivots = f"{result.pivots} pivots ({result.cleanup_pivots} to clean up)"
            self.say(f"way to a vertex: {pivots}, {result.vertex_time:.3f} s")
        self.say(f"{result.status}: {result.message}")
        objective = -result.objective if self._lp._is_negated() else result.objective
        effort = f"{result.iterations} iterations, {result.recoveries} recoveries, {result.solve_time:.3f} s"
        self.say(f"objective {objective + 0.0:.12g}, {effort}")

    def _line(self, iteration: int, values: str, measures: str, seconds: float, note: str) -> None:
        self.say(f"{iteration:5d} {values} {measures} {seconds:8.3f}  {note}".rstrip())


def _columns(errors: tuple[float, float, float]) -> str:
    return " ".join(f"{error:8.1e}" for error in errors)
