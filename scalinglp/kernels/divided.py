"""The operations of vectors.py, divided among a team's threads. A short vector stays with the caller."""

from __future__ import annotations

import cython

from .atomics import address
from .native import Floats, Int, tail
from .team import Team
from .vectors import abs_dot, abs_total, add, copy, dot, fill, norm_inf, smallest


@cython.cclass
class DividedVectors:
    _team: Team
    # The arguments of the operation that is under way.
    _target: Floats
    _a: Floats
    _b: Floats
    _number: float

    def __init__(self, team: Team) -> None:
        self._team = team

    @cython.cfunc
    @cython.nogil
    def fill(self, target: Floats, value: float, n: Int) -> None:
        self._target = target
        self._number = value
        self._team.divide(self, address(DividedVectors._fill), 0, n)

    @cython.cfunc
    @cython.nogil
    def _fill(self, first: Int, end: Int, results: Floats) -> None:
        fill(tail(self._target, first), self._number, end - first)

    @cython.cfunc
    @cython.nogil
    def copy(self, target: Floats, a: Floats, n: Int) -> None:
        self._target = target
        self._a = a
        self._team.divide(self, address(DividedVectors._copy), 0, n)

    @cython.cfunc
    @cython.nogil
    def _copy(self, first: Int, end: Int, results: Floats) -> None:
        copy(tail(self._target, first), tail(self._a, first), end - first)

    @cython.cfunc
    @cython.nogil
    def add(self, target: Floats, a: Floats, weight: float, b: Floats, n: Int) -> None:
        """target = a + weight * b. The target may be a or b."""
        self._target = target
        self._a = a
        self._number = weight
        self._b = b
        self._team.divide(self, address(DividedVectors._add), 0, n)

    @cython.cfunc
    @cython.nogil
    def _add(self, first: Int, end: Int, results: Floats) -> None:
        add(tail(self._target, first), tail(self._a, first), self._number, tail(self._b, first), end - first)

    @cython.cfunc
    @cython.nogil
    def dot(self, a: Floats, b: Floats, n: Int) -> float:
        self._a = a
        self._b = b
        self._team.divide(self, address(DividedVectors._dot), 0, n)
        return self._team.sum_of(0)

    @cython.cfunc
    @cython.nogil
    def _dot(self, first: Int, end: Int, results: Floats) -> None:
        results[0] = dot(tail(self._a, first), tail(self._b, first), end - first)

    @cython.cfunc
    @cython.nogil
    def abs_dot(self, a: Floats, b: Floats, n: Int) -> float:
        self._a = a
        self._b = b
        self._team.divide(self, address(DividedVectors._abs_dot), 0, n)
        return self._team.sum_of(0)

    @cython.cfunc
    @cython.nogil
    def _abs_dot(self, first: Int, end: Int, results: Floats) -> None:
        results[0] = abs_dot(tail(self._a, first), tail(self._b, first), end - first)

    @cython.cfunc
    @cython.nogil
    def abs_total(self, a: Floats, n: Int) -> float:
        self._a = a
        self._team.divide(self, address(DividedVectors._abs_total), 0, n)
        return self._team.sum_of(0)

    @cython.cfunc
    @cython.nogil
    def _abs_total(self, first: Int, end: Int, results: Floats) -> None:
        results[0] = abs_total(tail(self._a, first), end - first)

    @cython.cfunc
    @cython.nogil
    def norm_inf(self, a: Floats, n: Int) -> float:
        self._a = a
        self._team.divide(self, address(DividedVectors._norm_inf), 0, n)
        return self._team.max_of(0)

    @cython.cfunc
    @cython.nogil
    def _norm_inf(self, first: Int, end: Int, results: Floats) -> None:
        results[0] = norm_inf(tail(self._a, first), end - first)

    @cython.cfunc
    @cython.nogil
    def smallest(self, a: Floats, n: Int) -> float:
        self._a = a
        self._team.divide(self, address(DividedVectors._smallest), 0, n)
        return self._team.min_of(0)

    @cython.cfunc
    @cython.nogil
    def _smallest(self, first: Int, end: Int, results: Floats) -> None:
        results[0] = smallest(tail(self._a, first), end - first)
