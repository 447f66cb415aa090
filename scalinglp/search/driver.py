"""One search for a proved answer: a first attempt, and then each remedy that is due until one succeeds.

An attempt reduces the LP to a standard form, and runs the user's method on that. The remedies are the rows
of the table in `strategy.py`. Everything here is for the LP as a minimisation.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ..checks.certificates import Checker
from ..forms.general import GeneralForm
from ..forms.scaling import UNSCALED
from ..kernels.arrays import Vector
from ..methods.parameters import RESIDUAL_SLACK
from ..methods.termination import DIVERGING, NEAR_MISS, STALLED
from ..reductions.chain import Chain, Reductions
from ..result import PROVED_STATUSES, Status
from .outcome import MeasuredPoint, Outcome, measured, unproved
from .polish import polished_farkas_ray
from .runs import ENDED_BY_JUDGE, Context, EndRun, Run

# An optimum of the form that misses by this much on the LP shows that a reduction's guess was wrong.
_WRONG_GUESS_ERROR = 1e-4
# Two optimal values disagree if they differ by this share of 1 + |value|.
_DISAGREEMENT = 1e-3
# A gap could be mere rounding if it is within this many times what one error in each term would cause.
_MOST_ROUNDING_ERRORS = 100.0
_PRICES_TOO_HIGH = (
    "x is the optimum of the presolved LP, but the prices are too high for a proof in double precision, "
    "so a change in the data's last digits could move the optimum far"
)
_FIRST_REDUCTIONS = {presolve: Reductions(guess=True, presolve=presolve) for presolve in (False, True)}


class Trouble(Enum):
    """Why there is no answer yet."""

    #: A warm start has proved nothing.
    POOR_START = auto()
    #: An optimum of the form has failed the check on the LP. The run has not ended.
    FAILED_CHECK = auto()
    #: The iterates look as if the LP were infeasible or unbounded.
    DIVERGED = auto()
    #: The rows are all but met, yet what is left of their residual drives y off.
    NEAR_MISS = auto()
    STALLED = auto()
    #: Presolve has found an improving ray, which proves nothing without a feasible point.
    PRESOLVE_RAY = auto()
    #: The optimum or the ray of the reduced LP does not hold for the LP.
    FALSE_REDUCTION = auto()
    #: There is a Farkas ray, but the rows may miss by less than tol.
    INFEASIBLE = auto()


_TROUBLE_OF_RUN = {
    DIVERGING: Trouble.DIVERGED,
    NEAR_MISS: Trouble.NEAR_MISS,
    STALLED: Trouble.STALLED,
    ENDED_BY_JUDGE: Trouble.FALSE_REDUCTION,
}


class Remedy(NamedTuple):
    #: As `Result.remedies` and the log give it.
    name: str
    treats: tuple[Trouble, ...]
    applies: Callable[[Search], bool]
    #: It returns an outcome if it proves something, or if the user's limits end it.
    action: Callable[[Search], Outcome | None]
    #: Whether `Result.recoveries` counts it. The usual steps to a ray do not count.
    is_recovery: bool = True


class Search:
    # The present attempt.
    chain: Chain
    run: Run
    trouble: Trouble
    #: For FAILED_CHECK, the point that has failed.
    failed_point: MeasuredPoint
    #: For PRESOLVE_RAY, the ray if it has passed the check.
    presolve_ray: Vector | None
    #: For INFEASIBLE, the checked ray.
    farkas_ray: Vector

    # What is known of the LP, whichever attempt showed it.
    best: MeasuredPoint | None = None
    #: Of the points whose gap could be mere rounding, the one that is nearest to complementary.
    rounded_optimum: MeasuredPoint | None = None
    feasible_point: Vector | None = None
    #: A dual-feasible point shows this. A search for a ray that fails shows nothing.
    is_bounded = False
    #: The optimum of a soundly reduced LP, whose prices are too high to be checked in double precision.
    _unprovable: MeasuredPoint | None = None

    def __init__(self, checker: Checker, context: Context, remedies: tuple[Remedy, ...]) -> None:
        self.checker = checker
        self.context = context
        self.monitor = context.monitor
        self.options = context.options
        self.tol = context.options.tol
        self.feasible_point = context.options.x0
        self._remedies = remedies
        #: The other reductions that are worth an attempt, in order.
        self.retries: list[Reductions] = []
        self.has_restarted = False
        #: The remedies that have been tried since the present trouble began.
        self._tried: set[str] = set()

    def answer(self, as_given: bool = False, warm: tuple[Vector, Vector] | None = None) -> Outcome:
        """`as_given` says that the LP is in standard form already. `warm` is an old x and y to start from."""
        try:
            outcome = self._first_attempt(as_given, warm)
            while outcome is None:
                outcome = self._try_next_remedy()
        finally:
            self._release_run()
        if outcome.status == Status.INFEASIBLE and outcome.ray is not None:
            self.farkas_ray = outcome.ray
            return self._treat_at_once(Trouble.INFEASIBLE) or outcome
        if self._unprovable is not None and _undercuts(outcome, self._unprovable):
            return Outcome(Status.INACCURATE, *self._unprovable, message=_PRICES_TOO_HIGH)
        if outcome.status in PROVED_STATUSES:
            return outcome
        m, n = self.checker.shape
        return unproved(outcome.status, self.best or measured(self.checker, np.zeros(n), np.zeros(m)))

    def answer_for(self, model: GeneralForm, context: Context) -> Outcome:
        """For a changed copy of the LP. A Farkas ray for that is final."""
        remedies = tuple(remedy for remedy in self._remedies if Trouble.INFEASIBLE not in remedy.treats)
        return Search(Checker(model), context, remedies).answer()

    def _first_attempt(self, as_given: bool, warm: tuple[Vector, Vector] | None) -> Outcome | None:
        options = self.options
        if options.x0 is not None:
            no_prices = np.zeros(self.checker.shape[0])
            unscaled = Reductions(tidy=not as_given, presolve=False, scaling=UNSCALED)
            return self.attempt(unscaled, start=(options.x0, no_prices))
        outcome = self.attempt(_FIRST_REDUCTIONS[options.presolve], start=warm)
        self.retries = list(self.chain.retries)
        return outcome

    def attempt(
        self, reductions: Reductions, start_scale: float = 1.0, start: tuple[Vector, Vector] | None = None
    ) -> Outcome | None:
        """`start_scale` is how many times further inside than usual a cold start is."""
        self._release_run()
        chain = Chain(self.checker, self.monitor.clock, start)
        self.chain = chain
        chain.reduce(reductions, self.context.cache if reductions.guess else None)
        if not chain.has_form:
            return self._after_presolve()

        self.run = Run(chain.form, self.context, self._judge, chain)
        if self.monitor.clock.has_expired:
            return Outcome(Status.TIME_LIMIT)
        if chain.start is None:
            return self.after_run(self.run.from_cold(start_scale))
        x, y = chain.start
        if self.options.x0 is not None:
            return self.after_run(self.run.from_x0(x))
        if outcome := self.run.from_old_optimum(x, y):
            return self.after_run(outcome)
        if self.run.has_refused_start:
            return self.after_run(self.run.from_cold(start_scale))
        self._set_trouble(Trouble.POOR_START)
        return None

    def _release_run(self) -> None:
        """Its judge refers back to this search, so its factor would wait for the garbage collector."""
        if hasattr(self, "run"):
            del self.run

    def _after_presolve(self) -> Outcome | None:
        """It has left no form, but a ray, unless time is up."""
        if self.monitor.clock.has_expired:
            return Outcome(Status.TIME_LIMIT)
        if self.chain.improving_ray is not None:
            self.presolve_ray = self.checker.improving_ray(self.chain.improving_ray)
            self._set_trouble(Trouble.PRESOLVE_RAY)
            return None
        assert self.chain.farkas_ray is not None
        if (ray := polished_farkas_ray(self.chain.farkas_ray, self.checker, self.context)) is not None:
            return Outcome(Status.INFEASIBLE, ray=ray)
        self._set_trouble(Trouble.FALSE_REDUCTION)
        return None

    def after_run(self, outcome: Outcome | None) -> Outcome | None:
        """Keep what the run has shown. Returns its outcome if that is final, or else sets the trouble."""
        if outcome is not None and outcome.status == Status.OPTIMAL:
            return outcome
        termination = self.run.termination
        best = termination.best()
        if best is not None:
            self.remember(self.restored(*best))
        if termination.saw_dual_feasible and not self.chain.guessed:
            self.is_bounded = True
        if outcome is not None:
            return outcome

        self._set_trouble(_TROUBLE_OF_RUN[self.run.reason])
        if self.trouble == Trouble.FALSE_REDUCTION:
            return None
        # After a near miss the point is within tol, but only a ray shows which limits to widen.
        if self.feasible_point is not None or self.trouble == Trouble.NEAR_MISS:
            return None
        x = termination.feasible_x()
        if x is None and best is not None:
            x = best[0]
        point = None if x is None else self.as_feasible_point(x)
        return None if point is None else self.accept_feasible(point)

    def restored(self, x: Vector, y: Vector) -> MeasuredPoint:
        """The LP's point for the form's."""
        return measured(self.checker, *self.chain.restored(x, y))

    def remember(self, point: MeasuredPoint) -> None:
        errors = point.errors
        least_error = math.inf if self.best is None else self.best.errors.worst
        if errors.worst < least_error:
            self.best = point
        is_gap_rounding = errors.gap <= _MOST_ROUNDING_ERRORS * errors.rounding
        if errors.primal_is_feasible and errors.dual <= self.tol and is_gap_rounding:
            rival = self.rounded_optimum
            if rival is None or errors.complementarity < rival.errors.complementarity:
                self.rounded_optimum = point

    def as_feasible_point(self, x: Vector) -> MeasuredPoint | None:
        """The LP's point for the form's x, with no prices, if it is feasible."""
        form = self.chain.form
        b, _ = form.data()
        # The LP's residuals are relative to their terms, which a diverging point inflates. These are not.
        if not (abs(form.residual(x)) <= RESIDUAL_SLACK * self.tol * (form.x_size + abs(b))).all():
            return None
        point = self.restored(x, np.zeros(form.m))
        return point if point.errors.primal <= self.tol else None

    def accept_feasible(self, point: MeasuredPoint) -> Outcome | None:
        """Keep it. It may even be optimal, as when there are no costs."""
        self.feasible_point = point.x
        return Outcome(Status.OPTIMAL, *point) if point.errors.prove_optimum(self.tol) else None

    def _judge(self, x: Vector, y: Vector) -> Outcome | EndRun | None:
        """For a point that is optimal in the form, but has failed the check on the LP."""
        point = self.restored(x, y)
        self.failed_point = point
        if outcome := self._treat_at_once(Trouble.FAILED_CHECK):
            return outcome
        self.remember(point)
        if self.chain.guessed:
            return EndRun() if self.failed_point.errors.worst > _WRONG_GUESS_ERROR else None
        if self._unprovable is None and not point.errors.rounding <= self.tol:
            self._keep_unprovable(point)
        return None

    def _keep_unprovable(self, point: MeasuredPoint) -> None:
        if point.errors.worst == math.inf:  # the prices have overflowed
            point = measured(self.checker, point.x, np.zeros(len(point.y)))
        elif point.errors.gap > point.errors.rounding:
            return
        if point.errors.primal_is_feasible:
            self._unprovable = point

    def _set_trouble(self, trouble: Trouble) -> None:
        self.trouble = trouble
        self._tried.clear()

    def _try_next_remedy(self) -> Outcome | None:
        if self.monitor.is_out_of_time():
            return Outcome(Status.TIME_LIMIT)
        for remedy in self._remedies:
            if self.trouble in remedy.treats and remedy.name not in self._tried and remedy.applies(self):
                self._tried.add(remedy.name)
                self.monitor.begin_remedy(remedy.name, remedy.is_recovery)
                return remedy.action(self)
        return Outcome(Status.STALLED)

    def _treat_at_once(self, trouble: Trouble) -> Outcome | None:
        """For a trouble that is no failure of the attempt, and leaves it as it is."""
        for remedy in self._remedies:
            if trouble in remedy.treats and remedy.applies(self):
                self.monitor.begin_remedy(remedy.name, remedy.is_recovery)
                if outcome := remedy.action(self):
                    return outcome
        return None


def _undercuts(outcome: Outcome, unprovable: MeasuredPoint) -> bool:
    """Whether the outcome is an optimum well below that of the reduced LP, and so not to be believed.

    Where prices are that high, a point that misses the rows only by rounding errors can be far below the true
    optimum, and yet pass the check with small prices of its own.
    """
    if outcome.status != Status.OPTIMAL or outcome.errors is None:
        return False
    value = unprovable.errors.objective
    return outcome.errors.objective < value - _DISAGREEMENT * (1 + abs(value))
