"""Dikin's affine scaling, as in section 2 of the paper.

    u = (A X^2 A')^-1 A X^2 c                     the dual estimate
    d_AFF = -X P X c = -X^2 (c - A'u)             (3)
    x_next = x + t d_AFF                          t is a fixed share of the way to the boundary

The only dual points that a run offers as proof are its own. With long steps they need not converge, though x
does. Such a run ends unproved, and `textbook/proof.py` says what else proves it.
"""

from __future__ import annotations

import math
from typing import Any

import cython

from ...kernels.arrays import Vector
from ...kernels.buffers import to_vector
from ...kernels.native import INF, Bool, Floats, tail
from ...kernels.vectors import abs_total, add, copy, norm_inf, smallest
from ...linalg.projection import Projection
from ...options import Options
from ...reductions.standard_form import Form
from ..directions import Direction
from ..iterate import Iterate, Iteration
from ..parameters import STEP_FRACTION
from .projector import NOISE, Projector

# x has converged when its gap is this share of what tol allows. Until then its dual estimates may catch up.
_CONVERGED = 1e-2


@cython.cclass
class PaperAffine(Iteration):
    """Projective scaling and a user's rule replace its `evaluate` and `advance`."""

    projector: Projector
    #: d_AFF, with u for its multipliers.
    affine: Direction
    #: The option, or 0 if it was not given.
    step_fraction: float
    _tol: float
    #: z*, or NaN if it is not known. It never enters a step, and only ends a run whose x has reached it.
    _optimal_value: float
    #: The function that finds z*, at the cost of a solve. None once it has been called.
    _find_optimal_value: Any
    _reached: Floats

    def __init__(self, form: Form, projection: Projection, options: Options, start: Iterate) -> None:
        super().__init__(form, projection, start)
        # The size of a pivoted factor is not known beforehand, so it could not be held to a memory limit.
        self.projector = Projector(form, projection, start, options.memory_limit is None)
        self.affine = Direction(form)
        self.step_fraction = options.step_fraction or 0.0
        self._tol = options.tol
        self._optimal_value = math.nan
        self._find_optimal_value = options.optimal_value
        self._reached = self.floats(form.n)

    def direction_terms(self) -> tuple[float, Vector, Vector] | None:
        # This method has no use for d_CEN, so only a record pays for it.
        centering = Direction(self.form)
        with cython.nogil:
            self.projector.find_centering_for_record(centering)
        return 0.0, to_vector(self.affine.x, self.form.n), to_vector(centering.x, self.form.n)

    @cython.cfunc
    @cython.nogil
    def evaluate(self) -> None:
        self.find_affine()
        self.set_dual_point(self.affine.y)

    @cython.cfunc
    @cython.nogil
    def advance(self) -> Bool:
        if self.has_converged():
            return False
        fraction = self.step_fraction if self.step_fraction else STEP_FRACTION
        return self.take_step(self.affine.x, fraction / self.affine.blocking_rate())

    @cython.cfunc
    @cython.nogil
    def find_affine(self) -> None:
        n = self.form.n
        self.form.primal_residual(self.iterate.x, self.iterate.primal_residual)
        self.projector.move_to(self.iterate.x)
        self.projector.project(self.affine, self.form.c)
        # If d_AFF >= 0 and d_AFF != 0, then (P) is unbounded.
        is_nonnegative: Bool = self.affine.blocking_rate() <= NOISE * norm_inf(self.affine.scaled, n)
        self.has_ray = is_nonnegative and norm_inf(self.affine.x, n) > 0
        copy(self.direction, self.affine.x, n)

    @cython.cfunc
    @cython.nogil
    def set_dual_point(self, y: Floats) -> None:
        copy(self.iterate.y, y, self.form.m)
        self.form.reduced_costs(y, self.iterate.dual_residual)
        self.iterate.split_reduced_costs(self.form)

    @cython.cfunc
    @cython.nogil
    def take_step(self, direction: Floats, step: float) -> Bool:
        """x += step * direction. False, with x unchanged, if rounding would take it out of the region."""
        x = self.iterate.x
        free = self.form.free
        n = self.form.n
        add(self._reached, x, step, direction, n)
        is_inside: Bool = smallest(tail(self._reached, free), n - free) > 0
        if not (0 < step < INF and is_inside and self.projector.keeps_rows(direction, step)):
            return False
        copy(self.direction, direction, n)
        self.projector.correct_drift(self.direction, step, self._reached, self.iterate.primal_residual)
        add(x, x, step, self.direction, n)
        self.step = step
        return True

    @cython.cfunc
    @cython.nogil
    def has_converged(self) -> Bool:
        """Whether x is optimal to well within tol, although no dual point of the run has proved it."""
        objective = self.form.objective(self.iterate.x)
        allowed = self._tol * self.form.objective_size(objective)
        negligible = _CONVERGED * allowed
        # |X (c - A'u)|_1 estimates the gap, but vanishes at every vertex. So z* must confirm it.
        if abs_total(self.affine.scaled, self.form.n) > negligible:
            return False
        self._learn_optimal_value()
        # A point well below z* has drifted off the rows, and further steps correct that.
        return -allowed <= objective + self.form.offset - self._optimal_value <= negligible

    @cython.cfunc
    @cython.nogil
    def _learn_optimal_value(self) -> None:
        with cython.gil:
            self._call_for_optimal_value()

    @cython.cfunc
    def _call_for_optimal_value(self) -> None:
        if self._find_optimal_value is None:
            return
        try:
            self._optimal_value = self._find_optimal_value()
        except BaseException as error:
            self.projection.meter.clock.abort(error)
        self._find_optimal_value = None
