"""Adds the model's own terms to each record, and passes it to the history, the log and the callback."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..options import Options
from ..problem import LinearProgram
from ..result import History, Record, Result

_HEADER = (
    f"{'iter':>5} {'objective':>17} {'bound':>17} {'step':>9} {'potential':>13} {'gap':>8} {'seconds':>8}"
)


class Watcher:
    def __init__(self, lp: LinearProgram, method: str, options: Options) -> None:
        self._options, self._started = options, time.perf_counter()
        # Any other solve prints its own log.
        self._logs = options.verbose and (options.textbook or options.upper_bound is not None)
        self._header = _HEADER
        self._is_watched = bool(options.history or options.callback or self._logs)
        self._variables = lp._variable_map() if self._is_watched else None
        self._negated = lp._is_negated()
        has_bound = options.lower_bound is not None or options.upper_bound is not None
        self._has_potential = method != "affine" and (
            options.textbook or (method == "projective" and options.x0 is not None and has_bound)
        )
        self._bound = "lower_bound" if lp.sense == "min" else "upper_bound"
        sense = "max" if self._negated else lp.sense
        self.history = History(sense=sense, negated=self._negated, names=self._variables or lp.column_names)

    def plain(self, options: Options, watch: Callable[[Record], bool]) -> Options:
        """The options of the solve that is watched."""
        return replace(
            options,
            in_model_terms=False,
            upper_bound=None,
            history=False,
            callback=watch if self._is_watched else None,
            verbose=options.verbose and not self._logs,
            vertex=options.vertex and not options.textbook,
            start=None if options.textbook or options.x0 is not None else options.start,
        )

    def potential(self, lp: LinearProgram, record: Record) -> float:
        """(18), (21) for a minimisation, with a barrier term for each limit that is not an equation."""
        gap = record.objective - record.lower_bound
        if not (self._has_potential and gap > 0):
            return math.nan
        sums, rows = lp.A @ record.x, (lp.row_lower < lp.row_upper) & (abs(lp.A).sum(axis=1) > 0)
        columns = lp.lower < lp.upper
        values = np.append(record.x[columns], sums[rows])
        lower, upper = (
            np.append(lp.lower[columns], lp.row_lower[rows]),
            np.append(lp.upper[columns], lp.row_upper[rows]),
        )
        slacks = np.append(values - lower, upper - values)
        slacks = slacks[slacks < np.inf]
        p = 1 if self._options.dummy_variables is None else self._options.dummy_variables
        return (
            float((len(slacks) + p) * math.log(gap) - np.log(slacks).sum())
            if (slacks > 0).all()
            else math.nan
        )

    def see(self, record: Record, potential: float) -> bool:
        """Whether the user's callback asks to stop."""
        sign = -1.0 if self._negated else 1.0
        record = replace(
            record,
            potential=potential,
            model_objective=sign * record.objective + 0.0,
            model_bound=sign * getattr(record, self._bound) + 0.0,
            values=self._variables.values(record.x) if self._variables else None,
        )
        if self._logs:
            self._log(record)
        if self._options.history:
            self.history.append(record)
        answer = self._options.callback and self._options.callback(record)
        return answer is True or answer is np.True_

    def say(self, text: str) -> None:
        if self._logs:
            print(text, flush=True)

    def conclude(self, result: Result) -> None:
        objective = -result.objective if self._negated else result.objective
        self.say(f"{result.status}: {result.message}")
        self.say(
            f"objective {objective + 0.0:.12g}, {result.iterations} iterations, {result.solve_time:.3f} s"
        )

    def _log(self, record: Record) -> None:
        if self._header:
            self.say(self._header)
            self._header = ""
        potential = "-" if math.isnan(record.potential) else f"{record.potential:.7g}"
        self.say(
            f"{record.iteration:5d} {record.model_objective:17.9e} {record.model_bound:17.9e} "
            f"{record.step:9.2e} {potential:>13} {record.gap:8.1e} {time.perf_counter() - self._started:8.3f}"
        )
