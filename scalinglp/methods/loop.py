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

    `most` limits the steps. After each, `observe` is given the x and y that the step started from, and
    returns whether to stop.
    """
    meter = method.projection.meter
    clock = meter.clock
    is_observed: Bool = observe is not None
    is_stopped: Bool = False
    reason: Int = RUNNING
    steps: Int = 0
    with cython.nogil:
        while True:
            method.projection.has_failed = False
            method.evaluate()
            reason = termination.check(method.iterate, method.has_ray)
            if reason != RUNNING:
                break
            if is_stopped or steps >= most or clock.is_up():
                reason = LIMIT
                break
            if is_observed:
                with cython.gil:
                    point = method.iterate.point()
            if not method.advance():
                reason = STALLED
                break
            steps += 1
            meter.recoveries += method.has_lifted
            if is_observed:
                with cython.gil:
                    is_stopped = observe is not None and observe(*point)
    clock.reraise()
    return termination.conclude(LIMIT if clock.has_expired else reason), steps
