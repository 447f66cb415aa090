"""From an LP to a proved answer: the attempts, and a table of what follows each way that a run can fail."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from ..checks.certificates import Checker
from ..forms.general import GeneralForm
from ..kernels.arrays import Vector
from ..methods.termination import DIVERGING, NEAR_MISS, STALLED
from ..reductions.chain import Chain, Reductions
from ..reductions.scaling import EQUILIBRATING, GEOMETRIC_OF_ALL, UNSCALED
from ..result import Status
from . import rays
from .almost_feasible import optimum_of_nearest_rows, settle_near_miss
from .outcome import MeasuredPoint, Outcome, measured
from .refinement import REACHES, Correction
from .rounding import best_rounding
from .runs import Context, Run, solve_auxiliary

# A search that stalls with errors below this is inaccurate, rather than lost.
_INACCURATE = 1e-5
# An optimum that misses by this much on the user's LP shows that a reduction's guess was wrong.
_WRONG_GUESS = 1e-4
# A point with errors below the first is refined. Its correction need only reach the second.
_REFINABLE, _NEARLY_CORRECTED = 1e-2, 1e-3
#: Ends an attempt, where None would go on to its next remedy.
_NEXT_ATTEMPT = Outcome(Status.STALLED)
_PROOFS = Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED
_LIMITS = Status.ITERATION_LIMIT, Status.TIME_LIMIT, Status.STOPPED


class _Attempt(NamedTuple):
    reductions: Reductions
    start_width: float = 1.0
    #: Its name as a recovery.
    note: str = ""


_FIRST = {presolve: _Attempt(Reductions(guess=True, presolve=presolve)) for presolve in (False, True)}
_RESTART = _Attempt(Reductions(presolve=False, scaling=EQUILIBRATING), 50.0, "restart")


def find_answer(
    checker: Checker, context: Context, as_given: bool, warm: tuple[Vector, Vector] | None
) -> Outcome:
    """`as_given` says that the LP is in standard form already. `warm` is an old x and y to start from."""
    outcome = Search(checker, context, as_given, warm).answer()
    if outcome.status != Status.INFEASIBLE:
        return outcome

    def search_wider(wider: GeneralForm) -> Outcome:
        context.monitor.recovered("widened the rows that miss")
        with nullcontext() if wider.c.any() == checker.model.c.any() else context.monitor.auxiliary():
            return Search(Checker(wider), context).answer()

    return settle_near_miss(checker, outcome, context.options.tol, search_wider)


class Findings:
    """What holds of the user's LP, whichever attempt showed it."""

    best: MeasuredPoint | None = None
    feasible_point: Vector | None = None
    #: A dual-feasible point shows this. A search for a ray that fails shows nothing.
    is_bounded = False

    def remember(self, point: MeasuredPoint) -> None:
        if point.errors.worst < (self.best.errors.worst if self.best else np.inf):
            self.best = point


class Search:
    def __init__(
        self,
        checker: Checker,
        context: Context,
        as_given: bool = False,
        warm: tuple[Vector, Vector] | None = None,
    ) -> None:
        self._checker, self._context, self._as_given, self._warm = checker, context, as_given, warm
        self._tol, self._found = context.options.tol, Findings()
        # The preparation for `textbook` has proved a bound.
        self._found.feasible_point, self._found.is_bounded = context.options.x0, context.options.textbook

    def answer(self) -> Outcome:
        for attempt in self._attempts():
            if attempt.note:
                self._context.monitor.recovered(attempt.note)
            if (outcome := self._try(attempt) or _NEXT_ATTEMPT).is_final:
                break
        if outcome.status in _PROOFS:
            return outcome
        m, n = self._checker.model.A.shape
        best = self._found.best or measured(self._checker, np.zeros(n), np.zeros(m))
        is_close = outcome.status == Status.STALLED and best.errors.worst <= _INACCURATE
        return Outcome(Status.INACCURATE if is_close else outcome.status, *best)

    def _attempts(self) -> Iterator[_Attempt]:
        """Each is made only if those before it proved nothing."""
        options = self._context.options
        if options.x0 is not None:
            yield _Attempt(Reductions(tidy=not self._as_given, presolve=False, scaling=UNSCALED))
            return
        yield _FIRST[options.presolve]
        if self._chain.guessed or (self._chain.has_form and self._chain.form.scales_ignore_entries):
            yield _Attempt(
                Reductions(presolve=options.presolve, scaling=GEOMETRIC_OF_ALL),
                note="restart with all the data",
            )
        yield _RESTART

    def _try(self, attempt: _Attempt) -> Outcome | None:
        x0, monitor, warm = self._context.options.x0, self._context.monitor, self._warm
        if x0 is not None:
            warm = x0, np.zeros(len(self._checker.model.row_lower))
        self._chain = chain = Chain(self._checker, monitor.clock, warm)
        self._warm = None
        chain.reduce(attempt.reductions)
        if not chain.has_form:
            return Outcome(Status.TIME_LIMIT) if monitor.clock.has_expired else self._after_presolve_ray()

        run = Run(chain.form, self._context, self._judge, chain)
        if chain.start and x0 is not None:
            return self._after(run, run.from_x0(chain.start[0]))
        if chain.start:
            if outcome := run.from_old_optimum(*chain.start):
                return self._after(run, outcome)
            if monitor.iterations:
                monitor.recovered("cold start")
        return self._after(run, run.from_cold(attempt.start_width))

    def _after(self, run: Run, outcome: Outcome | None) -> Outcome | None:
        if outcome and outcome.status == Status.OPTIMAL:
            return outcome
        if best := run.termination.best():
            self._found.remember(self._translate(*best))
        self._found.is_bounded |= run.termination.saw_dual_feasible and not self._chain.guessed
        for remedy in () if outcome else _REMEDIES[run.reason]:
            if outcome := remedy(self, run):
                break
        return outcome

    def _translate(self, x: Vector, y: Vector) -> MeasuredPoint:
        return measured(self._checker, *self._chain.restored(x, y))

    def _judge(self, x: Vector, y: Vector) -> Outcome | None:
        """For a point that is optimal in the form, but has failed the check on the user's LP."""
        point = best_rounding(self._checker, self._translate(x, y), self._tol)
        if point.errors.prove_optimum(self._tol):
            return Outcome(Status.OPTIMAL, *point)
        self._found.remember(point)
        return _NEXT_ATTEMPT if self._chain.guessed and point.errors.worst > _WRONG_GUESS else None

    def _move_limits(self, run: Run) -> Outcome | None:
        """Solve for the right-hand side that the last iterate meets."""

        def judge(x: Vector, y: Vector) -> Outcome | None:
            return optimum_of_nearest_rows(self._translate(x, y), self._checker.model, self._tol)

        form, last = run.method.form, run.method.iterate.point()
        if self._context.options.x0 is not None or self._translate(*last).errors.primal > self._tol:
            return None
        self._context.monitor.recovered("moved the limits that miss")
        b = form.data()[0]
        form.set_b(b - form.residual(last[0]))
        outcome = Run(form, self._context, judge, self._chain).from_cold()
        form.set_b(b)
        return outcome

    def _refine(self, run: Run) -> Outcome | None:
        def settles(dx: Vector, dy: Vector) -> Outcome | None:
            self._found.remember(point := self._translate(*correction.applied(dx, dy)))
            return Outcome(Status.OPTIMAL, *point) if point.errors.prove_optimum(self._tol) else None

        start, best = run.termination.best(), self._found.best
        if not (start and best and best.errors.worst <= _REFINABLE and self._context.options.x0 is None):
            return None
        for reach in REACHES:
            correction = Correction(run.method.form, *start, reach)
            self._context.monitor.recovered("refined the LP")
            if outcome := solve_auxiliary(correction.model, settles, self._context, _NEARLY_CORRECTED):
                return outcome
        return None

    def _settle_feasibility(self, run: Run) -> Outcome | None:
        if self._found.feasible_point is not None:
            return None
        outcome = rays.settle_feasibility(run, self._chain, self._context)
        if outcome and outcome.errors and not outcome.errors.prove_optimum(self._tol):
            self._found.feasible_point = outcome.x
            return None
        return outcome

    def _settle_boundedness(self, run: Run) -> Outcome | None:
        is_open = self._found.feasible_point is not None and not self._found.is_bounded
        if not is_open or self._chain.guessed or not self._checker.model.c.any():
            return None
        outcome = rays.settle_boundedness(run, self._chain, self._context)
        return outcome and outcome._replace(x=self._found.feasible_point)

    def _search_auxiliary(self, model: GeneralForm) -> Outcome:
        with self._context.monitor.auxiliary():
            return Search(Checker(model), self._context.for_auxiliary()).answer()

    def _resume(self, run: Run) -> Outcome | None:
        """No ray has been found, so the optimum may only be far away."""
        return None if self._chain.guessed else self._after(run, run.resume(expects_rays=False))

    def _after_presolve_ray(self) -> Outcome | None:
        chain, checker, monitor = self._chain, self._checker, self._context.monitor
        if chain.farkas_ray is not None:
            ray = checker.farkas_ray(chain.farkas_ray)
            return None if ray is None else Outcome(Status.INFEASIBLE, ray=ray)
        assert chain.improving_ray is not None
        ray = checker.improving_ray(chain.improving_ray)
        # If only a huge limit stops the ray, infeasibility is still best looked for away from that limit.
        if ray is None and not chain.guessed:
            return None
        monitor.log.say("the cost falls along a ray; looking for a feasible point")
        outcome = self._search_auxiliary(checker.model.without_costs())
        if outcome.x is None or outcome.y is None:
            return outcome
        if outcome.status == Status.OPTIMAL and ray is not None:
            return Outcome(Status.UNBOUNDED, outcome.x, ray=ray)
        self._found.remember(measured(checker, outcome.x, outcome.y))
        return Outcome(outcome.status) if outcome.status in _LIMITS else None


#: For each way that a run can fail, what is tried in turn until something gives an outcome.
_REMEDIES: dict[int, tuple[Callable[[Search, Run], Outcome | None], ...]] = {
    DIVERGING: (Search._settle_feasibility, Search._settle_boundedness, Search._resume),
    NEAR_MISS: (Search._move_limits, Search._settle_feasibility, Search._settle_boundedness, Search._resume),
    STALLED: (Search._refine, Search._settle_feasibility, Search._settle_boundedness),
}
