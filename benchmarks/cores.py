"""One solve on one thread and on several, for the large models.

  python -m benchmarks.cores --threads 2 --size 0.5
  python -m benchmarks.cores --threads 2 --size 0.5 --busy 1

A time is that of `solve` on arrays, in the better of two turns. The serial share is the part of one thread's
time that is in no divided job, and by Amdahl's law it bounds the gain on 16 cores. `--busy` keeps that many
other processes spinning.
"""

import argparse
import subprocess
import sys
import time
from contextlib import ExitStack
from operator import itemgetter
from statistics import geometric_mean
from unittest.mock import patch

import numpy as np

import scalinglp
from scalinglp.kernels.team import Team
from scalinglp.search import solve as solving

from . import large
from .measure import OURS

_MANY_CORES = 16
_TURNS = 2


def timed_solve(lp, method, threads):
    """The result, its seconds, and those of them that were in divided jobs."""
    team = Team(threads)
    with patch.object(solving, "team_for", lambda *_: team):
        started = time.perf_counter()
        result = scalinglp.solve(lp, method)
    return result, time.perf_counter() - started, team.divided_seconds


def compare(lp, method, threads):
    turns = [[timed_solve(lp, method, count) for count in (1, threads)] for _ in range(_TURNS)]
    alone, seconds_alone, divided = min((turn[0] for turn in turns), key=itemgetter(1))
    together, seconds_together, _ = min((turn[1] for turn in turns), key=itemgetter(1))
    serial_share = 1 - divided / seconds_alone
    bound = 1 / (serial_share + (1 - serial_share) / _MANY_CORES)
    is_same = alone.status == together.status == "optimal" and np.array_equal(alone.x, together.x)
    return (seconds_alone, seconds_together, seconds_alone / seconds_together, serial_share, bound), is_same


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--method", choices=OURS, default="primal-dual")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--size", type=float, default=1.0, help="size factor of the models (1)")
    parser.add_argument("--busy", type=int, default=0, help="processes that compete for the cores (0)")
    options = parser.parse_args(arguments)
    headings = "1 thread", f"{options.threads} threads", "gain", "serial", f"bound, {_MANY_CORES}"
    print(f"{'model':18}", *(f"{heading:>10}" for heading in headings), " same bits")
    rows = []
    with ExitStack() as rivals:
        for _ in range(options.busy):
            rival = rivals.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
            rivals.callback(rival.kill)
        for model in large.MODELS:
            lp = scalinglp.from_cvxpy(model(options.size, np.random.default_rng(0)))
            figures, is_same = compare(lp, options.method, options.threads)
            rows.append(figures)
            print(f"{model.__name__:18}", *(f"{figure:10.2f}" for figure in figures), f"{is_same!s:>10}")
    means = map(geometric_mean, zip(*rows, strict=True))
    print(f"{'geometric mean':18}", *(f"{mean:10.2f}" for mean in means))


if __name__ == "__main__":
    main()
