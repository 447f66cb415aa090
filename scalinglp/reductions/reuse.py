"""What the reductions of one solve keep for the next, in which some data have changed.

Nothing here can make an answer wrong: any scales are valid, and so is leaving out any presolve rule. So a
matrix is recognised by a checksum, and no copy of it is held.
"""

from __future__ import annotations

from typing import NamedTuple

import cython

from ..forms.scaling import GEOMETRIC, Scales
from ..kernels.arrays import Vector
from ..kernels.clock import Clock
from ..kernels.native import Bool, Int, rough_log2
from ..kernels.sparse import Matrix
from ..linalg.resources import AnalysisCache
from .presolve import ALL_RULES

# Positions are weighted 1, 2, ... up to this, and then from 1 again.
_WEIGHT_PERIOD = 1024


class Checksum(NamedTuple):
    #: The shape, and a sum over the places of the entries.
    pattern: tuple[int, int, float]
    values: float


class Precedent(NamedTuple):
    """Solves only read it, and so can share it."""

    #: The geometric scales of the matrices before and after presolve.
    scales: dict[Checksum, Scales]
    #: The pattern of the user's matrix, and the presolve rules that found anything in it.
    pattern: tuple[int, int, float] | None
    useful_rules: int


_NO_PRECEDENT = Precedent({}, None, ALL_RULES)


@cython.cclass
class Reuse:
    """One solve's use of the cache, if there is one."""

    #: The presolve rules to try, and those of them that have found anything.
    rules: Int
    useful_rules: Int
    _cache: AnalysisCache | None
    _precedent: Precedent
    _pattern: tuple[int, int, float] | None
    _scales: dict[Checksum, Scales]
    _last_matrix: Matrix | None
    _last_scales: Scales

    def __init__(self, cache: AnalysisCache | None, A: Matrix, is_warm: Bool) -> None:
        self.rules = ALL_RULES
        self.useful_rules = 0
        self._cache = cache
        self._last_matrix = None
        if cache is None:
            return
        self._precedent = cache.reductions or _NO_PRECEDENT
        self._pattern = checksum(A).pattern
        self._scales = {}
        # A cold solve tries them all, so that it does not depend on the solves before it.
        if is_warm and self._pattern == self._precedent.pattern:
            self.rules = self._precedent.useful_rules

    @cython.cfunc
    def scales(self, A: Matrix, kind: Int, first_guess: Vector | None, clock: Clock) -> Scales:
        if kind != GEOMETRIC:
            return Scales(A, kind, first_guess, clock)
        if A is self._last_matrix:  # presolve has left it as it was
            return self._last_scales
        self._last_matrix = A
        if self._cache is None:
            self._last_scales = Scales(A, kind, first_guess, clock)
        else:
            key = checksum(A)
            self._last_scales = self._precedent.scales.get(key) or Scales(A, kind, first_guess, clock)
            self._scales[key] = self._last_scales
        return self._last_scales

    @cython.cfunc
    def keep(self) -> None:
        if self._cache is not None:
            self._cache.reductions = Precedent(self._scales, self._pattern, self.useful_rules)


def checksum(A: Matrix) -> Checksum:
    places: float = 0.0
    values: float = 0.0
    with cython.nogil:
        for j in range(A.n):
            places += A.start[j]
        for k in range(A.nonzeros()):
            weight: Int = 1 + k % _WEIGHT_PERIOD
            places += weight * A.row[k]
            values += weight * rough_log2(abs(A.value[k]))
    return Checksum((A.m, A.n, places), values)
