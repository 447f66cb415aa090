"""Jumps among the sizes of an LP's limits, or of its costs. What lies above one may stand for infinity."""

from __future__ import annotations

from typing import NamedTuple

import cython

from ..kernels.buffers import Owner
from ..kernels.native import INF, Flags, Int, exp2, rough_log2

# log2 of a positive double is nearer to zero than this.
_EXPONENT_RANGE = 1100


class Jump(NamedTuple):
    """Two neighbouring sizes, each rounded down to a power of two. Among 1, 10 and 1e9 it is (8, 2^29)."""

    below: float
    above: float

    @property
    def is_below_huge_numbers(self) -> bool:
        """Rather than above tiny ones: whether the upper side is the farther from 1."""
        return self.below * self.above >= 1


@cython.cclass
class Sizes(Owner):
    """Which powers of two occur among some sizes. Zero and infinity are passed over."""

    _occurs: Flags
    _first: Int
    _last: Int

    def __init__(self) -> None:
        self._occurs = self.flags(2 * _EXPONENT_RANGE)
        self._first = 2 * _EXPONENT_RANGE
        self._last = 0

    @cython.cfunc
    @cython.nogil
    def add(self, size: float) -> None:
        if 0 < size < INF:
            place = cython.cast(Int, rough_log2(size) + _EXPONENT_RANGE)
            self._occurs[place] = True
            self._first = min(self._first, place)
            self._last = max(self._last, place)

    @cython.cfunc
    def smallest(self) -> float:
        """The power of two just below it, or infinity if there is none."""
        return _power_at(self._first) if self._first <= self._last else INF

    @cython.cfunc
    def jumps(self, least_ratio: float, floor: float, widest_spread: float) -> list[Jump]:
        """In rising order. Sizes below the floor count as the floor.

        A size that is `widest_spread` times the floor, or the last jump's upper side, makes a jump too.
        """
        found = []
        previous: float = INF
        base: float = floor if floor else INF
        for place in range(self._first, self._last + 1):
            if not self._occurs[place]:
                continue
            size: float = max(_power_at(place), floor)
            if size >= least_ratio * previous or size >= widest_spread * base:
                found.append(Jump(previous, size))
                base = size
            previous = size
        return found


@cython.cfunc
def _power_at(place: Int) -> float:
    return exp2(place - _EXPONENT_RANGE)
