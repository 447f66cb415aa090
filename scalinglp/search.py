"""The search for a proved answer: reduce, iterate, diagnose if that goes badly, and try again with more care."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .arrays import Vector, largest
from .certificates import Checker
from .diagnosis import least_violation_lp, steepest_ray_lp, with_partners
from .linalg.normal import Resources
from .linalg.projection import Projection
from .methods.choice import PATIENCE, follows_the_paper, make_method
from .methods.iterate import Iterate
from .methods.loop import run
from .methods.termination import Judge, Verdict
from .model import Model
from .monitor import Monitor
from .options import Options
from .outcome import Outcome
from .reductions.chain import Chain
from .reductions.standard_form import Standardization
from .reductions.workspace import RayFound
from .result import Status

# A search that stalls with errors below this is inaccurate, rather than lost.
_INACCURATE = 1e-5


@dataclass(frozen=True)
class Setting:
    """What all the runs of one solve share."""

    method: str
    options: Options
    monitor: Monitor
    resources: Resources
    is_standard_form: bool


class _Plan(NamedTuple):
    presolved: bool
    relaxed: bool
    caution: int


class Search:
    def __init__(self, model: Model, setting: Setting) -> None:
        self._model, self._setting = model, setting
        self._checker = Checker(model)
        self._options, self._monitor = setting.options, setting.monitor
        self._best: Outcome | None = None
        self._proved: Outcome | None = None
        self._feasible_point: Vector | None = None
        self._may_have_rays = True

    def answer(self) -> Outcome:
        presolved = self._options.presolve and self._options.x0 is None
        plan = _Plan(presolved, relaxed=self._options.x0 is None, caution=0)
        while (status := self._attempt(plan)) is None and self._options.x0 is None and plan.caution < 2:
            if self._relaxed:
                plan = plan._replace(relaxed=False)
                self._monitor.recovered("restart with the huge limits")
            else:
                plan = _Plan(presolved and plan.caution == 1, relaxed=False, caution=plan.caution + 1)
                self._monitor.recovered("restart")
        if self._proved:
            return self._proved
        best = self._best or self._translate_origin()
        assert best.errors is not None
        return best._replace(
            status=status or (Status.INACCURATE if best.errors.worst <= _INACCURATE else Status.STALLED)
        )

    def _attempt(self, plan: _Plan) -> Status | None:
        """One run from a fresh start. None means that it failed, and another may not."""
        setting, options, x0 = self._setting, self._options, self._options.x0
        self._relaxed = plan.relaxed
        try:
            self._chain = chain = Chain(
                self._model,
                tidied=(x0 is None and (plan.presolved or plan.caution < 2))
                or (x0 is not None and not setting.is_standard_form),
                presolved=plan.presolved,
                relaxed=plan.relaxed,
                scaled=x0 is None,
            )
        except RayFound as found:
            return self._follow_presolve_ray(found)
        self._relaxed, form = chain.is_relaxation, chain.form
        projection = Projection(form.core, form.free, form.boxed, setting.resources)
        self._monitor.log.standard_form(form, setting.resources.description)
        self._monitor.setup_time = self._monitor.setup_time or self._monitor.seconds
        exact = follows_the_paper(setting.method, options)
        judge = Judge(
            form, projection, options.tol, PATIENCE[setting.method], self._prove_optimal, keep_x=exact
        )
        judge.expects_rays = self._may_have_rays
        try:
            method = make_method(
                setting.method,
                form,
                projection,
                options,
                None if x0 is None else chain.embed(x0),
                plan.caution,
            )
        except ArithmeticError:
            return None

        self._monitor.translate = self._translate
        ending = run(method, judge, self._monitor)
        if ending in (Verdict.DIVERGING, Verdict.STALLED) and self._may_have_rays:
            limit = self._diagnose(judge.best, plan.caution)
            if limit or self._proved:
                ending = limit or Verdict.PROVED
            else:
                judge.expects_rays = False
                self._monitor.translate = self._translate
                ending = run(method, judge, self._monitor)
        if self._proved:
            return self._proved.status
        if judge.best is not None:
            self._keep_if_best(self._translate(judge.best.x, judge.best.y))
        return ending if isinstance(ending, Status) else None

    def _translate(self, x: Vector, y: Vector) -> Outcome:
        return self._measure(*self._chain.restore(x, y))

    def _translate_origin(self) -> Outcome:
        m, n = self._model.A.shape
        return self._measure(np.zeros(n), np.zeros(m))

    def _measure(self, x: Vector, y: Vector) -> Outcome:
        x, y = self._checker.within_bounds(x), self._checker.with_valid_signs(y)
        return Outcome(Status.STALLED, x, y, self._checker.errors(x, y))

    def _keep_if_best(self, outcome: Outcome) -> None:
        assert outcome.errors is not None
        if outcome.errors.worst < (self._best.errors.worst if self._best and self._best.errors else np.inf):
            self._best = outcome

    def _prove_optimal(self, iterate: Iterate) -> bool:
        outcome = self._translate(iterate.x, iterate.y)
        assert outcome.errors is not None
        self.last = outcome.errors
        if outcome.errors.worst <= self._options.tol:
            self._proved = outcome._replace(status=Status.OPTIMAL)
        return self._proved is not None

    def _prove_infeasible(self, y: Vector) -> bool:
        if (ray := self._checker.farkas_ray(y)) is not None:
            self._proved = Outcome(Status.INFEASIBLE, ray=ray)
        return ray is not None

    def _prove_unbounded(self, direction: Vector) -> bool:
        if (ray := self._checker.improving_ray(direction)) is not None:
            self._proved = Outcome(Status.UNBOUNDED, self._feasible_point, ray=ray)
        return ray is not None

    def _follow_presolve_ray(self, found: RayFound) -> Status | None:
        if found.y is not None:
            return Status.INFEASIBLE if self._prove_infeasible(found.y) else None
        assert found.x is not None
        if self._checker.improving_ray(found.x) is None:
            return None
        self._monitor.log.say("the cost falls along a ray; looking for a feasible point")
        outcome = Search(self._model._replace(c=np.zeros(len(found.x))), self._setting).answer()
        if outcome.status == Status.OPTIMAL:
            self._feasible_point = outcome.x
            self._prove_unbounded(found.x)
        elif outcome.status == Status.INFEASIBLE:
            self._proved = outcome
        else:
            assert outcome.x is not None and outcome.y is not None
            self._keep_if_best(self._measure(outcome.x, outcome.y))
            return Status.STALLED if outcome.status == Status.INACCURATE else outcome.status
        return outcome.status

    def _diagnose(self, last: Iterate | None, caution: int) -> Status | None:
        """Look for a proof of infeasibility, then of unboundedness. Returns a limit, if one is reached."""
        form, restore = self._chain.form, self._chain.restore
        no_x, no_y = np.zeros(len(form.c)), np.zeros(len(form.b))
        if self._options.x0 is not None:
            self._feasible_point = self._options.x0
            if last and last.ray is not None and self._prove_unbounded(restore(last.ray, no_y, True)[0]):
                return None

        def settles_feasibility(x: Vector, y: Vector) -> bool:
            x = with_partners(form, x)
            outcome = self._translate(x, no_y)
            assert outcome.errors is not None
            tol = self._options.tol
            if outcome.errors.primal > tol or largest((form.b - form.A @ x) / (1 + abs(form.b))) > 100 * tol:
                return self._prove_infeasible(restore(no_x, y, True)[1])
            self._feasible_point = outcome.x
            if not form.c.any() and outcome.errors.worst <= tol:
                self._proved = outcome._replace(status=Status.OPTIMAL)
            return True

        def settles_boundedness(x: Vector, y: Vector) -> bool:
            direction = np.concatenate([x, np.zeros(2 * form.boxed)])
            if self._prove_unbounded(restore(direction, no_y, True)[0]):
                return True
            self._may_have_rays = bool(form.c @ direction < -1e-9) or self._relaxed
            return self._relaxed or not self._may_have_rays

        limit = None
        if self._feasible_point is None:
            self._monitor.log.say("looking for a feasible point, or a proof that there is none")
            limit = self._solve_auxiliary(least_violation_lp(form), settles_feasibility, caution)
        if self._feasible_point is not None and not self._proved:
            self._monitor.log.say("looking for a ray along which the cost falls")
            limit = self._solve_auxiliary(steepest_ray_lp(form), settles_boundedness, caution)
        return limit

    def _solve_auxiliary(
        self, model: Model, settles: Callable[[Vector, Vector], bool], caution: int
    ) -> Status | None:
        standardization = Standardization(model, scaled=False)
        form, name = standardization.form, self._setting.method
        projection = Projection(form.core, form.free, form.boxed, self._setting.resources)
        judge = Judge(
            form, projection, 1e-8, PATIENCE[name], lambda at: settles(*standardization.restore(at.x, at.y))
        )
        judge.expects_rays = False
        self._monitor.translate = None
        try:
            method = make_method(
                name, form, projection, replace(self._options, lower_bound=None), None, caution
            )
        except ArithmeticError:
            return None
        ending = run(method, judge, self._monitor)
        return ending if isinstance(ending, Status) else None
