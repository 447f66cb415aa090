"""One run of the user's method on one standard form."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from ..forms.compiled import program_of
from ..forms.general import GeneralForm
from ..kernels.arrays import Vector
from ..linalg.planning import Planner
from ..linalg.projection import Projection
from ..methods import loop
from ..methods.choice import TRAITS, criteria_for, follows_the_paper, iteration_class
from ..methods.iterate import Iterate, Iteration
from ..methods.start import least_squares_start, warm_start
from ..methods.termination import LIMIT, PROVED, STALLED, Termination
from ..options import Options
from ..reductions.chain import Chain
from ..reductions.scaling import UNSCALED
from ..reductions.standard_form import Form
from ..result import Status
from .monitor import Monitor
from .outcome import Outcome

# An auxiliary LP gets a quarter of the iterations that are left, so that other remedies get their turn, or
# these.
_LEAST_AUXILIARY_STEPS = 200
# A warm start that stops making progress within so many iterations gives way to a cold one.
_WARM_PROBATION = 20

#: What a point of the form settles, if anything.
Judge = Callable[[Vector, Vector], Outcome | None]


class Context(NamedTuple):
    """What all the runs of one solve share."""

    method: str
    options: Options
    monitor: Monitor
    planner: Planner

    def for_auxiliary(self) -> Context:
        """The user's start, bound and tolerance are for the user's LP."""
        options = self.options
        if options.x0 is None and options.lower_bound is None and options.tol == Options.tol:
            return self
        return self._replace(options=replace(options, x0=None, lower_bound=None, tol=Options.tol))


class Run:
    """Each way to run returns an outcome if it proves something or meets a limit, and otherwise None."""

    method: Iteration
    termination: Termination
    #: Why it last ended.
    reason: int

    def __init__(self, form: Form, context: Context, judge: Judge, chain: Chain | None = None) -> None:
        """With no `chain`, the form is an auxiliary LP, whose iterates are no points of the user's."""
        self._form, self._context, self._judge, self._chain = form, context, judge, chain
        system, description = context.planner.plan(form.core, form.free)
        self._projection = Projection(form.core, form.boxed, system, context.monitor.meter)
        self._questions: set[str] = set()
        if chain is not None:
            context.monitor.begin_run(form, description)

    def is_first_time(self, question: str) -> bool:
        """An auxiliary LP depends on the form alone, so after `resume` it would only fail as before."""
        is_first = question not in self._questions
        self._questions.add(question)
        return is_first

    def from_cold(self, width: float = 1.0, **criteria: float) -> Outcome | None:
        return self._begin(least_squares_start(self._form, self._projection, width), **criteria)

    def from_x0(self, x0: Vector) -> Outcome | None:
        form, (name, options, _, _) = self._form, self._context
        is_exact = follows_the_paper(name, options)
        start = Iterate(form) if is_exact else least_squares_start(form, self._projection, 1.0)
        start.set_x(x0)
        return self._begin(start)

    def from_old_optimum(self, x: Vector, y: Vector) -> Outcome | None:
        """Try its face, and then run from near it."""
        start = Iterate(self._form)
        start.set_x(x)
        start.set_y(y)
        self._set_criteria()
        if self.termination.accepts_old_face(start):
            return self._outcome(PROVED)
        return self._begin(start, probation=_WARM_PROBATION) if warm_start(self._form, start) else None

    def resume(self, **criteria: float) -> Outcome | None:
        """Go on from where the run ended, with a fresh test for its end."""
        monitor = self._context.monitor
        self._set_criteria(**criteria)
        observe = monitor.observer(self.method, self.termination, self._chain)
        most = monitor.iterations_left()
        if self._chain is None:
            most = min(most, max(_LEAST_AUXILIARY_STEPS, most // 4))
        reason, steps = loop.run(self.method, self.termination, most, observe)
        if observe is None:
            monitor.iterations += steps
        has_more = monitor.iterations_left() > 0 and not monitor.clock.has_expired
        return self._outcome(STALLED if reason == LIMIT and has_more else reason)

    def _begin(self, start: Iterate, **criteria: float) -> Outcome | None:
        name, options, _, _ = self._context
        self.method = iteration_class(name, options)(self._form, self._projection, options, start)
        return self.resume(**criteria)

    def _set_criteria(self, **changes: float) -> None:
        name, options, _, _ = self._context
        criteria = criteria_for(name, options)
        criteria = criteria._replace(**changes) if changes else criteria  # type: ignore[arg-type]
        self.termination = Termination(
            self._form, self._projection, options.tol, criteria, self._chain, self._judge
        )

    def _outcome(self, reason: int) -> Outcome | None:
        self.reason, proof = reason, self.termination.proof
        if reason == PROVED:
            return proof if isinstance(proof, Outcome) else Outcome(Status.OPTIMAL, *proof)
        return Outcome(self._context.monitor.limit()) if reason == LIMIT else None


def solve_auxiliary(
    model: GeneralForm, settles: Judge, context: Context, early_error: float = 0.0
) -> Outcome | None:
    """Run the user's method on an LP of our own, until `settles` makes something of its x and y."""
    form = Form(program_of(model), UNSCALED)
    run = Run(form, context.for_auxiliary(), lambda x, y: settles(*form.restored(x, y)))
    width = TRAITS[context.method].auxiliary_width
    return run.from_cold(
        width, confirmations=0, needs_one_side=True, expects_rays=False, early_error=early_error
    )
