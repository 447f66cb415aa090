"""The one monitor of a solve: its limits, its counts, the log, the history and the callback."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..display.history import SolvedProgram
from ..kernels.arrays import Vector
from ..kernels.clock import Clock
from ..linalg.normal import Meter
from ..methods.iterate import Iteration
from ..methods.termination import Termination
from ..options import Options
from ..problem import LinearProgram, assembled
from ..reductions.chain import Chain
from ..reductions.standard_form import Form
from ..result import History, Record, Status
from .log import Log
from .records import Recorder

# Steps of iterative refinement for one linear system. The paper's iterates need more, since they never
# correct an error in Ax = b afterwards.
_REFINEMENTS = 3
_PAPERS_REFINEMENTS = 400
# Compiled code counts iterations in 64 bits.
_MOST_ITERATIONS = 2**62


class Monitor:
    #: Makes the records of the LP that the method runs on. Under `textbook`, that is not the user's.
    recorder: Recorder

    def __init__(self, lp: LinearProgram, options: Options) -> None:
        """Both are the user's own."""
        self._lp = lp
        self._options = options
        self.clock = Clock(options.time_limit)
        is_papers = options.textbook or options.x0 is not None or options.x0_by_variable is not None
        self.meter = Meter(self.clock, _PAPERS_REFINEMENTS if is_papers else _REFINEMENTS)
        self.log = Log(lp, options)
        self.history: list[Record] = []
        self.iterations = 0
        self.remedies: list[str] = []
        self.factorization = "none"
        self.setup_time: float | None = None
        #: What has happened since the last record or line of the log.
        self._notes: list[str] = []
        self._is_stopped = False
        self._is_auxiliary = False
        self._is_watched = options.history or options.verbose or options.callback is not None
        if self._is_watched:
            self._users_error_state: Any = np.geterr()
            self._variables = lp._variable_map()
        if options.history:
            sense = "max" if lp._is_negated() else lp.sense
            names = self._variables or lp.column_names
            self.history = History((), sense, lp._is_negated(), names, _solved_program(lp))

    def iterations_left(self) -> int:
        if self._is_stopped:
            return 0
        return min(self._options.max_iters - self.iterations, _MOST_ITERATIONS)

    def limit(self) -> Status:
        """The one that has ended a run."""
        if self._is_stopped:
            return Status.STOPPED
        return Status.TIME_LIMIT if self.clock.has_expired else Status.ITERATION_LIMIT

    def is_out_of_time(self) -> bool:
        """Raises KeyboardInterrupt if Ctrl-C has been pressed."""
        is_up = self.clock.is_up()
        self.clock.reraise()
        return bool(is_up)

    def begin_remedy(self, name: str, is_recovery: bool) -> None:
        """A recovery is named in the next record's note, and any other remedy in a line of the log."""
        is_repeat = self.remedies[-1:] == [name]
        if not is_repeat:
            self.remedies.append(name)
        if is_recovery:
            self.meter.recoveries += 1
            self._notes.append(name)
        elif not is_repeat:
            self.log.say(name)

    def begin_run(self, form: Form, factorization: str) -> None:
        is_first = self.setup_time is None
        if is_first:
            self.setup_time = self.clock.seconds()
        if is_first or not self._is_auxiliary:
            self.factorization = factorization
        self.log.begin_run(form, factorization)

    @contextmanager
    def auxiliary(self) -> Iterator[None]:
        """For a whole search on an LP of our own, whose iterates get no records."""
        was_auxiliary = self._is_auxiliary
        self._is_auxiliary = True
        try:
            yield
        finally:
            self._is_auxiliary = was_auxiliary

    def observer(
        self, method: Iteration, termination: Termination, chain: Chain | None
    ) -> Callable[[Vector, Vector], bool] | None:
        """What a run must call after each step, if the user wants to see any. It counts the iterations.

        It takes the x and y that the step left, and returns whether to stop.
        """
        if self._is_watched and chain is not None and not self._is_auxiliary:
            return partial(self._see_step, method, chain)
        if self._options.verbose:
            return partial(self._see_auxiliary_step, method, termination)
        return None

    def _see_step(self, method: Iteration, chain: Chain, x: Vector, y: Vector) -> bool:
        record = self.recorder.record(self.iterations, method, chain, (x, y), self._note(method))
        record = self._with_model_terms(record)
        self.iterations += 1
        self.log.iteration(record, self.clock.seconds())
        if self._options.history:
            self.history.append(record)
        if self._options.callback is not None:
            self._is_stopped = self._asks_to_stop(self._options.callback, record)
        return self._is_stopped

    def _see_auxiliary_step(self, method: Iteration, termination: Termination, x: Vector, y: Vector) -> bool:
        errors = termination.primal, termination.dual, termination.gap
        self.log.auxiliary_iteration(self.iterations, errors, self.clock.seconds(), self._note(method))
        self.iterations += 1
        return False

    def _with_model_terms(self, record: Record) -> Record:
        """cvxpy turns a maximisation into the minimisation of its negative, and its variables into one x."""
        sign = -1.0 if self._lp._is_negated() else 1.0
        bound = record.lower_bound if self._lp.sense == "min" else record.upper_bound
        return replace(
            record,
            model_objective=sign * record.objective + 0.0,
            model_bound=sign * bound + 0.0,
            values=self._variables.values(record.x) if self._variables else None,
        )

    def _asks_to_stop(self, callback: Callable[[Record], object], record: Record) -> bool:
        """Only True does, so that a stray return value cannot."""
        try:
            with np.errstate(**self._users_error_state):
                answer = callback(record)
        except StopIteration:
            return True
        return answer is True or answer is np.True_

    def _note(self, method: Iteration) -> str:
        if method.has_lifted:
            self._notes.append("lifted off the boundary")
        return self.take_notes()

    def take_notes(self) -> str:
        if self.meter.shifts:
            self._notes.append("regularised")
            self.meter.shifts = 0
        if not self._notes:
            return ""
        text = ", ".join(dict.fromkeys(self._notes))
        self._notes.clear()
        return text


def _solved_program(lp: LinearProgram) -> SolvedProgram:
    """The user may edit the LP later, and one that came from cvxpy holds the whole problem."""
    arrays = {
        name: getattr(lp, name).copy() for name in ("c", "A", "row_lower", "row_upper", "lower", "upper")
    }
    plain = assembled(
        LinearProgram, **arrays, offset=lp.offset, sense=lp.sense, name="", row_names=None, column_names=None
    )
    row_names, _ = lp._entry_names()
    return SolvedProgram(plain, row_names, lp._dual_signs())
