import os
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from types import SimpleNamespace

import batch_callbacks
import cvxpy as cp
import numpy as np
import pytest
from batch_callbacks import blas_threads, report_blas_threads, use_two_blas_threads
from threadpoolctl import threadpool_limits

from scalinglp import LinearProgram, Status, solve, solve_many
from scalinglp.adapters import blas_limit
from scalinglp.api import batch

needs_visible_blas = pytest.mark.skipif(blas_threads() is None, reason="threadpoolctl sees no BLAS here")


def packing(limit):
    rng = np.random.default_rng(0)
    return LinearProgram(rng.uniform(1, 2, 8), rng.uniform(1, 2, (5, 8)), row_upper=limit, sense="max")


@pytest.fixture(scope="module")
def dask_client():
    distributed = pytest.importorskip("distributed")
    with distributed.Client(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    ) as client:
        yield client


@pytest.fixture(scope="module", params=["none", "threads", "processes", "dask"])
def executor(request):
    if request.param == "none":
        yield None
    elif request.param == "dask":
        yield request.getfixturevalue("dask_client").get_executor()
    else:
        with ThreadPoolExecutor(2) if request.param == "threads" else ProcessPoolExecutor(1) as pool:
            yield pool


def test_results_come_in_order(executor, method):
    limits = [3, 1, 4, 1, 5, 9]
    results = solve_many(map(packing, limits), method, executor=executor)
    assert {(result.status, result.method) for result in results} == {(Status.OPTIMAL, method)}
    unit = solve(packing(1)).objective
    assert [result.objective for result in results] == pytest.approx(unit * np.array(limits))


def test_batches_keep_their_places(executor, method, capsys):
    limits = np.r_[1:9, -1, 9:1100]
    results = solve_many([None, *map(packing, limits)], method, executor=executor, progress=True)
    assert [result.status for result in results[:10:9]] == ["error", "infeasible"]
    optima = [result.objective for result in results if result.status == "optimal"]
    assert optima == pytest.approx(solve(packing(1)).objective * np.r_[1:1100])
    assert "1101/1101" in capsys.readouterr().err


@pytest.mark.parametrize("executor", ["processes", "dask"], indirect=True)
def test_an_lp_that_does_not_pickle_costs_only_itself(executor):
    lps = [packing(limit) for limit in range(1, 130)]
    lps[0].name = threading.Lock()
    assert [result.status for result in solve_many(lps, executor=executor)] == ["error"] + ["optimal"] * 128


def test_a_pool_that_is_shut_down_keeps_what_had_finished():
    pool = ThreadPoolExecutor(1)
    results = solve_many(
        [packing(1)] * 9, executor=pool, callback=lambda _: pool.shutdown(wait=False, cancel_futures=True)
    )
    assert [result.status for result in results] == ["optimal"] + ["error"] * 8
    assert "shut" in results[-1].message


@pytest.mark.parametrize("progress", [None, True])
def test_a_program_with_no_console(monkeypatch, progress):
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    (result,) = solve_many([packing(1)], progress=progress, verbose=True)
    assert result.status == "optimal"


def test_one_failure_does_not_lose_the_rest(executor):
    results = solve_many([packing(1), "model.mps", packing(-1), packing(2)], executor=executor)
    assert [result.status for result in results] == ["optimal", "error", "infeasible", "optimal"]
    assert results[1].message.startswith("TypeError: solve takes a LinearProgram")
    assert np.isnan(results[1].objective) and results[1].x is None


def test_an_exception_that_does_not_unpickle_costs_only_its_own_lp(executor):
    callback = batch_callbacks.raise_what_does_not_unpickle
    solved_before_any_callback = LinearProgram([1], lower=2, upper=1)
    results = solve_many([packing(1), solved_before_any_callback], executor=executor, callback=callback)
    assert [result.status for result in results] == ["error", "infeasible"]
    assert results[0].message == "NeedsTwoArguments: lost cause"


def test_a_dask_client_is_not_an_executor(dask_client):
    with pytest.raises(TypeError, match="get_executor"):
        solve_many([], executor=dask_client)


@needs_visible_blas
def test_solves_that_overlap_in_a_worker_keep_one_blas_thread(dask_client):
    def start(callback):
        return callers.submit(
            solve_many, [packing(1)], executor=dask_client.get_executor(), callback=callback
        )

    dask_client.run(use_two_blas_threads)
    with ThreadPoolExecutor(2) as callers:
        first = start(batch_callbacks.first_of_two)
        assert dask_client.submit(batch_callbacks.wait_for_the_first).result()
        second = start(batch_callbacks.second_of_two)
        first.result()
        dask_client.run(batch_callbacks.release_the_second)
    assert [solved.result()[0].message for solved in (first, second)] == ["RuntimeError: 1 BLAS threads"] * 2
    assert list(dask_client.run(blas_threads).values()) == [2]


def test_the_start_method_is_left_for_the_program_to_choose():
    script = (
        "import multiprocessing, scalinglp; scalinglp.solve_many([], progress=True); "
        "print(multiprocessing.get_start_method(allow_none=True))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).stdout.strip() == b"None"


def test_options_reach_each_solve(executor):
    assert [r.iterations for r in solve_many([packing(1)] * 2, executor=executor, max_iters=1)] == [1, 1]
    assert solve_many([], executor=executor) == []


@needs_visible_blas
def test_only_worker_processes_get_one_blas_thread(executor):
    remote = executor is not None and executor.submit(os.getpid).result() != os.getpid()
    if remote:
        executor.submit(use_two_blas_threads).result()
    with threadpool_limits(2, "blas"):
        (result,) = solve_many([packing(1)], executor=executor, callback=report_blas_threads)
        assert blas_threads() == 2
    assert result.message == f"RuntimeError: {1 if remote else 2} BLAS threads"
    if remote:
        assert executor.submit(blas_threads).result() == 2


def test_accelerate_is_switched_to_one_thread_and_back(monkeypatch):
    modes = [0]
    accelerate = SimpleNamespace(BLASGetThreading=lambda: modes[-1], BLASSetThreading=modes.append)
    monkeypatch.setattr(blas_limit, "_accelerate", lambda: accelerate)
    with blas_limit.one_blas_thread():
        assert modes == [0, 1]
    assert modes == [0, 1, 0]


def test_a_worker_uses_one_thread_unless_more_are_asked_for(monkeypatch):
    monkeypatch.setattr(batch, "solve", lambda lp, method, threads=None: threads)
    with ThreadPoolExecutor(1) as pool:
        assert solve_many([packing(1)], executor=pool) == [1]
        assert solve_many([packing(1)], executor=pool, threads=3) == [3]
    assert solve_many([packing(1)]) == [None]


def test_a_generator_may_edit_one_lp_and_yield_it_again(executor):
    def scenarios():
        lp = LinearProgram([1], [[1]], row_upper=1, sense="max")
        yield lp
        lp.row_upper[0] = 6
        yield lp
        lp.A.data[0] = 2
        yield lp
        lp.c[0] = np.nan
        yield lp

    results = solve_many(scenarios(), executor=executor)
    assert [result.objective for result in results] == pytest.approx([1, 6, 3, np.nan], nan_ok=True)


def test_a_generator_may_change_a_parameter_and_yield_the_problem_again(executor):
    x = cp.Variable(nonneg=True)
    hours = cp.Parameter()
    problem = cp.Problem(cp.Maximize(x), [x <= hours])
    results = solve_many((problem for hours.value in (1, 2, 3)), executor=executor)
    assert [result.objective for result in results] == pytest.approx([1, 2, 3])


def test_a_dead_worker_does_not_lose_finished_results():
    class Fatal:
        def __reduce__(self):
            return os._exit, (1,)

    fatal = packing(1)
    fatal.name = Fatal()
    with ProcessPoolExecutor(1) as pool:
        results = solve_many([packing(1), fatal], executor=pool)
        (later,) = solve_many([packing(1)], executor=pool)
    assert [result.status for result in results] == ["optimal", "error"]
    assert "BrokenProcessPool" in results[1].message and "BrokenProcessPool" in later.message


def test_an_interrupt_cancels_the_queue():
    started, release = [], threading.Event()

    def interrupt(record):
        started.append(record)
        if len(started) > 1:
            release.wait()
        raise KeyboardInterrupt

    with ThreadPoolExecutor(1) as pool:
        with pytest.raises(KeyboardInterrupt):
            solve_many([packing(1)] * 9, executor=pool, callback=interrupt)
        release.set()
    assert len(started) <= 2


def test_progress_bar(capsys):
    threads = threading.active_count()
    solve_many([packing(1)] * 3)
    assert capsys.readouterr().err == ""
    solve_many([packing(1)] * 3, progress=True)
    assert "3/3" in capsys.readouterr().err
    assert threading.active_count() <= threads


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"lps": packing(1)}, "sequence of LinearPrograms"),
        ({"executor": 4}, "executor must be"),
        ({"executor": ThreadPoolExecutor}, "executor must be"),
        ({"max_iter": 4}, "did you mean 'max_iters'"),
    ],
)
def test_a_mistake_in_the_call_raises_at_once(arguments, message):
    with pytest.raises(TypeError, match=message):
        solve_many(**{"lps": [packing(1)]} | arguments)
