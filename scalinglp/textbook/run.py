"""The paper's iterates: on the prepared (P) and told in the LP's own terms, or on the LP as it is."""

from __future__ import annotations

import math
from dataclasses import replace

from ..checks.round_off import with_round_off_noted
from ..kernels.arrays import Vector
from ..linalg.resources import AnalysisCache
from ..options import FalseBoundError, Options
from ..problem import LinearProgram
from ..result import LIMIT_STATUSES, PROVED_STATUSES, Record, Result, Status
from ..search.monitor import Monitor
from ..search.solve import solve_lp
from .form import model_prices
from .given import prepared_for_run, require_true_bound
from .preparation import NotPreparedError, Prepared, counted
from .proof import ITERATES, SEPARATE_SOLVE, Proof
from .rule import CheckedRule
from .separate import SeparateSolves

# A variable has jammed against its bound if it has fallen this much further than the gap has.
_JAMMED = 1e-8
# One that has grown this many times has run off along a ray.
_RAN_OFF = 1e6

_PREPARATIONS_SOLVE = "the preparation's separate solve"
_LATER_SOLVE = "a separate solve in the default mode"


def solve_from_given_start(
    lp: LinearProgram, method: str, options: Options, monitor: Monitor, cache: AnalysisCache | None
) -> Result:
    """Without `textbook`, when the user has given all that the paper assumes."""
    solves = SeparateSolves(lp, method, options, monitor)
    sign = 1.0 if lp.sense == "min" else -1.0
    run_options = replace(options, vertex=False, optimal_value=lambda: sign * solves.optimal_value())
    run = solve_lp(lp, method, run_options, monitor, cache=cache)
    if run.status in PROVED_STATUSES:
        proof = "dual point" if run.status == Status.OPTIMAL else "direction"
        return replace(run, message=f"{run.message}; the iterates' own {proof} proves it", proved_by=ITERATES)
    if run.status in LIMIT_STATUSES:
        return run
    result = Proof(lp, run, solves, options.tol).result(_LATER_SOLVE)
    require_true_bound(lp, options, solves.optimal_value() if solves.known_answer else math.nan)
    return _finished(lp, result, solves)


def solve_by_the_paper(lp: LinearProgram, method: str, options: Options, monitor: Monitor) -> Result:
    """With `textbook=True`, or by a rule."""
    solves = SeparateSolves(lp, method, options, monitor)
    monitor.log.say("preparation")
    try:
        prepared = prepared_for_run(lp, method, options, solves)
    except NotPreparedError as error:
        return _without_iterates(error.result, solves, monitor)
    separate_name = _PREPARATIONS_SOLVE if solves.known_answer else _LATER_SOLVE
    setup_time = monitor.clock.seconds()
    form = prepared.form
    monitor.log.say(f"  in all: {solves.iterations} iterations, {setup_time:.3f} s")
    monitor.log.say(
        f"the paper's iterates on (P): {len(form.b)} rows, {len(form.c)} columns ({form.free.sum()} free)"
    )

    iterates = _Iterates(lp, prepared, solves)
    try:
        run = iterates.run(method, options, monitor)
    except FalseBoundError:
        # Its message is in the terms of (P).
        if solves.answer().status == Status.UNBOUNDED:
            return _without_iterates(solves.answer(), solves, monitor)
        require_true_bound(lp, options, solves.optimal_value())
        name = "lower_bound" if options.upper_bound is None else "upper_bound"
        given = getattr(options, name)
        if given is None:
            raise
        raise FalseBoundError(f"{name} = {given:.12g} is false: a feasible point lies beyond it") from None

    result = Proof(lp, iterates.in_model_terms(run), solves, options.tol).result(separate_name)
    message = result.message
    if result.proved_by == ITERATES and prepared.removal is not None:
        message += ", extended to the removed variables"
    if result.status not in (*PROVED_STATUSES, Status.INACCURATE) and (cause := iterates.likely_cause(run)):
        message += f", and {cause}"
    require_true_bound(lp, options, solves.optimal_value() if solves.known_answer else math.nan)
    if prepared.changes:
        message += f"; the preparation {_listed(prepared.changes)}"
    result = replace(
        result, message=message, preparation=_steps(lp, prepared, options), setup_time=setup_time
    )
    return _finished(lp, result, solves)


class _Iterates:
    """The run on (P), and its way back to the LP."""

    def __init__(self, lp: LinearProgram, prepared: Prepared, solves: SeparateSolves) -> None:
        self._lp = lp
        self._prepared = prepared
        self._form = prepared.form
        self._solves = solves
        self._offset = self._strictest_offset()

    def run(self, method: str, options: Options, monitor: Monitor) -> Result:
        prepared = self._prepared
        program = self._form.program()
        program.offset = self._offset
        run_options = replace(
            options,
            x0=prepared.x0,
            lower_bound=None if prepared.z0 is None else prepared.z0 + self._offset,
            upper_bound=None,
            vertex=False,
            rule=None if options.rule is None else CheckedRule(options.rule, program, prepared.x0),
            optimal_value=lambda: self._form.value(self._solves.optimal_value()) + self._offset,
        )
        return solve_lp(program, method, run_options, monitor, self._record_in_model_terms)

    def in_model_terms(self, run: Result) -> Result:
        lower_bound, upper_bound = self._model_bounds(run)
        return replace(
            run,
            objective=self._form.model_value(run.objective - self._offset),
            x=self._form.model_point(self._prepared.x0 if run.x is None else run.x),
            y=None if run.y is None else self._extended_prices(run.y),
            ray=self._model_direction(run.ray),
            lower_bound=lower_bound,
            upper_bound=upper_bound,
            _names=self._lp._entry_names(),
        )

    def likely_cause(self, run: Result) -> str:
        """Of a run that has ended far from an optimum."""
        form = self._form
        x0 = self._prepared.x0
        if run.x is None or run.status == Status.STOPPED:
            return ""
        ratios = run.x[~form.free] / x0[~form.free]
        if run.status == Status.STALLED and ratios.max(initial=1.0) > _RAN_OFF and not self._prepared.start:
            return "has run off along a ray of the region, which the preparation bounds if x0 is left out"
        deepest_fall = ratios.min(initial=1.0)
        if deepest_fall >= _JAMMED:
            return ""
        # Near the central path, no variable falls much faster than the gap does.
        least = form.value(self._solves.optimal_value())
        if deepest_fall * (form.c @ x0 - least) < _JAMMED * (form.c @ run.x - least):
            return "has jammed against the boundary, which a smaller step_fraction may avoid"
        return ""

    def _strictest_offset(self) -> float:
        """A constant that holds (P)'s relative gap to the LP's own standard. It moves no iterate."""
        form = self._form
        whole = form.sign * form.constant
        if self._solves.known_answer is None:
            return whole
        least = form.value(self._solves.optimal_value())
        without_the_lps = form.sign * (form.constant - self._lp.offset)
        return min(0.0, whole, without_the_lps, key=lambda offset: abs(least + offset))

    def _record_in_model_terms(self, record: Record) -> Record:
        lower_bound, upper_bound = self._model_bounds(record)
        return replace(
            record,
            x=self._form.model_point(record.x),
            y=self._model_prices(record.y),
            direction=self._form.to_model @ record.direction,
            affine=self._model_direction(record.affine),
            centering=self._model_direction(record.centering),
            objective=self._form.model_value(record.objective - self._offset),
            lower_bound=lower_bound,
            upper_bound=upper_bound,
        )

    def _model_bounds(self, told: Record | Result) -> list[float]:
        bounds = told.lower_bound, told.upper_bound
        return sorted(self._form.model_value(bound - self._offset) for bound in bounds)

    def _model_prices(self, y: Vector) -> Vector:
        return model_prices(self._lp, self._prepared.bounds, self._form, y)

    def _extended_prices(self, y: Vector) -> Vector:
        removal = self._prepared.removal
        if removal is None:
            return self._model_prices(y)
        return model_prices(self._lp, self._prepared.bounds, removal.form, removal.extended(y))

    def _model_direction(self, d: Vector | None) -> Vector | None:
        return None if d is None else self._form.to_model @ d


def _without_iterates(answer: Result, solves: SeparateSolves, monitor: Monitor) -> Result:
    """The separate solve has shown that there is no optimum, or the preparation has failed."""
    seconds = monitor.clock.seconds()
    is_proved = answer.status in PROVED_STATUSES
    source = f"; {_PREPARATIONS_SOLVE} proves it, as the paper's iterates need an optimum"
    return replace(
        answer,
        message=answer.message + (source if is_proved else ""),
        proved_by=SEPARATE_SOLVE if is_proved else "",
        history=monitor.history,
        iterations=monitor.iterations,
        solve_time=seconds,
        setup_time=seconds,
        factor_time=solves.factor_time,
    )


def _finished(lp: LinearProgram, result: Result, solves: SeparateSolves) -> Result:
    factor_time = result.factor_time + solves.factor_time
    return with_round_off_noted(
        lp, replace(result, solve_time=solves.clock.seconds(), factor_time=factor_time)
    )


def _steps(lp: LinearProgram, prepared: Prepared, options: Options) -> tuple[str, ...]:
    """All that the preparation did, for `Result.preparation`."""
    steps = []
    # A column of (P) that moves none of the LP's variables is a slack.
    slacks = int((abs(prepared.form.to_model).sum(axis=0) == 0).sum())
    if slacks:
        steps.append(f"added {counted(slacks, 'slack variable')}")
    steps.extend(prepared.changes)
    if prepared.start:
        steps.append(f"chose the start: {prepared.start}")
    has_given_bound = options.lower_bound is not None or options.upper_bound is not None
    if prepared.z0 is not None and not has_given_bound:
        sign = -1.0 if lp._is_negated() else 1.0
        steps.append(f"chose the bound: {sign * prepared.form.model_value(prepared.z0) + 0.0:.10g}")
    return tuple(steps)


def _listed(phrases: tuple[str, ...]) -> str:
    *others, last = phrases
    return f"{', '.join(others)} and {last}" if others else last
