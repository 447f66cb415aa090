"""`LayerSolver` under each framework that is installed. Gradients are checked by central differences."""

import subprocess
import sys
from importlib import import_module

import cvxpy as cp
import numpy as np
import pytest

import scalinglp
from benchmarks import layers

pytest.importorskip("cvxpylayers")


class Layer:
    """A `CvxpyLayer` that takes and gives NumPy arrays."""

    def __init__(self, framework, problem, parameters, variables, solver):
        self.framework = framework
        self.layer = import_module(f"cvxpylayers.{framework}").CvxpyLayer(
            problem, parameters, variables, solver=solver
        )

    def __call__(self, *values, **solver_args):
        convert = (
            import_module("torch").tensor if self.framework == "torch" else import_module("jax.numpy").array
        )
        outputs = self.layer(*(convert(np.asarray(value)) for value in values), solver_args=solver_args)
        return [np.asarray(output) for output in outputs]

    def pull_back(self, values, weights):
        if self.framework == "jax":
            jax = import_module("jax")
            return jax.vjp(self.layer, *map(jax.numpy.array, values))[1](tuple(map(jax.numpy.array, weights)))
        torch = import_module("torch")
        inputs = [torch.tensor(value, requires_grad=True) for value in values]
        return torch.autograd.grad(self.layer(*inputs), inputs, [torch.tensor(each) for each in weights])

    def check_gradients(self, *values):
        rng = np.random.default_rng(0)
        values = [np.array(value, float) for value in values]
        weights = [rng.normal(size=output.shape) for output in self(*values)]
        slopes = []
        for k, gradient in enumerate(self.pull_back(values, weights)):
            step = 1e-6 * rng.normal(size=values[k].shape)
            above, below = (self(*values[:k], values[k] + t * step, *values[k + 1 :]) for t in (1, -1))
            change = sum((w * (a - b)).sum() for w, a, b in zip(weights, above, below, strict=True)) / 2
            assert (np.asarray(gradient) * step).sum() == pytest.approx(change, rel=1e-5, abs=1e-12)
            slopes.append(abs(change) / 1e-6)
        return slopes


@pytest.fixture(params=["jax", "torch"])
def make(request):
    framework = pytest.importorskip(request.param)
    if request.param == "jax":
        framework.config.update("jax_enable_x64", True)

    def layer(problem, parameters, variables, mu=0.1, solver=None, **options):
        solver = solver or scalinglp.LayerSolver(mu, **options)
        return Layer(request.param, problem, parameters, variables, solver)

    yield layer
    if request.param == "jax":
        framework.config.update("jax_enable_x64", False)


def shares(size=3):
    cost = cp.Parameter(size)
    share = cp.Variable(size, nonneg=True)
    return cp.Problem(cp.Minimize(cost @ share), [cp.sum(share) == 1]), [cost], [share]


def mixed_model():
    """A maximisation with a box, a free variable and an equation, and parameters everywhere."""
    gain = cp.Parameter(3)
    use = cp.Parameter((2, 3))
    room = cp.Parameter(2)
    total = cp.Parameter()
    x = cp.Variable(3, bounds=[0, 4])
    spare = cp.Variable()
    rows = [use @ x <= room, cp.sum(x) + spare == total, spare >= x[0] - 9]
    problem = cp.Problem(cp.Maximize(gain @ x + 0.3 * spare + 7), rows)
    values = [3.0, 2.0, 1.0], [[1.0, 2.0, 1.5], [3.0, 1.0, 2.5]], [5.0, 6.0], 2.0
    return problem, [gain, use, room, total], [x, spare, rows[0].dual_variables[0]], values


def test_the_central_point_is_that_of_the_model_with_logarithms(make):
    problem, parameters, (x, spare, prices), (gain, use, room, total) = mixed_model()
    found = make(problem, parameters, [x, spare, prices], mu=0.3)(gain, use, room, total)
    slacks = cp.hstack([np.array(room) - np.array(use) @ x, spare - x[0] + 9, x, 4 - x])
    objective = np.array(gain) @ x + 0.3 * spare + 0.3 * cp.sum(cp.log(slacks))
    cp.Problem(cp.Maximize(objective), [cp.sum(x) + spare == total]).solve(solver="CLARABEL")
    assert np.hstack(found) == pytest.approx(
        np.hstack([x.value, spare.value, 0.3 / slacks.value[:2]]), abs=1e-3
    )


@pytest.mark.parametrize("mu", [1.0, 0.01, 0])
def test_gradients_reach_costs_matrix_and_limits_in_a_batch(make, mu):
    problem, parameters, variables, (gain, use, room, total) = mixed_model()
    gains = [gain, [2.9, 2.2, 0.8]]
    slopes = make(problem, parameters, variables, mu).check_gradients(gains, use, [room, [5.5, 6.0]], total)
    assert min(slopes) > 1e-3


@pytest.mark.parametrize("method", ["affine", "projective", "primal-dual"])
def test_mu_zero_gives_the_optimum(make, method):
    layer = make(*shares(), method=method)
    assert layer([2.0, 1.0, 3.0], mu=0)[0] == pytest.approx([0, 1, 0], abs=1e-8)
    assert layer([2.0, 1.0, 3.0])[0].min() > 0.01


@pytest.mark.parametrize("mu", [0.1, 0])
def test_dependent_rows_and_a_degenerate_optimum(make, mu):
    incidence, supply = layers.grid(3)
    cost = cp.Parameter(12)
    amount = cp.Parameter()
    flow = cp.Variable(12, nonneg=True)
    problem = cp.Problem(cp.Minimize(cost @ flow), [incidence @ flow == amount * supply])
    costs = np.random.default_rng(0).uniform(1, 2, 12)
    by_cost, by_amount = make(problem, [cost, amount], [flow], mu).check_gradients(costs, 2.0)
    assert by_amount > 1e-3 and (by_cost > 1e-3) == (mu > 0)


def test_an_inequality_that_is_never_slack_is_an_equation(make):
    cost = cp.Parameter(3)
    most = cp.Parameter()
    x = cp.Variable(3, nonneg=True)
    problem = cp.Problem(cp.Minimize(cost @ x), [cp.sum(x) <= 1, cp.sum(x) >= 1, x[2] <= most])
    layer = make(problem, [cost, most], [x])
    ((closed, opened),) = layer([1.0, 1.2, 0.0], [0.0, 0.5])
    assert closed == pytest.approx([*make(*shares(2))([1.0, 1.2])[0], 0], abs=1e-9)
    assert 0.3 < opened[2] < 0.5


def test_units_and_loose_bounds_do_not_matter(make):
    units = np.array([1e-5, 1.0, 1e4])
    cost = cp.Parameter(3)
    x = cp.Variable(3)
    rows = [1e7 * units @ x == 1e7, x >= 0, x <= [1e15, np.inf, 1e30]]
    layer = make(cp.Problem(cp.Minimize(cost @ x), rows), [cost], [x], mu=1e5)
    costs = np.array([1.0, 1.2, 2.0])
    assert layer(1e6 * costs * units)[0] * units == pytest.approx(make(*shares())(costs)[0], rel=1e-7)


def test_tiny_costs_and_loose_bounds_set_no_scale(make):
    cost = cp.Parameter(8)
    x = cp.Variable(8, bounds=[0, 1e9])
    problem = cp.Problem(cp.Minimize(cost @ x), [cp.sum(x) <= 3, x[1:4] == 2 * x[:3]])
    make(problem, [cost], [x], mu=1).check_gradients([-1, *np.full(7, 1e-9)])


def test_a_model_whose_only_rows_come_from_atoms(make):
    targets = cp.Parameter(3)
    x = cp.Variable()
    layer = make(cp.Problem(cp.Minimize(cp.norm_inf(x - targets))), [targets], [x], mu=0)
    assert layer([1.0, 2.0, 7.0])[0] == pytest.approx(4)
    layer.check_gradients([1.0, 2.0, 7.0])


@pytest.mark.parametrize("mu", [0.1, 0])
def test_marginals_in_single_precision(make, mu):
    supply = cp.Parameter(3)
    demand = cp.Parameter(4)
    plan = cp.Variable((3, 4), nonneg=True)
    rows = [cp.sum(plan, axis=1) == supply, cp.sum(plan, axis=0) == demand]
    problem = cp.Problem(cp.Minimize(cp.vdot(np.arange(12).reshape(3, 4) % 5, plan)), rows)
    (found,) = make(problem, [supply, demand], [plan], mu)(np.full(3, 1 / 3 + 3e-8), np.full(4, 0.25))
    assert found.sum(axis=0) == pytest.approx(0.25, abs=1e-6)


def test_one_solver_serves_two_layers(make):
    solver = scalinglp.LayerSolver(mu=1)
    two = make(*shares(2), solver=solver)
    three = make(*shares(3), solver=solver)
    assert two([1.0, 1.0])[0] == pytest.approx(1 / 2)
    assert three([1.0, 1.0, 1.0])[0] == pytest.approx(1 / 3)


@pytest.mark.parametrize("mu", [0.1, 0])
def test_errors_name_the_lp_and_the_cause(make, mu):
    cost = cp.Parameter(2)
    most = cp.Parameter()
    x = cp.Variable(2, nonneg=True)
    layer = make(cp.Problem(cp.Minimize(cost @ x), [x[0] <= most]), [cost, most], [x], mu)
    with pytest.raises(cp.SolverError, match="LP 1 of the batch is infeasible"):
        layer([1.0, 1.0], [1.0, -1.0])
    with pytest.raises(cp.SolverError, match="LP 1 of the batch is unbounded"):
        layer([[1.0, 1.0], [1.0, -1.0]], 1.0)
    with pytest.raises(ValueError, match="the LP has NaN or infinity in its costs"):
        layer([1.0, np.nan], 1.0)
    with pytest.raises(cp.SolverError, match="time_limit"):
        layer([1.0, 1.0], 1.0, time_limit=0)
    with pytest.raises(cp.SolverError, match="no central point"):
        layer([1.0, 0.0], 1.0, mu=0.1)


def test_bad_models_and_settings_are_refused(make):
    problem, parameters, (share,) = shares()
    for term in cp.sum_squares(share), cp.norm(share):
        with pytest.raises(ValueError, match="only linear programs"):
            make(cp.Problem(cp.Minimize(problem.objective.expr + term)), parameters, [share])
    for mu in -1, np.nan, np.inf, "0.1":
        with pytest.raises(ValueError, match="mu must be"):
            scalinglp.LayerSolver(mu)
    with pytest.raises(ValueError, match="unknown option 'tolerance'"):
        scalinglp.LayerSolver(tolerance=1)


def test_neither_framework_is_imported():
    code = "import sys, scalinglp; scalinglp.LayerSolver(); assert not {'torch', 'jax'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_without_cvxpylayers_the_error_names_the_extras():
    code = "import sys; sys.modules['cvxpylayers'] = None; from scalinglp import *; LayerSolver()"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "ImportError: LayerSolver needs cvxpylayers" in run.stderr


def test_the_benchmark_agrees_with_the_default_layer(capsys):
    pytest.importorskip("jax")
    try:
        layers.main(["--batch", "2", "--side", "3", "--repeats", "1", "--peers", "default"])
    finally:
        import_module("jax").config.update("jax_enable_x64", False)
    *_, flows, gradients = capsys.readouterr().out.split()
    assert 0 < float(flows) < 1e-2 and float(gradients) < 1e-1


def test_a_quadratic_without_constraints_is_refused_as_nonlinear(make):
    cost = cp.Parameter(2)
    x = cp.Variable(2)
    with pytest.raises(ValueError, match="only linear programs"):
        make(cp.Problem(cp.Minimize(cp.sum_squares(x) + cost @ x)), [cost], [x])
