"""Any number of threads gives the same bits, and the threads keep to their solve."""

import multiprocessing
import os
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from unittest.mock import patch

import numpy as np
import psutil
import pytest
import scipy.sparse as sp
from engine_parts import projection_for
from optimality import assert_optimal

from scalinglp import LinearProgram, solve
from scalinglp.kernels import outer
from scalinglp.kernels import team as team_module
from scalinglp.kernels.team import Team
from scalinglp.linalg import cores

LARGE = 10**6


def with_slacks(block):
    return sp.hstack([sp.csc_array(block), sp.eye_array(block.shape[0])], format="csc")


def scattered(m, n, per_column):
    rng = np.random.default_rng(0)
    rows = rng.integers(0, m, n * per_column)
    return sp.csc_array((rng.normal(size=len(rows)), (rows, np.arange(n).repeat(per_column))), shape=(m, n))


def lattice(side):
    path = sp.eye_array(side - 1, side) - sp.eye_array(side - 1, side, k=1)
    return sp.vstack([sp.kron(path, sp.eye_array(side)), sp.kron(sp.eye_array(side), path)]).T


def scenarios(count, links):
    """Small blocks that only a few dense columns join, so that one narrow panel gets nearly all updates."""
    linking = sp.vstack([scattered(8, links, 2)] * count)
    return sp.hstack([sp.block_diag([scattered(8, 14, 2)] * count), linking])


def band(m):
    return sp.diags_array([1.0, -0.5, 0.25], offsets=[0, 1, 2], shape=(m, m + 2))


def dense(m, n):
    return np.random.default_rng(0).normal(size=(m, n))


#: Each leads to other kinds of task.
MATRICES = {
    "subtrees": lambda: with_slacks(lattice(120)),
    "tall panels": lambda: with_slacks(scattered(1500, 2500, 3)),
    "partial sums": lambda: with_slacks(scenarios(2500, 10)),
    "a chain": lambda: with_slacks(band(30_000)),
    "a wide block": lambda: dense(30, 6000),
    "a block of several panels": lambda: dense(300, 700),
    "a tall block": lambda: sp.hstack([band(4000), sp.csc_array(dense(4000, 40))]),
    "the column side": lambda: with_slacks(dense(13_000, 12)),
}


def solution(A, threads):
    """With the errors in both of its equations."""
    A = sp.csc_array(A)
    A.sum_duplicates()
    rng = np.random.default_rng(1)
    D = 10 ** rng.uniform(-1, 1, A.shape[1])
    g = rng.normal(size=A.shape[1])
    r = rng.normal(size=A.shape[0])
    with Team(threads) as team:
        projection, _ = projection_for(A, team=team)
        for _ in range(2):  # the first gives the workers time to start
            projection.factor_for(D)
            x, y = projection.solved(g, r)
        assert team.divided_seconds > 0
    return np.concatenate([x, y]), np.concatenate([A.T @ y - D * x - g, A @ x - r])


@pytest.mark.parametrize("kind", MATRICES)
def test_a_divided_system_is_solved_to_the_same_bits(kind):
    A = MATRICES[kind]()
    alone, errors = solution(A, 1)
    assert abs(errors).max() < 1e-7
    for threads in 2, 5:
        np.testing.assert_array_equal(solution(A, threads)[0], alone)


@pytest.mark.parametrize("kind", ["tall panels", "a block of several panels"])
def test_blas_and_our_own_tiles_agree(kind, monkeypatch):
    solutions = []
    for prefers_blas in False, True:
        monkeypatch.setattr(outer, "prefers_blas", prefers_blas)
        solutions.append(solution(MATRICES[kind](), 2)[0])
    np.testing.assert_allclose(*solutions, atol=1e-8)


def transport(side=120):
    ones = np.ones((1, side))
    A = sp.vstack([sp.kron(sp.eye_array(side), ones), sp.kron(ones, sp.eye_array(side))])
    return LinearProgram(np.random.default_rng(0).random(side * side), A, row_lower=1, row_upper=1, upper=0.9)


def test_a_solve_has_the_same_bits_on_any_number_of_threads(method):
    lp = transport()
    alone = solve(lp, method, threads=1)
    together = solve(lp, method, threads=3)
    assert_optimal(lp, alone)
    np.testing.assert_array_equal(together.x, alone.x)
    np.testing.assert_array_equal(together.y, alone.y)


@pytest.fixture
def started(monkeypatch):
    """The numbers of the workers that have been started."""
    numbers = []
    start = team_module._thread.start_new_thread

    class Counting:
        @staticmethod
        def start_new_thread(function, arguments):
            numbers.append(arguments[0])
            return start(function, arguments)

    monkeypatch.setattr(team_module, "_thread", Counting)
    return numbers


def test_only_a_large_lp_starts_workers_and_no_more_than_were_asked_for(started):
    solve(transport(20), threads=4)
    solve(transport(), threads=1)
    assert started == []
    solve(transport(), threads=3)
    assert started == [1, 2]


@pytest.mark.parametrize("is_interrupted", [False, True])
def test_workers_end_with_their_solve(started, is_interrupted):
    def interrupt(record):
        raise KeyboardInterrupt

    before = psutil.Process().num_threads()
    if is_interrupted:
        with pytest.raises(KeyboardInterrupt):
            solve(transport(), threads=3, callback=interrupt)
    else:
        solve(transport(), threads=3)
    assert started
    deadline = time.monotonic() + 30
    while psutil.Process().num_threads() > before and time.monotonic() < deadline:
        time.sleep(0.01)
    assert psutil.Process().num_threads() <= before


@pytest.mark.parametrize("error", [None, RuntimeError, MemoryError])
def test_a_worker_that_never_comes_is_not_waited_for(monkeypatch, error):
    class Unwilling:
        @staticmethod
        def start_new_thread(function, arguments):
            if error:
                raise error

    monkeypatch.setattr(team_module, "_thread", Unwilling)
    lp = transport()
    assert_optimal(lp, solve(lp, threads=4))


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_fork_in_the_middle_of_a_solve_can_finish_it():
    children = []

    def fork_once(record):
        if not children:
            children.append(os.fork())

    status = None
    try:
        status = solve(transport(), threads=3, callback=fork_once).status
    finally:
        if children == [0]:
            os._exit(0 if status == "optimal" else 1)
    assert status == "optimal"
    assert os.waitpid(children[0], 0)[1] == 0


def default_size():
    with patch.object(cores, "usable_cores", lambda: 7):
        return cores.team_for(None, LARGE).size


def send_default_size(connection):
    connection.send(default_size())


def test_the_default_is_every_core_but_one_in_a_pools_worker():
    sizes = {"main": default_size()}
    lone = threading.Thread(target=lambda: sizes.update(thread=default_size()))
    lone.start()
    lone.join()
    with ThreadPoolExecutor(1) as pool:
        sizes["pooled"] = pool.submit(default_size).result()
        sizes["asked"] = pool.submit(cores.team_for, 3, LARGE).result().size
    assert sizes == {"main": 7, "thread": 7, "pooled": 1, "asked": 3}


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_lone_child_process_is_no_pools_worker():
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=send_default_size, args=(sender,))
    child.start()
    child.join()
    assert receiver.recv() == 7
    with ProcessPoolExecutor(1, context) as executor, context.Pool(1) as pool:
        assert executor.submit(default_size).result() == pool.apply(default_size) == 1


@pytest.mark.parametrize(
    ("files", "quota"),
    [
        ({"cpu.max": "250000 100000\n"}, 3),
        ({"cpu.max": "max 100000\n"}, 64),
        ({"cpu/cpu.cfs_quota_us": "50000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 64),
        ({}, 64),
    ],
)
def test_a_containers_quota_is_read(tmp_path, files, quota):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="ascii")
    assert cores.container_quota(tmp_path) == quota
