"""`sweep` gives what a loop through `Problem.solve` would, by the user's own keys."""

import multiprocessing
import pickle
import subprocess
import sys
import warnings
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import scalinglp
from benchmarks import scenarios as benchmark
from scalinglp.adapters import shared_model

PLANTS = ["Porto", "Lyon"]
MARKETS = ["north", "south", "=east"]
DEMANDS = np.array([[5.0, 6, 7], [9, 9, 9], [50, 1, 1], [1, 2, 3]])  # the third cannot be met
STATUSES = ["optimal", "optimal", "infeasible", "optimal"]


class Transport:
    def __init__(self, goal=cp.Minimize):
        self.ship = scalinglp.set_axes(cp.Variable((2, 3), nonneg=True, name="ship"), PLANTS, MARKETS)
        self.demand = scalinglp.set_axes(cp.Parameter(3, nonneg=True, name="demand"), MARKETS)
        self.price = cp.Parameter((2, 3), value=[[1, 4], [2, 6], [5, 3]], name="price")
        scalinglp.set_axes(self.price, PLANTS, MARKETS)
        self.share = cp.Parameter(value=0.9, name="share")
        self.capacity = (cp.sum(self.ship, axis=1) <= [12.5, 22]).set_label("capacity")
        self.served = self.share * cp.sum(self.ship, axis=0) >= self.demand
        self.cost = cp.vdot(self.price, self.ship) + self.demand[0]
        objective = goal(self.cost if goal is cp.Minimize else -self.cost)
        self.problem = cp.Problem(objective, [self.capacity, self.served])

    def sweep(self, scenarios=None, *method, **options):
        return scalinglp.sweep(
            self.problem, {self.demand: DEMANDS} if scenarios is None else scenarios, *method, **options
        )


@pytest.mark.parametrize("goal", [cp.Minimize, cp.Maximize])
@pytest.mark.parametrize("method", ["affine", "projective", "primal-dual"])
def test_each_row_is_what_a_solve_gives(goal, method):
    model = Transport(goal)
    prices = model.price.value * np.linspace(1, 2, 4)[:, None, None]
    runs = model.sweep({model.demand: DEMANDS, "price": prices, model.share: [1, 0.9, 0.9, 0.5]}, method)
    assert (model.demand.value, model.ship.value, model.problem.status, model.share.value) == (
        None,
        None,
        None,
        0.9,
    )
    assert runs.status.tolist() == STATUSES and len(runs) == 4
    assert np.isnan(runs[model.ship][2]).all() and np.isnan(runs[model.cost][2])
    unusual = cp.max(model.ship) / model.share
    for k in range(4):
        runs.load(k)
        assert runs.objective[k] == pytest.approx(model.problem.solve(solver="CLARABEL"), abs=1e-5)
        for key in (model.ship, model.cost, unusual, model.price) if k != 2 else (2 * model.demand,):
            assert runs[key][k] == pytest.approx(key.value, abs=1e-5)
        for constraint in model.problem.constraints if k != 2 else ():
            assert runs[constraint][k] == pytest.approx(constraint.dual_value, abs=1e-5)


def test_keys_are_objects_labels_and_lists():
    model = Transport()
    runs = model.sweep()
    ship, prices = runs[["ship", model.capacity]]
    np.testing.assert_array_equal(ship, runs[model.ship])
    np.testing.assert_array_equal(prices, runs["capacity"])
    model.share.value = 0.1
    assert runs[model.share].tolist() == runs[1 * model.share].tolist() == [0.9] * 4
    for stranger in "shop", cp.Variable(), cp.Variable() + 1, model.ship >= 1:
        with pytest.raises(KeyError):
            runs[stranger]


def test_labelled_data_are_aligned_by_label():
    model = Transport()
    names = ["low", "high", "rush", "quiet"]
    prices = model.price.value * np.linspace(1, 2, 4)[:, None, None]
    shares = [1, 0.9, 0.8, 0.7]
    expected = model.sweep({model.demand: DEMANDS, model.price: prices, model.share: shares}).objective
    demands = pd.DataFrame(DEMANDS, names, MARKETS).iloc[:, ::-1]
    tables = [pd.DataFrame(table, PLANTS, MARKETS).iloc[::-1] for table in prices]
    tall = pd.concat(tables, keys=names)
    for given in tables, [table.T for table in tables], tall, tall.stack(), tall.unstack().swaplevel(axis=1):
        runs = model.sweep({"demand": demands, "price": given, "share": pd.Series(shares, names)[::-1]})
        assert runs.objective == pytest.approx(expected)
    frame = runs.to_frame()
    assert frame.index.tolist() == names and frame["status"].tolist() == STATUSES
    assert frame.loc["low", ["demand[=east]", "ship[Lyon, =east]"]].tolist() == pytest.approx([7, 7])
    assert runs.to_frame(model.cost.set_label("status")).columns.tolist()[2] == "status_2"
    assert "rush" in str(runs) and "1 infeasible" in runs._repr_html_()
    runs.load("rush")
    assert model.demand.value.tolist() == [50, 1, 1]
    assert scalinglp.conflict(model.problem) is not None
    with pytest.raises(IndexError, match="'calm' is not"):
        runs.load("calm")


def test_an_iterable_of_dicts_may_leave_parameters_out():
    model = Transport()
    model.demand.value = DEMANDS[0]
    labelled = pd.Series(DEMANDS[3], MARKETS)[::-1]
    runs = model.sweep(iter([{}, {model.share: 1}, {"demand": labelled}]))
    assert runs[model.demand].tolist() == DEMANDS[[0, 0, 3]].tolist()
    assert runs[model.share].tolist() == [0.9, 1, 0.9]
    assert runs.objective[0] == pytest.approx(model.sweep([{}]).objective[0])
    assert model.sweep([])[model.ship].shape == (0, 2, 3)


def test_a_bad_scenario_loses_only_its_own_row():
    model = Transport()
    demands = np.tile(DEMANDS[0], (70, 1))
    demands[3, 1] = np.nan
    demands[4, 0] = -1
    shares = np.where(np.arange(70) == 7, np.inf, 1.0)
    runs = model.sweep({model.demand: demands, model.share: shares})
    assert np.flatnonzero(runs.status != "optimal").tolist() == [3, 4, 7]
    assert runs.status[3] == "error" and np.isnan(runs.objective[[3, 4, 7]]).all()
    assert (
        "demand[south] is NaN" in runs.message[3] and "nonneg" in runs.message[4] and "inf" in runs.message[7]
    )


@pytest.mark.parametrize(
    ("scenarios", "error", "cause"),
    [
        ({"demand": DEMANDS.T}, ValueError, r"shape \(3, 4\), but must have \(scenarios, 3\)"),
        ({"demand": DEMANDS, "share": [1, 1]}, ValueError, "share has 2 scenarios, but demand has 4"),
        ({"demand": pd.DataFrame(DEMANDS, columns=["north", "south", "west"])}, ValueError, "'west'"),
        (
            {"demand": pd.DataFrame(DEMANDS, list("abcd"), MARKETS), "share": pd.Series(1, list("abce"))},
            ValueError,
            "same scenarios",
        ),
        ({"demand": [["a", 1, 2]]}, ValueError, "demand in scenario 0 must hold only numbers"),
        ({"demand": 3}, TypeError, "a value for each scenario"),
        ({"ship": DEMANDS}, ValueError, "no parameter"),
        ({}, ValueError, "names no parameter"),
        ({"share": [1]}, cp.error.ParameterError, "demand has no value"),
        ([{"demand": DEMANDS[0]}, {}], ValueError, "scenario 1 leaves out demand"),
        ([{"demand": [1, 2]}], ValueError, r"has the shape \(2,\)"),
        ([3], TypeError, "scenario 0 must be a dict"),
        (DEMANDS, TypeError, "a dict from parameters"),
    ],
)
def test_bad_scenarios_are_refused(scenarios, error, cause):
    with pytest.raises(error, match=cause):
        Transport().sweep(scenarios)


def test_a_bad_model_or_option_is_refused_at_once():
    x = cp.Variable()
    p = cp.Parameter()
    with pytest.raises(cp.SolverError, match="not a linear program"):
        scalinglp.sweep(cp.Problem(cp.Minimize(cp.exp(x) + p * x)), {p: [1]})
    with pytest.raises(TypeError, match="use solve_many"):
        scalinglp.sweep(scalinglp.LinearProgram([1]), {})
    with pytest.raises(ValueError, match="for one LP"):
        Transport().sweep(history=True)


def not_dpp():
    x = cp.Variable(2)
    p = cp.Parameter(nonneg=True)
    floor = x >= cp.sqrt(p)
    return cp.Problem(cp.Minimize(p * p * cp.norm1(x - [0, 9])), [floor]), x, p, floor


def test_a_model_that_is_not_dpp_says_so_once():
    problem, x, p, floor = not_dpp()
    with warnings.catch_warnings(record=True, action="always") as caught:
        runs = scalinglp.sweep(problem, {p: [1, 4, 9]})
    assert [(each.filename, "not DPP" in str(each.message)) for each in caught] == [(__file__, True)]
    assert runs[x] == pytest.approx(np.array([[1, 9], [2, 9], [3, 9]]))
    assert runs[floor][:, 0] == pytest.approx([1, 16, 81])


@pytest.mark.filterwarnings("error:.*not DPP")
def test_bounds_packed_variables_and_zero_coefficients():
    top = cp.Parameter()
    weight = cp.Parameter()
    x = cp.Variable(bounds=[0, top])
    S = cp.Variable((2, 2), symmetric=True)
    y = cp.Variable()
    problem = cp.Problem(
        cp.Maximize(x - cp.sum(S)), [np.array([[0, 1], [2, 0]]) <= S, weight * y <= 6, y == x]
    )
    runs = scalinglp.sweep(problem, {top: [5, 5, -1, np.inf], weight: [0, 2, 1, 0]})
    assert runs.objective == pytest.approx([1, -1, -np.inf, np.inf])
    assert runs[S][0] == pytest.approx(np.array([[0, 2], [2, 0]]))


def test_options_reach_every_solve():
    x = cp.Variable(3, nonneg=True)
    total = cp.Parameter()
    problem = cp.Problem(cp.Minimize(0), [cp.sum(x) == total])
    assert np.count_nonzero(scalinglp.sweep(problem, {total: [1, 2]}, vertex=True, presolve=False)[x]) == 2
    for limit in {"time_limit": 0}, {"max_iters": 0, "presolve": False}:
        runs = Transport().sweep({"demand": DEMANDS[:2]}, **limit)
        assert runs.status.tolist() == ["user_limit"] * 2 and np.isnan(runs["ship"]).all()


def test_large_scenarios_start_warm(monkeypatch):
    rng = np.random.default_rng(0)
    x = cp.Variable(50, nonneg=True)
    room = cp.Parameter(45)
    problem = cp.Problem(cp.Maximize(cp.sum(x)), [rng.uniform(1, 2, (45, 50)) @ x <= room])
    rooms = rng.uniform(0.999, 1.001, (4, 45))
    solve_checked = scalinglp.solver.solve_checked
    results = []
    monkeypatch.setattr(
        "scalinglp.analysis.shared_solves.solve_checked",
        lambda *arguments: results.append(solve_checked(*arguments)) or results[-1],
    )
    scalinglp.sweep(problem, {room: rooms})
    assert max(result.iterations for result in results[1:]) < results[0].iterations


def test_progress_and_pickling(capsys):
    runs = Transport().sweep(progress=True)
    assert "4/4" in capsys.readouterr().err
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(runs))["ship"], runs["ship"])


@pytest.mark.filterwarnings("ignore:.*not DPP")
@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_a_pool_gives_the_same_answers(kind):
    pool = (
        ThreadPoolExecutor(2)
        if kind == "threads"
        else ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    )
    problem, x, p, _ = not_dpp()
    with pool:
        np.testing.assert_array_equal(Transport().sweep(executor=pool)["ship"], Transport().sweep()["ship"])
        assert scalinglp.sweep(problem, {p: [1, 4, 9]}, executor=pool).objective == pytest.approx(
            [1, 32, 243]
        )


class Pickling(Executor):
    """Works in this thread, on pickled copies, and counts the tasks that hold the model."""

    models_sent = 0

    def submit(self, task, *arguments):
        pickled = pickle.dumps((task, arguments))
        self.models_sent += b"CompiledModel" in pickled
        task, arguments = pickle.loads(pickled)
        future = Future()
        future.set_result(task(*arguments))
        return future


@pytest.mark.parametrize("sees_the_file", [True, False])
def test_the_model_goes_with_the_batches_only_to_a_worker_that_cannot_read_it(sees_the_file, monkeypatch):
    monkeypatch.setattr(shared_model, "_kept_models", {})
    if not sees_the_file:
        monkeypatch.setattr("pathlib.Path.write_bytes", lambda path, data: None)
    pool = Pickling()
    assert Transport().sweep(executor=pool).status.tolist() == STATUSES
    assert pool.models_sent == (0 if sees_the_file else 4)


ON_A_CLUSTER = """
import pathlib, cvxpy as cp, numpy as np, scalinglp
from dask.distributed import Client

if __name__ == "__main__":
    pathlib.Path.write_bytes = lambda path, data: None  # as if the workers were on other machines
    x, hours = cp.Variable(3, bounds=[0, 4]), cp.Parameter(value=6.0)
    problem = cp.Problem(cp.Maximize(cp.sum(x)), [cp.sum(x) <= hours])
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        pool = client.get_executor()
        runs = scalinglp.sweep(problem, {hours: np.arange(-1, 69)}, executor=pool, progress=True)
        print(runs.status[0], runs.objective[1:].round(6).tolist() == np.arange(69).clip(0, 12).tolist())
        print(scalinglp.alternatives(problem, x, executor=pool).upper.round(6))
"""


def test_a_local_dask_cluster(tmp_path):
    pytest.importorskip("distributed")
    (tmp_path / "script.py").write_text(ON_A_CLUSTER, encoding="utf-8")
    run = subprocess.run(
        [sys.executable, tmp_path / "script.py"], capture_output=True, encoding="utf-8", errors="replace"
    )
    assert run.stdout.splitlines() == ["infeasible True", "[4. 4. 4.]"], run.stderr
    assert run.stderr.count(" 0/70") == 1  # no second round, with the model in each batch


def test_the_benchmark_agrees_with_its_loop(capsys):
    benchmark.main(["--count", "5", "--repeats", "1", "--methods", "affine"])
    assert capsys.readouterr().out.split()[-1] == "5/5"


def test_messages_are_in_the_users_names():
    make = scalinglp.set_axes(cp.Variable(2, name="make"), PLANTS)
    cost = cp.Parameter(2)
    need = cp.Parameter(2)
    orders = scalinglp.set_axes((make >= need).set_label("orders"), PLANTS)
    problem = cp.Problem(cp.Minimize(cost @ make), [orders])
    costs = [[1, -1], [1, np.inf], [1, 1]]
    needs = [[0, 0], [0, 0], [np.inf, 0]]
    runs = scalinglp.sweep(problem, {cost: costs, need: needs})
    assert runs.status.tolist() == ["unbounded", "error", "infeasible"]
    assert "'make[Lyon]' rises" in runs.message[0]
    assert "the cost of make[Lyon] is inf" in runs.message[1]
    assert "orders[Porto]" in runs.message[2]


@pytest.mark.parametrize("own_value", [None, 5.0])
def test_a_callback_parameter_follows_the_scenarios(own_value):
    x = cp.Variable()
    rate = cp.Parameter(value=own_value)
    inverse = cp.CallbackParam(lambda: 4 / float(rate.value), name="inverse")
    runs = scalinglp.sweep(cp.Problem(cp.Minimize(x), [x >= rate, x >= inverse]), {rate: [1, 0, np.nan, 8]})
    assert runs.objective == pytest.approx([4, np.nan, np.nan, 8], nan_ok=True)
    assert runs[inverse] == pytest.approx([4, np.nan, np.nan, 0.5], nan_ok=True)
    assert "the callback of inverse failed" in runs.message[1]
    assert rate.value == own_value
    runs.load(3)
    assert inverse.value == 0.5


def test_a_complex_value_for_a_real_parameter_loses_its_row():
    model = Transport()
    runs = model.sweep({model.demand: [[1, 2, 3], [1, 2, 3j]]})
    assert runs.status.tolist() == ["optimal", "error"]
    assert "demand is real" in runs.message[1]


def test_the_scenarios_column_is_kept_beside_a_parameter_of_that_name():
    x = cp.Variable()
    level = cp.Parameter(name="scenario")
    runs = scalinglp.sweep(cp.Problem(cp.Minimize(x), [x >= level]), {level: pd.Series({"low": 3.0})})
    frame = runs.to_frames()["scenarios"]
    assert frame.loc[0, ["scenario", "scenario_2"]].tolist() == ["low", 3]
    assert str(runs).startswith("1 scenario:")
    with pytest.raises(TypeError, match=r"runs\[variable\]\[k\]"):
        runs[0]
    with pytest.raises(TypeError, match="not iterable"):
        list(runs)


def test_variables_that_share_a_name_have_one_column_each():
    variables = {key: cp.Variable(name="x") for key in "ab"}
    level = cp.Parameter(name="level")
    limits = [variables["a"] >= level, variables["b"] >= 2 * level]
    runs = scalinglp.sweep(cp.Problem(cp.Minimize(sum(variables.values())), limits), {level: [1]})
    assert runs.to_frame().columns.tolist() == ["status", "objective", "level", "x", "x_2", "message"]
    assert np.ravel(runs[(x + 1 for x in variables.values())]) == pytest.approx([2, 3])
