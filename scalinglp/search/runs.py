"""One run of the user's method on one standard form."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from ..forms.compiled import program_of
from ..forms.general import GeneralForm
from ..forms.scaling import UNSCALED
from ..kernels.arrays import Vector
from ..linalg.planning import Planner
from ..linalg.projection import Projection
from ..linalg.resources import AnalysisCache
from ..methods import loop
from ..methods.choice import TRAITS, criteria_for, follows_the_paper, iteration_class
from ..methods.iterate import Iterate, Iteration
from ..methods.start import least_squares_start, warm_start
from ..methods.termination import LIMIT, PROVED, STALLED, Termination
from ..options import Options
from ..reductions.chain import Chain
from ..reductions.standard_form import Form
from ..result import Status
from .monitor import Monitor
from .outcome import Outcome

# An auxiliary LP gets this share of the iterations that are left, so that other remedies get their turn.
_AUXILIARY_SHARE = 0.25
_LEAST_AUXILIARY_STEPS = 200
# A warm start that stops making progress within so many iterations gives way to a cold one.
_WARM_PROBATION = 20

#: A reason for a run's end, beside those of `Termination`.
ENDED_BY_JUDGE = -1


class EndRun:
    """What a judge returns for a point that proves nothing, but leaves the run nothing more to find."""


#: What a point of the form settles. None lets the run go on.
Judge = Callable[[Vector, Vector], Outcome | EndRun | None]


class Context(NamedTuple):
    """What all the runs of one solve share."""

    method: str
    options: Options
    monitor: Monitor
    planner: Planner
    #: What the first attempt's reductions keep for the next solve.
    cache: AnalysisCache | None = None

    def for_auxiliary(self) -> Context:
        """The user's start, bound and tolerance are for the user's LP."""
        options = self.options
        if options.x0 is None and options.lower_bound is None and options.tol == Options.tol:
            return self
        return self._replace(options=replace(options, x0=None, lower_bound=None, tol=Options.tol))


class Run:
    """Each way to run returns an outcome for a proof, or for one of the user's limits, and else None."""

    iteration: Iteration
    termination: Termination
    #: Why it last ended.
    reason: int
    #: Whether `from_old_optimum` found its start too far off to try.
    has_refused_start = False
    # These auxiliary LPs depend on the form alone, so after `resume` they would only fail as before.
    has_minimised_violation = False
    has_solved_for_direction = False

    def __init__(self, form: Form, context: Context, judge: Judge, chain: Chain | None = None) -> None:
        """With no `chain`, the form is an auxiliary LP, whose iterates are no points of the user's."""
        self._form = form
        self._context = context
        self._judge = judge
        self._chain = chain
        system, description = context.planner.plan(form.core, form.free)
        self._projection = Projection(form.core, form.boxed, system, context.monitor.meter)
        if chain is not None:
            context.monitor.begin_run(form, description)

    def from_cold(self, start_scale: float = 1.0, **criteria: Any) -> Outcome | None:
        """Here and below, keywords replace fields of the method's usual `Criteria`."""
        return self._begin(self._cold_start(start_scale), **criteria)

    def from_x0(self, x0: Vector) -> Outcome | None:
        if follows_the_paper(self._context.method, self._context.options):
            start = Iterate(self._form)
        else:  # x0 comes with no y or z
            start = self._cold_start(1.0)
        start.set_x(x0)
        return self._begin(start)

    def from_old_optimum(self, x: Vector, y: Vector) -> Outcome | None:
        """Try its face, and then run from near it."""
        start = Iterate(self._form)
        start.set_x(x)
        start.set_y(y)
        self._new_termination()
        if self.termination.accepts_old_face(start):
            return self._outcome(PROVED)
        if not warm_start(self._form, self._projection, start):
            self.has_refused_start = True
            return None
        return self._begin(start, probation=_WARM_PROBATION)

    def resume(self, **criteria: Any) -> Outcome | None:
        """Go on from where the run ended, with a fresh test for its end."""
        return self._iterate(**criteria)

    def _iterate(self, **criteria: Any) -> Outcome | None:
        monitor = self._context.monitor
        self._new_termination(**criteria)
        most_steps = monitor.iterations_left()
        if self._chain is None:
            share = max(_LEAST_AUXILIARY_STEPS, int(_AUXILIARY_SHARE * most_steps))
            most_steps = min(most_steps, share)

        observe = monitor.observer(self.iteration, self.termination, self._chain)
        reason, steps = loop.run(self.iteration, self.termination, most_steps, observe)
        if observe is None:  # an observer counts each step as it is taken
            monitor.iterations += steps
        if reason == LIMIT and monitor.iterations_left() > 0 and not monitor.clock.has_expired:
            reason = STALLED  # only an auxiliary LP's share has run out
        return self._outcome(reason)

    def _cold_start(self, start_scale: float) -> Iterate:
        x_shift = TRAITS[self._context.method].x_shift
        return least_squares_start(self._form, self._projection, x_shift, start_scale)

    def _begin(self, start: Iterate, **criteria: Any) -> Outcome | None:
        options = self._context.options
        make_iteration = iteration_class(self._context.method, options)
        self.iteration = make_iteration(self._form, self._projection, options, start)
        return self._iterate(**criteria)

    def _new_termination(self, **changes: Any) -> None:
        options = self._context.options
        criteria = criteria_for(self._context.method, options)
        if changes:
            criteria = criteria._replace(**changes)
        self.termination = Termination(
            self._form, self._projection, options.tol, criteria, self._chain, self._judge
        )

    def _outcome(self, reason: int) -> Outcome | None:
        self.reason = reason
        if reason == LIMIT:
            return Outcome(self._context.monitor.limit())
        if reason != PROVED:
            return None
        proof = self.termination.proof
        if isinstance(proof, EndRun):
            self.reason = ENDED_BY_JUDGE
            return None
        return proof if isinstance(proof, Outcome) else Outcome(Status.OPTIMAL, *proof)


def solve_auxiliary(
    model: GeneralForm, judge: Judge, context: Context, early_error: float = 0.0
) -> Outcome | None:
    """Run the user's method on an LP of our own, until `judge` makes something of its x and y."""
    form = Form(program_of(model), UNSCALED)
    run = Run(form, context.for_auxiliary(), lambda x, y: judge(*form.restored(x, y)))
    start_scale = TRAITS[context.method].auxiliary_start_scale
    return run.from_cold(
        start_scale, confirmations=0, needs_one_side=True, expects_rays=False, early_error=early_error
    )
