"""Four numbers that one instruction works on, as they are when the engine runs interpreted.

lanes.pxd has their C: an AVX2 register where the build has those, and four plain numbers elsewhere. Compiled
code can hold them only in local variables.
"""

from __future__ import annotations

import numpy as np

from .arrays import Vector
from .native import Floats, Int, Ints

Lanes = Vector
LANES = 4
HAS_AVX2 = False


def broadcast(number: float) -> Lanes:
    return np.full(4, number)


def load(values: Floats, k: Int) -> Lanes:
    """values[k : k + 4]"""
    return values[k : k + 4].copy()


def load_first(values: Floats, k: Int, count: Int) -> Lanes:
    """The same, but it reads no more than `count` entries, and the other lanes are zero."""
    lanes = np.zeros(4)
    count = min(max(count, 0), 4)
    lanes[:count] = values[k : k + count]
    return lanes


def store(values: Floats, k: Int, lanes: Lanes) -> None:
    values[k : k + 4] = lanes


def plus(a: Lanes, b: Lanes) -> Lanes:
    return a + b


def minus(a: Lanes, b: Lanes) -> Lanes:
    return a - b


def times(a: Lanes, b: Lanes) -> Lanes:
    return a * b


def multiply_add(a: Lanes, b: Lanes, c: Lanes) -> Lanes:
    """a b + c. With AVX2 it is rounded only once, so it is not for compensated sums."""
    return a * b + c


def sum_lanes(lanes: Lanes) -> float:
    return (lanes[0] + lanes[2]) + (lanes[1] + lanes[3])


def prefetch(values: Floats, k: Int) -> None:
    """A hint that values[k] will soon be read. k may lie outside the array."""


def add_at(target: Floats, places: Ints, k: Int, count: Int, lanes: Lanes) -> None:
    """target[places[k + i]] += lanes[i] for i < count. The places rise, and count is at least 1."""
    count = min(count, 4)
    target[places[k : k + count]] += lanes[:count]
