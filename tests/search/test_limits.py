"""`time_limit` and Ctrl-C, in the middle of a solve."""

import signal
import threading
import time

import numpy as np
import pytest

from scalinglp import LinearProgram, solve

RNG = np.random.default_rng(0)
PACKING = LinearProgram(RNG.uniform(1, 2, 40), RNG.random((20, 40)), row_upper=1, sense="max")
# Steps so short that only a limit ends the run. It never leaves compiled code.
ENDLESS = {"step_fraction": 1e-9, "max_iters": 10**12}
# What ends a test that has failed, in seconds.
LAST_RESORT = 30


@pytest.fixture
def ctrl_c_soon():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT])
    yield timer.start
    timer.cancel()
    signal.signal(signal.SIGINT, previous)


def test_ctrl_c_is_heard_inside_the_compiled_loop(method, ctrl_c_soon):
    """If the loop did not ask, Python would raise the same error, but only after the time limit."""
    solve(PACKING, method)
    started = time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        ctrl_c_soon()
        solve(PACKING, method, time_limit=LAST_RESORT, **ENDLESS)
    assert time.monotonic() - started < LAST_RESORT


def test_ctrl_c_in_a_callback_ends_the_solve(method):
    seen = []

    def interrupt(record):
        seen.append(record)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(PACKING, method, callback=interrupt)
    assert len(seen) == 1


def test_time_runs_out_inside_the_compiled_loop(method):
    one_step = solve(PACKING, method, max_iters=1)
    limit = 0.2 + 10 * one_step.solve_time
    result = solve(PACKING, method, time_limit=limit, **ENDLESS | {"max_iters": 10**7})
    assert (result.status, result.remedies) == ("time_limit", ())
    assert 0 < result.iterations < 10**7 and result.solve_time >= limit
    assert result.x.any() and result.objective == pytest.approx(PACKING.c @ result.x)


@pytest.mark.parametrize("options", [{}, {"textbook": True}], ids=["default", "textbook"])
def test_no_step_and_no_remedy_follows_the_limit(options):
    limit = 0.2 + 10 * solve(PACKING, "affine", max_iters=2, **options).solve_time

    def dawdle(record):
        if record.iteration == 1:
            time.sleep(limit + 0.05)

    result = solve(PACKING, "affine", time_limit=limit, callback=dawdle, **options)
    assert (result.status, result.iterations, result.remedies) == ("time_limit", 2, ())
