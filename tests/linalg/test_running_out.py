"""Time or address space runs out in the middle of the linear algebra."""

import subprocess
import sys
import time

import numpy as np
import pytest
import scipy.sparse as sp

from scalinglp.kernels.arrays import Entries
from scalinglp.kernels.clock import Clock
from scalinglp.kernels.sparse import matrix_of
from scalinglp.kernels.team import Team
from scalinglp.linalg.layouts import Layout
from scalinglp.linalg.normal import Meter
from scalinglp.linalg.products import Operator
from scalinglp.linalg.projection import Projection


def layout_with_fill(m=2500):
    rng = np.random.default_rng(0)
    places = rng.integers(0, m, 6 * m), np.arange(2 * m).repeat(3)
    A = sp.csc_array((rng.uniform(1, 2, 6 * m), places), (m, 2 * m))
    A.sum_duplicates()
    return Layout(Operator(matrix_of(Entries.of(A))), np.inf, ())


def passed_unread():
    """Its limit has passed, but only code that asks `is_up` finds that out."""
    clock = Clock(1e-9)
    time.sleep(0.02)
    return clock


@pytest.mark.parametrize("threads", [1, 3])
def test_a_factorisation_reads_the_clock_and_leaves_no_task_waiting(threads):
    layout = layout_with_fill()
    pattern = layout.pattern()
    structure = pattern.analyse(None, Clock())
    structure.find_rows(pattern.graph, Clock())
    clock = passed_unread()
    with Team(threads) as team:
        layout.operator.set_team(team)
        projection = Projection(
            layout.operator, 0, layout.factored(pattern, structure, clock), Meter(clock, 0)
        )
        assert not clock.has_expired
        with pytest.raises(ArithmeticError):
            projection.factor_for(np.ones(layout.A.n))


def test_each_pass_of_the_analysis_reads_the_clock():
    pattern = layout_with_fill().pattern()
    structure = pattern.analyse(None, Clock())
    passes = (
        lambda clock: pattern.structure_for(structure.ordering(), clock),
        lambda clock: structure.find_rows(pattern.graph, clock),
        lambda clock: pattern.analyse(None, clock),
    )
    for run in passes:
        clock = passed_unread()
        run(clock)
        assert clock.has_expired


SHORT_OF_ROOM = """
import os, resource, signal, threading
import numpy as np, psutil, scalinglp

rng = np.random.default_rng(0)
A = rng.random((80, 160))
dense = scalinglp.LinearProgram(rng.random(160), A, row_lower=A.sum(axis=1) / 2)
# Dependent free columns are orthogonalised by LAPACK.
X = np.hstack([np.ones((200, 1)), *(np.eye(4)[rng.integers(4, size=200)] for _ in range(20))])
y = rng.normal(size=200)
dummies = scalinglp.LinearProgram(
    np.r_[np.zeros(81), np.ones(400)], np.hstack([X, np.eye(200), -np.eye(200)]),
    row_lower=y, row_upper=y, lower=np.r_[np.full(81, -np.inf), np.zeros(400)],
)
scalinglp.solve(scalinglp.LinearProgram([1, 1], [[1, 2]], row_lower=1))

def work(go, statuses):
    go.wait()
    for lp in dummies, dense:
        try:
            statuses.append(scalinglp.solve(lp, threads=4).status == "optimal")
        except MemoryError:
            pass

for megabytes in 5, 40, 3000:
    if not (child := os.fork()):
        signal.setitimer(signal.ITIMER_PROF, 60)
        go, statuses = threading.Event(), []
        threads = [threading.Thread(target=work, args=(go, statuses)) for _ in range(4)]
        for thread in threads:
            thread.start()
        resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + megabytes * 10**6, -1))
        go.set()
        for thread in threads:
            thread.join()
        os._exit(len(statuses) + 100 if all(statuses) else 1)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) - 100)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs an enforced address-space limit")
def test_threads_that_are_short_of_address_space_answer_or_raise():
    done = subprocess.run([sys.executable, "-c", SHORT_OF_ROOM], capture_output=True, text=True, timeout=600)
    answers = list(map(int, done.stdout.split()))
    assert min(answers) >= 0 and answers[-1] == 8, done.stderr
