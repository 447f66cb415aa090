"""One time limit, shared by all the steps of an analysis."""

from __future__ import annotations

import math
import time

from ..kernels.clock import Clock


class Deadline:
    def __init__(self, seconds: float | None) -> None:
        self._end = math.inf if seconds is None else time.perf_counter() + seconds

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._end - time.perf_counter())

    def clock(self) -> Clock:
        """For compiled code."""
        return Clock(self.seconds_left)

    def check(self) -> None:
        if time.perf_counter() >= self._end:
            raise TimeoutError("time_limit was reached")
