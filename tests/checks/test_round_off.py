"""A row that is nothing but round-off is honoured, and named when it shapes the answer."""

import cvxpy as cp
import numpy as np
import pytest

import scalinglp

INF = np.inf
NOISE = np.sin(np.pi * np.array([1, 3, 5]))
pytestmark = pytest.mark.filterwarnings("error")


def loads(lift=NOISE, limits=(0, 0), least=-INF, c=(3, 2, 1), unit=1.0):
    """Without the row `lift`, the optimum is 34."""
    return scalinglp.LinearProgram(
        c,
        unit * np.array([lift, [1, 1, 1]]),
        row_lower=unit * np.array([limits[0], least]),
        row_upper=unit * np.array([limits[1], 12]),
        upper=10,
        sense="max",
        row_names=["lift", "total"],
    )


@pytest.mark.parametrize("options", [{}, {"presolve": False}, {"vertex": True}])
@pytest.mark.parametrize("unit", [1, 1e5])
def test_a_priced_row_is_named(method, options, unit):
    result = scalinglp.solve(loads(1e-16 * np.array([1, -1, 0]), unit=unit), method, **options)
    assert result.status == "optimal" and result.objective == pytest.approx(30)
    assert "row 'lift' has no coefficient above" in result.message and "has a price" in result.message


def test_a_penalty_does_not_hide_the_price(method):
    result = scalinglp.solve(loads(1e-16 * np.array([1, -1, 0]), c=[3, 2, -1e9]), method)
    assert "row 'lift'" in result.message


@pytest.mark.parametrize("lp", [loads(least=1), loads(limits=(1, INF))], ids=["zero limit", "out of reach"])
def test_a_row_in_the_ray_is_named(method, lp):
    result = scalinglp.solve(lp, method)
    assert result.status == "infeasible"
    assert "row 'lift'" in result.message and "is in the ray" in result.message


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize(
    "lp",
    [
        loads(limits=(-INF, 5)),
        loads(1e-16 * np.array([1, -1, 0]), limits=(0, INF)),
        loads(limits=(-INF, 5), least=31),
        loads([1, -1, 1e-16]),
        loads([1e-10, -1e-10, 0]),
        loads([1, -1, 0], unit=1e-15),
    ],
    ids=["slack", "slack at zero", "not in the ray", "one entry", "small row", "small units"],
)
def test_other_rows_are_not_named(method, lp, presolve):
    assert "round-off" not in scalinglp.solve(lp, method, presolve=presolve).message


def test_many_rows_are_counted():
    lp = scalinglp.LinearProgram(-np.ones(5), 1e-16 * np.eye(5), row_upper=0, upper=1)
    assert "row 0, row 1, row 2 and 2 more have no coefficient above 1.0e-16" in scalinglp.solve(lp).message


@pytest.mark.parametrize(("least", "status"), [(0, "optimal"), (1, "infeasible")])
def test_cvxpy_warns_in_the_models_terms(least, status):
    x = cp.Variable(3, bounds=[0, 10])
    lift = (NOISE @ x == 0).set_label("lift")
    problem = cp.Problem(cp.Maximize(np.ones(x.size) @ x), [np.ones(x.size) @ x >= least, lift])
    with pytest.warns(
        UserWarning, match=r"round-off may decide this answer: constraint 1 \(lift\)"
    ) as caught:
        problem.solve(solver=scalinglp.PrimalDualScaling())
    assert problem.status == status
    assert [warning.filename for warning in caught] == [__file__]
