"""What `solve` promises about options, limits, progress reports and the caller's data."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pytest
import scipy.sparse as sp
from optimality import assert_optimal

from scalinglp import LinearProgram, StandardForm, Status, solve


def packing(seed=0, m=30, n=60, **arguments):
    rng = np.random.default_rng(seed)
    return LinearProgram(
        -rng.uniform(1, 2, n), rng.uniform(size=(m, n)), row_upper=rng.uniform(5, 9, m), **arguments
    )


def run_python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)


def test_maximising_gives_shadow_prices_in_the_users_sense(method):
    lp = LinearProgram([3, 5], [[1, 0], [0, 2], [3, 2]], row_upper=[4, 12, 18], offset=1, sense="max")
    result = solve(lp, method)
    np.testing.assert_allclose([*result.x, *result.y, result.objective], [2, 6, 0, 1.5, 1, 37], atol=1e-9)
    assert (result.lower_bound, result.upper_bound) == pytest.approx((37, 37))


@pytest.mark.parametrize(
    ("options", "status"),
    [({"max_iters": 3}, Status.ITERATION_LIMIT), ({"time_limit": 0}, Status.TIME_LIMIT)],
)
def test_a_limit_returns_an_iterate_and_says_so(method, options, status):
    result = solve(packing(), method, **options)
    assert result.status == status
    assert result.iterations == options.get("max_iters", 0)
    assert result.objective == pytest.approx(packing().c @ result.x)
    assert max(result.gap, result.primal_residual, result.dual_residual) > 1e-8


def test_more_iterations_give_a_better_iterate(method):
    early, late = (solve(packing(), method, max_iters=k) for k in (1, 6))
    assert late.gap < early.gap


def test_an_unreachable_tolerance_is_not_called_optimal(method):
    result = solve(packing(), method, tol=1e-30)
    assert result.status == Status.INACCURATE
    assert result.objective == pytest.approx(solve(packing()).objective, rel=1e-9)


def test_a_loose_tolerance_stops_sooner(method):
    lps = [packing(seed) for seed in range(5)]
    loose = sum(solve(lp, method, tol=1e-1).iterations for lp in lps)
    assert loose < sum(solve(lp, method).iterations for lp in lps)


def raise_stop(record):
    if record.iteration == 2:
        raise StopIteration


@pytest.mark.parametrize("callback", [lambda record: record.iteration == 2, raise_stop])
def test_a_callback_can_stop_the_solve(method, callback):
    result = solve(packing(), method, callback=callback)
    assert (result.status, result.iterations) == (Status.STOPPED, 3)
    assert result.x is not None


def test_a_callbacks_own_error_reaches_the_caller(method):
    with pytest.raises(ZeroDivisionError):
        solve(packing(), method, callback=lambda record: 1 / 0)


def test_history_chains_the_iterates_and_changes_nothing(method):
    lp = packing(upper=1.0)
    result = solve(lp, method, history=True)
    assert len(result.history) == result.iterations > 3
    for record, following in pairwise(result.history):
        np.testing.assert_allclose(record.x + record.step * record.direction, following.x, atol=1e-12)
    assert np.array_equal(result.x, solve(lp, method).x)


def test_the_log_has_a_line_for_each_iteration(method, capsys):
    result = solve(packing(), method, verbose=True)
    lines = capsys.readouterr().out.splitlines()
    assert sum(line.split()[0].isdigit() for line in lines) == result.iterations
    assert method in lines[0] and "optimal" in lines[-2]
    solve(packing(), method)
    assert not capsys.readouterr().out


@pytest.mark.parametrize("improved_bound", [True, False])
@pytest.mark.parametrize("dummy_variables", [0, 1, 10**9])
def test_projective_options_need_no_start(dummy_variables, improved_bound):
    lp = packing()
    assert_optimal(
        lp, solve(lp, "projective", dummy_variables=dummy_variables, improved_bound=improved_bound)
    )


def test_short_steps_are_slower_but_no_stall(method):
    result = solve(packing(), method, step_fraction=0.1)
    assert_optimal(packing(), result)
    assert result.iterations > 3 * solve(packing(), method).iterations
    assert result.recoveries == 0


def test_the_papers_iterates_may_be_as_slow_as_asked():
    lp = StandardForm([[1, 1, 1]], [1], [1, 2, 3])
    result = solve(lp, "affine", x0=[0.2, 0.3, 0.5], step_fraction=0.02, max_iters=5000, history=True)
    assert_optimal(lp, result)
    assert len(result.history) == result.iterations > 500


def test_every_method_begins_at_x0(method):
    lp = LinearProgram([1, 2, 3], [[1, 1, 1], [0, 0, 0]], row_lower=[1e-8, 0], row_upper=[1e-8, 1])
    x0 = np.array([2e-9, 3e-9, 5e-9])
    result = solve(lp, method, x0=x0, history=True)
    np.testing.assert_allclose(result.history[0].x, x0)
    assert result.objective == pytest.approx(1e-8, rel=1e-6, abs=0)


def test_a_false_lower_bound_is_refused(method):
    with pytest.raises(ValueError, match="lower_bound = 0 is false"):
        solve(packing(), method, lower_bound=0)


def test_threads_and_repeats_give_identical_results(method):
    lps = [packing(seed) for seed in range(4)] * 3
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda lp: solve(lp, method), lps))
    for lp, result in zip(lps, together, strict=True):
        assert np.array_equal(result.x, solve(lp, method).x)


def test_problems_and_results_pickle():
    lp = pickle.loads(pickle.dumps(packing(name="packing")))
    result = solve(lp, history=True)
    copy = pickle.loads(pickle.dumps(result))
    assert lp.name == "packing" and copy.status is Status.OPTIMAL
    assert np.array_equal(copy.history[-1].x, result.history[-1].x)


def test_the_callers_arrays_and_settings_are_untouched(method):
    A = sp.csc_array(([1.0, 0.0, 2.0, 1.0], [1, 0, 0, 1], [0, 2, 4]))  # unsorted, with a stored zero
    b, c = np.array([2.0, 3.0]), np.array([1.0, 1.0])
    lp = StandardForm(A, b, c)
    before = pickle.dumps((A, b, c, lp))
    with np.errstate(all="raise"):
        assert solve(lp, method).objective == pytest.approx(3)
        assert set(np.geterr().values()) == {"raise"}
    assert pickle.dumps((A, b, c, lp)) == before


def test_the_core_does_not_import_cvxpy():
    code = "import sys, scalinglp as s; s.solve(s.LinearProgram([1])); print('cvxpy' in sys.modules)"
    assert run_python(code).stdout == "False\n"


def test_memory_limit_refuses_with_the_sizes():
    with pytest.raises(MemoryError, match=r"order 300.* needs about .*B, but memory_limit is 10.0 kB"):
        solve(packing(m=300, n=400), memory_limit=1e4)


@pytest.mark.skipif(sys.platform != "linux", reason="needs an enforced address-space limit")
def test_a_factor_beyond_the_address_space_is_refused():
    code = """
import resource, numpy as np, psutil, scipy.sparse as sp, scalinglp
m, rng = 40_000, np.random.default_rng(0)
A = sp.csc_array((rng.uniform(1, 2, 8 * m), (rng.integers(0, m, 8 * m), np.arange(2 * m).repeat(4))))
lp = scalinglp.StandardForm(A, A @ np.ones(2 * m), np.ones(2 * m))
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 1_000_000_000, -1))
scalinglp.solve(lp, x0=np.ones(2 * m))  # the paper's iterates need the factor itself
"""
    last_line = run_python(code).stderr.splitlines()[-1]
    assert last_line.startswith("MemoryError: a factor of order") and "this process has" in last_line
