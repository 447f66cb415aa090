"""The explorer's figure, read as data."""

import html
import pickle
import sys
from itertools import combinations

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp
from paper.random_lps import assert_close

from scalinglp import LinearProgram, StandardForm, plots, solve, theory

pytest.importorskip("plotly")

PLANT = LinearProgram([3, 5], [[1, 0], [0, 2], [3, 2]], row_upper=[4, 12, 18], sense="max", offset=4)
STANDARD = StandardForm([[1, 1, 1, 1], [1, -1, 2, 0]], [4, 2], [1, 2, 4, 3])


def traces(lp, **options):
    figure = plots.explore(lp, **{"dummy_variables": [1], **options})
    return {trace.name: trace for trace in figure.data}


def points(trace):
    rows = np.column_stack([trace[axis] for axis in "xyz" if axis in trace])
    return rows[~np.isnan(rows[:, 0])]


def assert_same_set(actual, expected, tol=1e-6):
    distances = abs(actual[:, None] - np.array(expected)).max(axis=2)
    assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < tol


def corners_by_trial(A, b):
    sets = (list(rows) for rows in combinations(range(len(A)), A.shape[1]))
    met = [np.linalg.solve(A[rows], b[rows]) for rows in sets if abs(np.linalg.det(A[rows])) > 1e-9]
    return np.array([x for x in met if (A @ x <= b + 1e-9).all()])


@pytest.mark.parametrize("n", [2, 3])
@pytest.mark.parametrize("seed", range(4))
def test_the_region_has_the_right_corners_in_any_units(n, seed):
    rng = np.random.default_rng(seed)
    A, b = np.vstack([rng.integers(-2, 4, (6, n)), np.ones(n)]), rng.integers(2, 5, 7).astype(float)
    units = 10.0 ** rng.integers(-3, 5, n)
    drawn = traces(LinearProgram(rng.normal(size=n) / units, A / units, row_upper=b))
    expected = corners_by_trial(np.vstack([A, -np.eye(n)]), np.append(b, np.zeros(n)))
    assert_same_set(points(drawn["edges"]) / units, expected)
    assert "the region goes on" not in drawn
    for name in "affine", "projective, p = 1":
        assert_close(points(drawn[name])[-1] / units, points(drawn["an optimum"])[0] / units + 1e-300, 1e-4)


def test_the_paths_are_the_papers_and_close_up_as_p_grows():
    x0 = np.ones(4)
    drawn = traces(STANDARD, start=x0, step_fraction=0.7, dummy_variables=[10**6, 1, 100])
    affine = points(drawn["affine"])
    assert_close(affine[:2], [x0[:2], theory.affine_step(STANDARD, x0, 0.7)[:2]])
    z = theory.lower_bound(STANDARD, x0, 5 - (10 - 5))
    expected = theory.extra_variable_form(STANDARD).projective_step(np.ones(5), z, 0.7).x
    assert_close(points(drawn["projective, p = 1"])[1], expected[:2], 1e-6)
    gaps = [abs(points(drawn[f"projective, p = {p:,}"])[:6] - affine[:6]).max() for p in (1, 100, 10**6)]
    assert gaps[0] > 10 * gaps[1] > 1e4 * gaps[2]


def test_hover_speaks_in_the_lps_own_sense():
    drawn = traces(PLANT, start=[1, 1])
    first, *_, last = (text.split("<br>") for text in drawn["projective, p = 1"].hovertext)
    assert first[1] == "value 12"
    assert 40 < float(first[2].removeprefix("upper bound ")) <= 40 + 28
    assert [float(line.split()[-1]) for line in last[1:]] == pytest.approx([40, 40, 2, 6], abs=1e-5)
    direction = np.array([float(line.split("direction")[1]) for line in first[3:]])
    move = points(drawn["projective, p = 1"])[1] - 1
    assert_close(direction / np.linalg.norm(direction), move / np.linalg.norm(move), 1e-3)
    sides = dict(zip(drawn["limits"].hovertext, points(drawn["limits"]), strict=True))
    assert sides["row 2: 3 x[0] + 2 x[1] ≤ 18"] == pytest.approx([3, 4.5])
    assert sides["x[0] ≥ 0"] == pytest.approx([0, 3])


def test_a_cvxpy_problem_keeps_its_names_and_sense():
    doors, windows = cp.Variable(nonneg=True, name="doors"), cp.Variable(nonneg=True, name="windows")
    limits = [
        (3 * doors + 2 * windows <= 18).set_label("finishing"),
        (doors - windows >= -4).set_label("mix"),
    ]
    problem = cp.Problem(cp.Maximize(3 * doors + 5 * windows - 6), limits)
    figure = plots.explore(problem, dummy_variables=[1])
    assert figure.layout.title.text == "maximise 3 doors + 5 windows − 6, optimal value 30"
    assert (figure.layout.xaxis.title.text, figure.layout.yaxis.title.text) == ("doors", "windows")
    drawn = {trace.name: trace for trace in figure.data}
    assert {"finishing: 3 doors + 2 windows ≤ 18", "doors ≥ 0"} < set(drawn["limits"].hovertext)
    last = drawn["projective, p = 1"].hovertext[-1].split("<br>")
    assert [float(line.split()[-1]) for line in last[1:]] == pytest.approx([30, 30, 2, 6], abs=1e-5)
    assert_close(points(drawn["start"]), points(drawn["affine"])[:1])
    assert doors.value is None and problem.status is None


def test_a_start_by_variable_is_completed():
    x = cp.Variable(2, bounds=[0, 4], name="x")
    problem = cp.Problem(cp.Minimize(cp.abs(x[0] - 1) + x[1]))
    first = traces(problem, start={x: [3, 2]})["affine"].hovertext[0]
    assert "x[0] = 3," in first and "x[1] = 2," in first
    with pytest.raises(ValueError, match="start is not feasible"):
        plots.explore(problem, start={x: [5, 2]})


@pytest.mark.parametrize("unit", [1e-4, 1, 1e5])
def test_the_central_path_runs_from_the_centre_to_the_optimum(unit):
    lp = StandardForm(STANDARD.A, unit * STANDARD.b, STANDARD.c)
    drawn = traces(lp, central_path=True)
    curve = points(drawn["central path"])
    assert drawn["central path"].visible is True
    assert_close(curve[[0, -1]], [theory.central_point(lp, np.inf)[:2], solve(lp).x[:2]], 1e-3)
    assert abs(np.diff(curve, axis=0)).max() < 0.2 * unit
    k = len(curve) // 2
    mu = float(drawn["central path"].hovertext[k].split("<br>")[1].removeprefix("μ = "))
    assert_close(curve[k], theory.central_point(lp, mu)[:2], 1e-2)


def test_the_central_path_of_an_unbounded_region_comes_in_from_the_edge():
    drawn = traces(LinearProgram([-1, -2], sense="max"), central_path=True)
    curve, edge = points(drawn["central path"]), points(drawn["region"]).max(axis=0)
    assert_close(curve[:, 0], 2 * curve[:, 1])
    assert (curve[0] / edge).max() == pytest.approx(1) and (curve[-1] / edge).max() < 1e-4


def test_the_central_path_waits_in_the_legend_if_there_is_one():
    assert traces(PLANT)["central path"].visible == "legendonly"
    assert "central path" not in traces(LinearProgram([1, 0]))


def test_a_notebook_gets_the_page_and_the_figure_stays_whole():
    figure = plots.explore(PLANT, dummy_variables=[1])
    before = figure.to_json()
    frame = figure._repr_mimebundle_()["text/html"]
    assert frame.count("<") == 2 and "ResizeObserver" in html.unescape(frame)
    assert figure.to_json() == before
    assert "ResizeObserver" in pickle.loads(pickle.dumps(figure)).to_html(include_plotlyjs=False)


@pytest.mark.parametrize("scale", [1e-3, 1, 1e6])
def test_an_unbounded_region_shows_every_corner(scale):
    drawn = traces(LinearProgram([2, 3], [[1, 3], [2, 1], [1, 1]], row_lower=scale * np.array([6, 5, 4])))
    corners = points(drawn["region"]) / scale
    assert_same_set(corners[corners.max(axis=1) < 6.5], [[0, 5], [1, 3], [3, 1], [6, 0]])
    assert corners.max() < 20
    assert "the region goes on" in drawn


@pytest.mark.parametrize(
    "lp",
    [
        pytest.param(LinearProgram([1, 1], [[1, 1]], row_lower=1, lower=-np.inf), id="half plane"),
        pytest.param(LinearProgram([1, 2, 3]), id="orthant"),
        pytest.param(LinearProgram([0, 0], upper=1), id="no cost"),
        pytest.param(LinearProgram([1, 2], [[1, 1]], row_lower=1, row_upper=1), id="segment"),
        pytest.param(LinearProgram([1, 2, 3], lower=[0.1, 0, 0], upper=[0.1, 1, 1]), id="fixed variable"),
        pytest.param(LinearProgram([1, -2], lower=1e6, upper=1e6 + 10), id="far from the origin"),
        pytest.param(StandardForm([[1, 1, 1], [2, 2, 2]], [1, 2], [1, 2, 3]), id="dependent rows"),
    ],
)
def test_odd_regions_get_paths_to_the_optimum(lp):
    drawn = traces(lp)
    for name in "affine", "projective, p = 1":
        value = float(drawn[name].hovertext[-1].split("<br>")[1].split()[1])
        assert value == pytest.approx(solve(lp).objective, rel=1e-6, abs=1e-6)


def test_an_unbounded_lp_shows_its_ray():
    lp = LinearProgram([-1, -1], [[1, -1], [-2, 1]], row_upper=[1, 2])
    figure = plots.explore(lp)
    (ray,) = figure.select_traces({"name": "improving ray"})
    direction = np.diff(points(ray), axis=0)[0]
    assert lp.c @ direction < 0
    (head,) = figure.select_traces({"name": "its head"})
    barb, tip, other_barb, _ = points(head)[np.isfinite(points(head)).all(axis=1)]
    assert (
        tip == pytest.approx(points(ray)[-1])
        and (tip - barb) @ direction > 0 < (tip - other_barb) @ direction
    )
    assert (lp.A @ direction <= 1e-8).all()
    assert "unbounded" in figure.layout.title.text
    assert not figure.layout.sliders


@pytest.mark.parametrize(
    ("lp", "name"),
    [
        (LinearProgram([-1, 1], [[0, 1]], row_upper=1), "affine"),
        (
            LinearProgram([0, 0, 3], [[0, -2, -1], [-3, -1, 1]], row_upper=5, lower=[-np.inf, 0, 0]),
            "projective, p = 1",
        ),
    ],
)
def test_a_path_that_runs_away_does_not_take_the_picture_with_it(lp, name):
    drawn = traces(lp)
    assert max(abs(points(trace)).max(initial=0) for trace in drawn.values()) < 100
    assert drawn[name].hovertext[-1].endswith("further along this line")


def test_the_slider_says_when_gonzagas_method_has_no_path():
    without, with_one = plots.explore(LinearProgram([1, 2]), dummy_variables=[0, 1]).layout.sliders[0].steps
    assert "needs b != 0" in without.args[1]["title.subtitle.text"]
    assert "projective: optimal" in with_one.args[1]["title.subtitle.text"]


@pytest.mark.parametrize(
    ("lp", "options", "message"),
    [
        (LinearProgram([1]), {}, "needs 2 or 3 variables.* has 1$"),
        (LinearProgram(np.ones(4)), {}, "needs 2 or 3 variables.* has 4$"),
        (StandardForm(np.ones((2, 5)), [1, 1], np.ones(5)), {}, "needs 2 or 3 variables"),
        (StandardForm(sp.eye_array(10**5), np.ones(10**5), np.ones(10**5)), {}, "has 100,000"),
        (LinearProgram([1, 1], [[1, 1]], row_upper=-1), {}, "infeasible"),
        (LinearProgram([1, 2], [[1, 1], [-1, -1]], row_upper=[1, -1]), {}, "no interior"),
        (LinearProgram([1, 2], [[1, 0]], row_upper=0), {}, "no interior"),
        (StandardForm([[1, 0, 0]], [0], [1, 2, 3]), {}, "no interior"),
        (LinearProgram([1, 2], lower=1, upper=1), {}, "single point"),
        (LinearProgram([1, 0]), {"central_path": True}, "optimal points is unbounded"),
        (LinearProgram([1, -1]), {"central_path": True}, "LP is unbounded"),
        (PLANT, {"start": [4, 1]}, "start is not strictly feasible: row 0"),
        (PLANT, {"start": [1, 1, 1]}, "start has 3 entries"),
        (PLANT, {"step_fraction": 1}, "step_fraction must be"),
        (PLANT, {"dummy_variables": [-1]}, "dummy_variables must be"),
        (PLANT, {"dummy_variables": []}, "at least one"),
    ],
)
def test_what_cannot_be_drawn_is_explained(lp, options, message):
    with pytest.raises(ValueError, match=message):
        plots.explore(lp, **options)


def test_a_missing_library_or_wrong_type_is_explained(monkeypatch):
    with pytest.raises(TypeError, match="explore takes a LinearProgram or a cvxpy Problem.*scalinglp.read"):
        plots.explore("plant.mps")
    monkeypatch.setitem(sys.modules, "plotly.graph_objects", None)
    with pytest.raises(ImportError, match="explore needs plotly"):
        plots.explore(PLANT)
