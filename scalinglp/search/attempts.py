"""Attempts at a proved answer: reduce, iterate, diagnose if that goes badly, and restart with more care."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Vector
from ..methods.iterate import Iterate
from ..methods.termination import Verdict
from ..model import Model
from ..reductions.chain import Chain, Reductions
from ..reductions.scaling import equilibrating_scales
from ..reductions.workspace import RayFound
from ..result import Status
from .diagnosis import Diagnosis
from .outcome import Outcome, Point
from .proofs import Proofs
from .runs import Run, Setting


class _Attempt(NamedTuple):
    reductions: Reductions
    caution: int = 0


class Search:
    def __init__(self, model: Model, setting: Setting) -> None:
        self._model, self._setting = model, setting
        self._proofs = Proofs(model, setting.options.tol)
        self._proofs.feasible_point = setting.options.x0
        self._diagnosis = Diagnosis(self._proofs, setting)
        self._dropped_limits = False

    def answer(self) -> Outcome:
        options = self._setting.options
        if options.x0 is not None:
            as_given = Reductions(tidy=not self._setting.is_standard_form, presolve=False, scaling=None)
            return self._proofs.outcome(self._try(_Attempt(as_given)))
        usual = Reductions(presolve=options.presolve)
        limit = self._try(_Attempt(usual._replace(drop_huge_limits=True)))
        restarts = [
            _Attempt(usual._replace(presolve=False, scaling=equilibrating_scales), caution=1),
            _Attempt(usual, caution=2),
        ]
        if self._dropped_limits:
            restarts.insert(0, _Attempt(usual))
        for attempt in restarts:
            if limit or self._proofs.proved:
                break
            self._setting.resources.recovered("restart")
            limit = self._try(attempt)
        return self._proofs.outcome(limit)

    def _try(self, attempt: _Attempt) -> Status | None:
        """One run from a fresh start. Returns a limit, if one is reached."""
        proofs, monitor, x0 = self._proofs, self._setting.monitor, self._setting.options.x0
        chain = Chain(self._model, proofs.checker.row_floor)
        try:
            form = chain.reduce(attempt.reductions)
        except RayFound as found:
            self._dropped_limits = chain.dropped_limits
            return self._follow_ray(found)
        self._dropped_limits = chain.dropped_limits

        def translate(x: Vector, y: Vector) -> Point:
            return proofs.measure(*chain.restore(x, y))

        def prove(iterate: Iterate) -> bool:
            point, proofs.proved = translate(iterate.x, iterate.y), None
            # An optimum that is far from holding for the user's LP shows that a dropped limit matters.
            return proofs.offer_optimum(point) or (chain.dropped_limits and point.errors.worst > 1e-4)

        run = Run(
            form, self._setting, prove, translate, None if x0 is None else chain.embed(x0), attempt.caution
        )
        monitor.begin_run(form)

        def iterate() -> Verdict | Status:
            ending = run.iterate()
            if ending != Verdict.PROVED:
                proofs.proved = None  # it did not survive its probation
            return ending

        ending = iterate()
        if ending in (Verdict.DIVERGING, Verdict.STALLED):
            limit = self._diagnosis.look_for_rays(chain, run.judge, attempt.caution)
            if limit or proofs.proved:
                ending = limit or Verdict.PROVED
            elif (ending == Verdict.DIVERGING and not chain.dropped_limits) or x0 is not None:
                run.judge.expects_rays = False
                ending = iterate()
        if (best := run.judge.best) and not proofs.proved:
            proofs.remember(translate(best.x, best.y))
        return ending if isinstance(ending, Status) else None

    def _follow_ray(self, found: RayFound) -> Status | None:
        """Presolve met a ray. An improving one proves nothing until a feasible point is found too."""
        proofs = self._proofs
        if found.y is not None:
            proofs.offer_farkas_ray(found.y)
        # If only a huge limit stops the ray, infeasibility is still best looked for away from that limit.
        if found.x is None or (proofs.checker.improving_ray(found.x) is None and not self._dropped_limits):
            return None
        self._setting.monitor.log.say("the cost falls along a ray; looking for a feasible point")
        without_cost = self._model._replace(c=np.zeros(len(found.x)), offset=0.0)
        with self._setting.monitor.auxiliary():
            outcome = Search(without_cost, self._setting).answer()
        if outcome.x is None or outcome.y is None:
            proofs.proved = outcome
            return None
        point = proofs.measure(outcome.x, outcome.y)
        if outcome.status == Status.OPTIMAL and proofs.offer_feasible_point(point):
            proofs.offer_improving_ray(found.x)
            return None
        proofs.remember(point)
        return Status.STALLED if outcome.status == Status.INACCURATE else outcome.status
