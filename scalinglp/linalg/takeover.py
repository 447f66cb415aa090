"""Conjugate gradients first, and the factor where they fail."""

from __future__ import annotations

from collections.abc import Callable

import cython

from ..kernels.native import Bool, Floats, Int
from .normal import Meter, System

# After the first failure, the factor serves this many more sets of weights.
_FIRST_WAIT = 3
# Each later wait is this many times the last.
_WAIT_GROWTH = 3


@cython.cclass
class ConjugateGradientsFirst(System):
    """`solves_per_factor` stays 0 after a takeover too, since it goes back to conjugate gradients."""

    _iterative: System
    _factored: System
    #: Called at the first failure. It raises MemoryError if there is no room for a factor.
    _make_factored: Callable[[], System]
    _has_factor: Bool
    _wait: Int
    _next_wait: Int
    _is_iterating: Bool
    _is_regularised: Bool

    def __init__(self, iterative: System, make_factored: Callable[[], System]) -> None:
        super().__init__(iterative.m, iterative.n)
        self._iterative = iterative
        self._make_factored = make_factored
        self._has_factor = False
        self._wait = 0
        self._next_wait = _FIRST_WAIT
        self._use(iterative, True)

    @cython.cfunc
    @cython.nogil
    def factor(self, D: Floats, E: Floats, is_regularised: Bool, meter: Meter) -> Bool:
        self.D = D
        self.E = E
        self._is_regularised = is_regularised
        if self._wait:
            self._wait -= 1
            return self._factored.factor(D, E, is_regularised, meter)
        self._use(self._iterative, True)
        return self._iterative.factor(D, E, is_regularised, meter)

    @cython.cfunc
    @cython.nogil
    def solve(self, g: Floats, r: Floats, accuracy: float, x: Floats, y: Floats, meter: Meter) -> Bool:
        if self._is_iterating:
            if self._iterative.solve(g, r, accuracy, x, y, meter):
                return True
            if not self._has_factor and not meter.clock.has_expired:
                self._allocate_factor(meter)
            if meter.clock.has_expired:
                return False
            self._wait = self._next_wait
            self._next_wait *= _WAIT_GROWTH
            self._use(self._factored, False)
            if not self._factored.factor(self.D, self.E, self._is_regularised, meter):
                return False
        return self._factored.solve(g, r, accuracy, x, y, meter)

    @cython.cfunc
    @cython.nogil
    def _allocate_factor(self, meter: Meter) -> None:
        with cython.gil:
            try:
                self._factored = self._make_factored()
                self._has_factor = True
            except BaseException as error:
                meter.clock.abort(error)

    @cython.cfunc
    @cython.nogil
    def _use(self, system: System, is_iterating: Bool) -> None:
        self.factors_columns = system.factors_columns
        self.least_error = system.least_error
        self._is_iterating = is_iterating
