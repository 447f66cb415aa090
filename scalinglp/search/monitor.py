"""Watches a solve for the user: limits, history, the callback and the log."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from ..checks.optimality import Errors
from ..kernels.arrays import Vector
from ..kernels.clock import Clock
from ..linalg.normal import Meter
from ..methods.iterate import Iteration
from ..methods.termination import Termination
from ..options import Options
from ..problem import LinearProgram
from ..reductions.chain import Chain
from ..reductions.standard_form import Form
from ..result import Record, Status
from .log import Log
from .outcome import measured

# However loose `tol` is, an optimum gives bounds only if its errors are within this.
BOUND_TOLERANCE = 1e-8
# Steps of refinement for one solve. The paper's iterates have no residual step to mend a rough one.
_REFINEMENTS, _PAPERS_REFINEMENTS = 3, 400


class Monitor:
    def __init__(self, lp: LinearProgram, options: Options) -> None:
        self._options = options
        self.clock = Clock(options.time_limit)
        self.meter = Meter(self.clock, _REFINEMENTS if options.x0 is None else _PAPERS_REFINEMENTS)
        self._users_error_state: Any = options.callback and np.geterr()
        self.sign = 1.0 if lp.sense == "min" else -1.0
        self.log = Log(lp, options.verbose)
        self.history: list[Record] = []
        self.iterations = 0
        self.factorization = "none"
        self.setup_time: float | None = None
        self._notes: list[str] = []
        self._lower, self._upper = -math.inf, math.inf
        self._stopped = self._is_auxiliary = False

    def iterations_left(self) -> int:
        return 0 if self._stopped else min(self._options.max_iters - self.iterations, 2**62)

    def limit(self) -> Status:
        """The one that has ended a run."""
        if self._stopped:
            return Status.STOPPED
        return Status.TIME_LIMIT if self.clock.has_expired else Status.ITERATION_LIMIT

    def recovered(self, how: str) -> None:
        self.meter.recoveries += 1
        self._notes.append(how)

    def collect_notes(self) -> str:
        """The recoveries that no record or line of the log has named yet."""
        if not (self._notes or self.meter.shifts):
            return ""
        notes, self._notes = self._notes + ["regularised"] * self.meter.shifts, []
        self.meter.shifts = 0
        return ", ".join(dict.fromkeys(notes))

    def begin_run(self, form: Form, factorization: str) -> None:
        if self.setup_time is None or not self._is_auxiliary:
            self.setup_time, self.factorization = self.setup_time or self.clock.seconds(), factorization
        if self.log.enabled:
            self.log.standard_form(form, factorization)

    @contextmanager
    def auxiliary(self) -> Iterator[None]:
        """For a whole search on an LP that is not the user's."""
        was_auxiliary, self._is_auxiliary = self._is_auxiliary, True
        try:
            yield
        finally:
            self._is_auxiliary = was_auxiliary

    def observer(
        self, method: Iteration, termination: Termination, chain: Chain | None
    ) -> Callable[[Vector, Vector], bool] | None:
        """What a run must call after each step, if the user wants to see any. It counts the iterations."""
        options = self._options
        if (
            chain is not None
            and not self._is_auxiliary
            and (options.history or options.verbose or options.callback)
        ):
            return partial(self._record, method, chain)
        return partial(self._log_auxiliary, method, termination) if options.verbose else None

    def bounds(self, errors: Errors, is_optimal: bool = False) -> tuple[float, float]:
        """The best proved bounds on the optimal value, in the user's sense, after seeing one more point."""
        is_close = is_optimal and errors.worst <= BOUND_TOLERANCE
        if errors.dual_is_sharp or is_close:
            self._lower = max(self._lower, errors.dual_bound)
        if errors.primal_is_sharp or is_close:
            self._upper = min(self._upper, errors.primal_bound)
        # The two can cross by a rounding error.
        lower = min(self._lower, self._upper, errors.objective if is_optimal else math.inf)
        return (lower, self._upper) if self.sign > 0 else (-self._upper, -lower)

    def _note(self, method: Iteration) -> str:
        self._notes += ["lifted off the boundary"] * bool(method.has_lifted)
        return self.collect_notes()

    def _log_auxiliary(self, method: Iteration, termination: Termination, *point: Vector) -> bool:
        errors = termination.primal, termination.dual, termination.gap
        self.log.auxiliary_iteration(self.iterations, errors, self.clock.seconds(), self._note(method))
        self.iterations += 1
        return False

    def _record(self, method: Iteration, chain: Chain, own_x: Vector, own_y: Vector) -> bool:
        x, _, errors = measured(chain.checker, *chain.restored(own_x, own_y))
        lower, upper = self.bounds(errors)
        own_y, lower = method.own_bound() or (own_y, lower)
        reached = measured(chain.checker, *chain.restored(method.iterate.point()[0], own_y))
        record = Record(
            iteration=self.iterations,
            x=x,
            y=self.sign * reached.y,
            objective=self.sign * errors.objective,
            lower_bound=lower,
            upper_bound=upper,
            direction=(reached.x - x) / (method.step or 1.0),
            step=float(method.step),
            primal_residual=errors.primal,
            dual_residual=errors.dual,
            gap=errors.gap,
            note=self._note(method),
        )
        self.log.iteration(record, self.clock.seconds())
        if self._options.history:
            self.history.append(record)
        if self._options.callback:
            self._stopped = self._call(self._options.callback, record)
        self.iterations += 1
        return self._stopped

    def _call(self, callback: Callable[[Record], object], record: Record) -> bool:
        """Whether the callback asks to stop. Only True does, so that a stray return value cannot."""
        try:
            with np.errstate(**self._users_error_state):
                answer = callback(record)
        except StopIteration:
            return True
        return answer is True or answer is np.True_
