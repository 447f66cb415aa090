"""One time limit, shared by all the steps of an analysis."""

from __future__ import annotations

import copy
import math
import time
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import TypeVar

from ..kernels.clock import Clock

_Item = TypeVar("_Item")
_ITEMS_PER_CHECK = 32


class Deadline:
    def __init__(self, seconds: float | None) -> None:
        self._end = math.inf if seconds is None else time.perf_counter() + seconds

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._end - time.perf_counter())

    def extended(self, seconds: float) -> Deadline:
        later = copy.copy(self)
        later._end += seconds
        return later

    def clock(self) -> Clock:
        """For compiled code."""
        return Clock(self.seconds_left)

    def check(self) -> None:
        if time.perf_counter() >= self._end:
            raise TimeoutError("time_limit was reached")

    def watch(self, items: Iterable[_Item]) -> Iterable[_Item]:
        """The same items, for a loop that is to raise TimeoutError at the deadline."""
        return items if self._end == math.inf else chain.from_iterable(self._batches(iter(items)))

    def _batches(self, items: Iterator[_Item]) -> Iterator[list[_Item]]:
        while batch := list(islice(items, _ITEMS_PER_CHECK)):
            self.check()
            yield batch
