"""The user's own rule for the direction and the step, with the paper's directions and bound to build on."""

from __future__ import annotations

import cython

from ...kernels.arrays import Vector
from ...kernels.buffers import read_floats, to_vector
from ...kernels.native import Bool
from ...kernels.vectors import fill
from ...linalg.projection import Projection
from ...options import Options
from ...reductions.standard_form import Form
from ..directions import Direction
from ..iterate import Iterate
from .projective import PaperProjective


@cython.cclass
class PaperCustom(PaperProjective):
    """`options.rule` takes x, d_AFF, X P e, the gap and `project`, and returns a move that it has checked."""

    _rule: object
    _move: Direction
    _projected: Direction

    def __init__(self, form: Form, projection: Projection, options: Options, start: Iterate) -> None:
        super().__init__(form, projection, options, start)
        self._rule, self._move, self._projected = options.rule, Direction(form), Direction(form)

    @cython.cfunc
    @cython.nogil
    def evaluate(self) -> None:
        self.find_affine()
        self.find_bound()
        # The run ends by affine scaling's test, so that a rule which takes its steps ends where it does.
        self.has_certificate = False
        self.choose_dual_point()

    @cython.cfunc
    @cython.nogil
    def advance(self) -> Bool:
        step: float = 0.0
        if self.value > self.z and not self.projection.has_failed:
            with cython.gil:
                step = self._ask_rule()
        return step > 0 and self.go(self._move.x, step)

    def _ask_rule(self) -> float:
        n = self.form.n
        seen = to_vector(self.iterate.x, n), to_vector(self.affine.x, n), to_vector(self.centering.x, n)
        try:
            direction, step = self._rule(*seen, float(self.value - self.z), self._project)  # type: ignore[operator]
            read_floats(direction, self._move.x, n)
        except BaseException as error:
            self.projection.meter.clock.abort(error)
            return 0.0
        return step

    def _project(self, v: Vector) -> Vector:
        """X P X v"""
        read_floats(-v, self._move.x, self.form.n)
        fill(self._projected.y, 0.0, self.form.m)
        with cython.nogil:
            if self._has_other_factor():
                self.factor()
            self.project(self._projected, self._move.x)
        self.projection.meter.clock.reraise()
        return to_vector(self._projected.x, self.form.n)

    @cython.cfunc
    @cython.nogil
    def _has_other_factor(self) -> Bool:
        """The search for a proof may have factored since `evaluate` did."""
        for j in range(self.form.free, self.form.n):
            if self.projection.D[j] != self.at.inverse[j] * self.at.inverse[j]:
                return True
        return False
