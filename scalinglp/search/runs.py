"""One run of the user's method on one standard form."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ..arrays import Vector
from ..linalg.projection import Projection
from ..linalg.resources import Resources
from ..methods.choice import habits, make_method
from ..methods.iterate import Iterate, Method
from ..methods.loop import run
from ..methods.termination import Judge, Verdict
from ..options import Options
from ..reductions.standard_form import Form
from ..result import Status
from .monitor import Monitor, Translate


@dataclass(frozen=True)
class Setting:
    """What all the runs of one solve share."""

    method: str
    options: Options
    monitor: Monitor
    resources: Resources
    is_standard_form: bool


class Run:
    def __init__(
        self,
        form: Form,
        setting: Setting,
        prove: Callable[[Iterate], bool],
        translate: Translate | None,
        x0: Vector | None,
        caution: int,
    ) -> None:
        """With no `translate`, the form is an auxiliary LP, whose iterates are no points of the user's."""
        self._setting, self._translate = setting, translate
        name, options = setting.method, setting.options
        projection = Projection(form.core, form.free, form.boxed, setting.resources)
        if caution > 1 and translate:
            projection.free_reach *= 1e3
        method_habits = habits(name, options)
        if translate is None:
            method_habits = method_habits._replace(probation=0, needs_one_side=True)
        self.judge = Judge(form, projection, options.tol, method_habits, prove)
        self.judge.expects_rays = translate is not None
        self._method: Method | None = None
        self._start = lambda: make_method(name, form, projection, options, x0, caution)

    def iterate(self) -> Verdict | Status:
        """Start, or go on from where the last call ended."""
        try:
            self._method = self._method or self._start()
        except ArithmeticError:
            return Verdict.STALLED
        self._setting.monitor.translate = self._translate
        return run(self._method, self.judge, self._setting.monitor)
