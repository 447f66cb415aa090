"""The loop that every method runs in."""

from __future__ import annotations

from collections.abc import Callable

import cython

from ..kernels.native import Bool, Int
from .iterate import Iteration
from .termination import LIMIT, RUNNING, STALLED, Termination


def run(
    method: Iteration, termination: Termination, most: Int, observe: Callable[..., bool] | None = None
) -> tuple[int, int]:
    """Iterate until the test or a limit says to stop. Returns the reason and the number of steps.

    After each step, `observe` is given the x and y that it left, and returns whether to stop.
    """
    clock, meter = method.projection.meter.clock, method.projection.meter
    is_observed: Bool = observe is not None
    reason: Int = RUNNING
    steps: Int = 0
    with cython.nogil:
        while reason == RUNNING:
            method.projection.has_failed = False
            method.evaluate()
            reason = termination.check(method.iterate, method.has_ray)
            if reason == RUNNING and (steps >= most or clock.is_up()):
                reason = LIMIT
            if reason != RUNNING:
                break
            if is_observed:
                with cython.gil:
                    point = method.iterate.point()
            if not method.advance():
                reason = STALLED
                break
            steps, meter.recoveries = steps + 1, meter.recoveries + method.has_lifted
            if is_observed:
                with cython.gil:
                    most = 0 if observe is not None and observe(*point) else most
    clock.reraise()
    return termination.conclude(LIMIT if clock.has_expired else reason), steps
