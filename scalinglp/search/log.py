"""The iteration log that `verbose=True` prints."""

from __future__ import annotations

from ..kernels.interpreted import MODE
from ..problem import LinearProgram
from ..reductions.standard_form import Form
from ..result import Record, Result

_HEADER = (
    f"{'iter':>5} {'objective':>17} {'proved bound':>17} {'primal':>8} {'dual':>8} {'gap':>8} {'seconds':>8}"
)
_Errors = tuple[float, float, float]


class Log:
    def __init__(self, lp: LinearProgram, enabled: bool) -> None:
        self._lp, self.enabled = lp, enabled

    def say(self, text: str) -> None:
        if self.enabled:
            print(text, flush=True)

    def begin(self, method: str) -> None:
        if not self.enabled:
            return
        m, n = self._lp.shape
        self.say(f"scalinglp, {method} scaling: {m} rows, {n} columns, {self._lp.A.nnz} nonzeros ({MODE})")

    def standard_form(self, form: Form, factorization: str) -> None:
        A = form.core.A
        self.say(
            f"standard form: {A.m} rows, {A.n} columns ({form.free} free, {form.boxed} with two bounds), "
            f"{A.nonzeros()} nonzeros\nfactorisation: {factorization}\n{_HEADER}"
        )

    def iteration(self, record: Record, seconds: float) -> None:
        bound = record.lower_bound if self._lp.sense == "min" else record.upper_bound
        errors = record.primal_residual, record.dual_residual, record.gap
        self._line(record.iteration, f"{record.objective:17.9e} {bound:17.9e}", errors, seconds, record.note)

    def auxiliary_iteration(self, iteration: int, errors: _Errors, seconds: float, note: str) -> None:
        self._line(iteration, " " * 35, errors, seconds, note)

    def end(self, result: Result) -> None:
        if not self.enabled:
            return
        if result.vertex_time:
            pivots = f"{result.pivots} pivots ({result.cleanup_pivots} to clean up)"
            self.say(f"way to a vertex: {pivots}, {result.vertex_time:.3f} s")
        self.say(f"{result.status}: {result.message}")
        effort = f"{result.iterations} iterations, {result.recoveries} recoveries, {result.solve_time:.3f} s"
        self.say(f"objective {result.objective:.12g}, {effort}")

    def _line(self, iteration: int, values: str, errors: _Errors, seconds: float, note: str) -> None:
        columns = " ".join(f"{error:8.1e}" for error in errors)
        self.say(f"{iteration:5d} {values} {columns} {seconds:8.3f}  {note}".rstrip())
