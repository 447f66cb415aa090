"""The user's own rule for the direction and the step, with the paper's directions and bound to build on."""

from __future__ import annotations

from typing import Any

import cython

from ...kernels.arrays import Vector
from ...kernels.buffers import read_floats, to_vector
from ...kernels.native import Bool, Floats
from ...kernels.vectors import fill
from ...linalg.projection import Projection
from ...options import Options
from ...reductions.standard_form import Form
from ..directions import Direction
from ..iterate import Iterate
from .projective import PaperProjective


@cython.cclass
class PaperCustom(PaperProjective):
    """`options.rule` is a `textbook.rule.CheckedRule`, so its moves stay inside the region."""

    _rule: Any
    #: The rule's last move.
    _rule_direction: Floats
    _rule_nu: float
    #: The argument and the result of `_project`.
    _gradient: Floats
    _projected: Direction

    def __init__(self, form: Form, projection: Projection, options: Options, start: Iterate) -> None:
        super().__init__(form, projection, options, start)
        self._rule = options.rule
        self._rule_direction = self.floats(form.n)
        self._rule_nu = 0.0
        self._gradient = self.floats(form.n)
        self._projected = Direction(form)

    def direction_terms(self) -> tuple[float, Vector, Vector] | None:
        n = self.form.n
        return float(self._rule_nu), to_vector(self.affine.x, n), to_vector(self.centering.x, n)

    @cython.cfunc
    @cython.nogil
    def evaluate(self) -> None:
        self.find_affine()
        self.find_centering()
        self.bound.update(self.iterate.x)
        # As for affine scaling, so that a rule which takes its steps also ends where it does.
        self.set_dual_point(self.affine.y)

    @cython.cfunc
    @cython.nogil
    def advance(self) -> Bool:
        if not self.gap() > 0 or self.projection.has_failed or self.has_converged():
            return False
        step: float = 0.0
        with cython.gil:
            step = self._ask_rule()
        return step > 0 and self.take_step(self._rule_direction, step)

    def _ask_rule(self) -> float:
        """The step, or 0 if the rule has raised an exception."""
        n = self.form.n
        try:
            direction, step, nu = self._rule(
                x=to_vector(self.iterate.x, n),
                y=to_vector(self.affine.y, self.form.m),
                affine=to_vector(self.affine.x, n),
                centering=to_vector(self.centering.x, n),
                gap=float(self.gap()),
                project=self._project,
            )
            read_floats(direction, self._rule_direction, n)
        except BaseException as error:
            self.projection.meter.clock.abort(error)
            return 0.0
        self._rule_nu = nu
        return step

    def _project(self, v: Vector) -> Vector:
        """X P X v"""
        read_floats(-v, self._gradient, self.form.n)
        fill(self._projected.y, 0.0, self.form.m)
        with cython.nogil:
            self.projector.project(self._projected, self._gradient)
        self.projection.meter.clock.reraise()
        return to_vector(self._projected.x, self.form.n)
