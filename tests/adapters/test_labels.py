"""Labels from `set_axes`, and from pandas arguments, reach every answer."""

import copy
import pickle
from types import SimpleNamespace

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import scalinglp as s
from scalinglp.names.axes import aligned, axes_of
from scalinglp.names.catalogue import Catalogue
from scalinglp.search.warm import old_optimum

PLANTS = pd.Index(["Lyon", "Porto"], name="plant")
MONTHS = pd.period_range("2027-07", periods=3, freq="M", name="month")


def plan(need=(5, 6, 7), plants=PLANTS):
    make = s.set_axes(cp.Variable((2, 3), nonneg=True, name="make"), plants, MONTHS)
    hours = s.set_axes((make <= np.array([[3, 3, 3], [4, 4, 4]])).set_label("hours"), plants, MONTHS)
    demand = s.set_axes((cp.sum(make, axis=0) >= np.array(need)).set_label("demand"), MONTHS)
    problem = cp.Problem(cp.Minimize(cp.sum(make[0]) + 2 * cp.sum(make[1])), [hours, demand])
    return SimpleNamespace(make=make, hours=hours, demand=demand, problem=problem)


def test_values_and_duals_come_with_their_labels():
    model = plan(need=(5, 6, 2))
    model.problem.solve(solver=s.PrimalDualScaling())
    make, prices = s.to_pandas(model.make), s.to_pandas(model.demand)
    assert make.loc["Porto", "2027-08"] == pytest.approx(3) and make.columns.name == "month"
    assert prices.index.equals(MONTHS) and prices.tolist() == pytest.approx([2, 2, 1])
    make.iloc[0, 0] = -1
    assert model.make.value[0, 0] == pytest.approx(3)


def test_other_shapes_become_series():
    cube = cp.Parameter((2, 3, 2), value=np.arange(12.0).reshape(2, 3, 2))
    series = s.to_pandas(s.set_axes(cube, PLANTS, MONTHS, ["day", "night"]))
    assert series["Porto", "2027-08", "night"] == 9
    assert aligned(series.iloc[::-1], axes_of(cube), "it").tolist() == cube.value.tolist()
    assert s.to_pandas(cp.Parameter(value=2.0)).tolist() == [2]
    assert s.to_pandas(cp.Parameter(2, value=[1, 2])).to_dict() == {0: 1, 1: 2}


def test_labels_go_with_copies_and_pickles():
    problem = plan().problem
    for other in copy.deepcopy(problem), pickle.loads(pickle.dumps(problem)):
        lp = s.from_cvxpy(other)
        assert "hours[Porto, 2027-08]" in lp.row_names and lp.column_names[1] == "make[Porto, 2027-07]"


def test_dates_have_no_time_of_day():
    for days in pd.date_range("2027-08-01", periods=2), np.array(["2027-08-01", "2027-08-02"], "M8[D]"):
        x = s.set_axes(cp.Variable(2, name="x"), days)
        assert s.from_cvxpy(cp.Problem(cp.Minimize(cp.sum(x)))).column_names[1] == "x[2027-08-02]"


@pytest.mark.parametrize(
    ("axes", "error", "cause"),
    [
        ([PLANTS], ValueError, "for each axis: 2, not 1"),
        ([MONTHS, PLANTS], ValueError, "axis 0 of x has 2 entries, but 3 labels"),
        ([["a", "a"], MONTHS], ValueError, "'a' more than once"),
        (["ab", MONTHS], TypeError, "sequence, not str"),
        ([{"a", "b"}, MONTHS], TypeError, "sequence, not set"),
    ],
)
def test_labels_that_do_not_fit_are_refused(axes, error, cause):
    x = cp.Variable((2, 3), name="x")
    with pytest.raises(error, match=cause):
        s.set_axes(x, *axes)
    assert axes_of(x) == ()


def test_only_a_solved_variable_parameter_or_constraint_has_a_value():
    x = cp.Variable(2, name="x")
    with pytest.raises(ValueError, match="x has no value"):
        s.to_pandas(x)
    with pytest.raises(TypeError, match="variable, parameter or constraint"):
        s.set_axes(2 * x, PLANTS)


def test_a_conflict_shows_each_member_with_its_limit():
    found = s.conflict(plan(need=(5, 8, 7)).problem)
    assert [" ".join(line.split()) for line in str(found).splitlines()[1:4]] == [
        "hours[Lyon, 2027-08] <= 3 on make",
        "hours[Porto, 2027-08] <= 4 on make",
        "demand[2027-08] >= 8 on make",
    ]
    frame = found.to_frames()["constraints"]
    assert frame["plant"].tolist()[:2] == ["Lyon", "Porto"] and pd.isna(frame["plant"][2])
    assert (frame["month"] == MONTHS[1]).all() and frame["limit"].tolist() == [3, 4, 8]
    assert "demand[2027-08]" in found.to_lp().row_names


def test_a_conflict_keeps_the_limits_that_it_was_found_with():
    x, cap = cp.Variable(bounds=[3, 9]), cp.Parameter(value=2.0)
    found = s.conflict(cp.Problem(cp.Minimize(0), [x <= cap]))
    cap.value = 77
    text = str(pickle.loads(pickle.dumps(found)))
    assert "<= 2" in text and "lower bound 3" in text


def test_labels_stay_text_in_a_notebook():
    found = s.conflict(plan(need=(5, 8, 7), plants=["<b>Lyon</b>", "007"]).problem)
    assert "&lt;b&gt;Lyon" in found._repr_html_() and "<b>" not in found._repr_html_()
    assert found.to_frames()["constraints"]["axis_0"][1] == "007"
    assert "make[&lt;b&gt;, 2027-08]" in s.solve(plan(plants=["<b>", "007"]).problem)._repr_html_()


def test_messages_use_the_labels():
    model = plan(need=(5, np.inf, 7))
    model.problem.solve(solver=s.AffineScaling())
    for result in model.problem.solver_stats.extra_stats, s.solve(model.problem):
        assert "demand[2027-08]" in result.message


@pytest.mark.parametrize(
    ("coefficient", "cost", "place"),
    [
        (np.nan, 1, r"the coefficient of x\[Porto\] in cap is NaN"),
        (1, np.inf, r"the cost of x\[Porto\] is inf"),
    ],
)
def test_a_bad_number_is_placed_in_the_model(coefficient, cost, place):
    x = s.set_axes(cp.Variable(2, bounds=[0, 9], name="x"), PLANTS)
    cap = (np.array([1, coefficient]) @ x <= 1).set_label("cap")
    with pytest.raises(ValueError, match=place):
        s.solve(cp.Problem(cp.Minimize(np.array([1, cost]) @ x), [cap]))


def test_a_key_is_an_object_a_label_a_title_or_a_list():
    x = cp.Variable(name="x")
    first, second, third = (x <= 1).set_label("cap"), (x <= 2).set_label("cap"), x >= 0
    catalogue = Catalogue.of(cp.Problem(cp.Minimize(x), [first, second, third]))

    def titles(key):
        return catalogue.pick(key, lambda item: item.title)

    assert titles("cap") == ["cap", "cap_2"] and titles(second) == titles("cap_2") == "cap_2"
    assert titles([third, "x"]) == ["constraints[2]", "x"]
    with pytest.raises(KeyError, match="the label 'wood'"):
        titles("wood")
    with pytest.raises(TypeError, match="or their labels"):
        titles(2 * x)


def test_labelled_data_are_aligned_with_labelled_axes():
    axes = axes_of(plan().make)
    table = pd.DataFrame(np.arange(6).reshape(2, 3), PLANTS, MONTHS)
    for shuffled in table.iloc[::-1, [2, 0, 1]], table.T, table.stack().iloc[::-1]:
        assert aligned(shuffled, axes, "it").tolist() == table.to_numpy().tolist()
    assert aligned(pd.Series({"Porto": 1, "Lyon": 2}), axes, "it").tolist() == [[2], [1]]
    with pytest.raises(ValueError, match="it has the label 'Oslo'"):
        aligned(table.rename({"Lyon": "Oslo"}), axes, "it")


def test_a_linear_program_takes_names_and_order_from_pandas():
    A = pd.DataFrame([[1, 2], [3, 4]], ["wood", "labour"], ["tables", "chairs"])
    c, b = pd.Series({"chairs": 5, "tables": 6}), pd.Series({"labour": 7, "wood": 8})
    for lp in s.LinearProgram(c, A, row_upper=b, upper=c.iloc[::-1]), s.StandardForm(A, b, c):
        assert (lp.row_names, lp.column_names) == (("wood", "labour"), ("chairs", "tables"))
        assert lp.A.toarray().tolist() == [[2, 1], [4, 3]] and lp.row_upper.tolist() == [8, 7]
    assert s.LinearProgram([1, 1], A, row_upper=b, row_names=["labour", "wood"]).A[0, 0] == 3


def test_other_labels_go_by_position_and_counting_gives_no_names():
    A = pd.DataFrame([[1, 2], [3, 4]], ["wood", "labour"])
    lp = s.LinearProgram(pd.Series([5, 6]), A, row_upper=pd.Series({"labour": 7, "steel": 8}))
    assert lp.row_upper.tolist() == [7, 8] and lp.row_names == ("wood", "labour") and lp.column_names is None


@pytest.mark.parametrize("through_cvxpy", [True, False])
@pytest.mark.parametrize("likeness", ["labels", "objects", "order of labels"])
def test_a_start_finds_its_entries_when_a_row_is_put_first(monkeypatch, through_cvxpy, likeness):
    def solved(problem, **options):
        if not through_cvxpy:
            return s.solve(problem, **options)
        problem.solve(solver=s.PrimalDualScaling(), **options)
        return problem.solver_stats.extra_stats

    old = new = plan(need=(5, 6, 2))
    if likeness == "objects":
        old.hours.label = old.demand.label = None
    else:
        new = plan(need=(5, 6, 2))
    if likeness == "order of labels":
        for thing in old.make, old.hours:
            s.set_axes(thing, PLANTS, MONTHS[::-1])
        s.set_axes(old.demand, MONTHS[::-1])
        new = plan(need=(2, 6, 5))
    longer = cp.Problem(new.problem.objective, [new.make[0] <= 99, *new.problem.constraints])
    start, answer, starts = solved(old.problem), solved(longer), []
    monkeypatch.setattr(
        "scalinglp.search.solve.old_optimum", lambda *given: starts.append(old_optimum(*given))
    )
    solved(longer, start=start)
    assert starts[0][0] == pytest.approx(answer.x, abs=1e-6)
    assert starts[0][1][-12:] == pytest.approx(answer.y[-12:], abs=1e-6)  # the attributes' rows come first


def test_a_conflict_is_indexed_by_the_same_keys():
    x = cp.Variable((2, 2), nonneg=True, name="x")
    cap = (x <= np.array([[4, 4], [-1, 4]])).set_label("cap")
    other = (cp.sum(x) <= 9).set_label("cap")
    found = s.conflict(cp.Problem(cp.Minimize(0), [cap, other]))
    members = [[False, False], [True, False]]
    assert found[cap].tolist() == found["x"].tolist() == members
    assert [mask.tolist() for mask in found["cap"]] == [members, False]
    with pytest.raises(KeyError, match="no constraint or variable"):
        found["hours"]


def test_an_axis_keeps_the_levels_of_a_multiindex_and_the_name_of_a_series():
    arcs = pd.MultiIndex.from_tuples([("Lyon", "Porto"), ("Porto", "Lyon")], names=["origin", "end"])
    table = pd.DataFrame({"good": ["wine", "cork", "silk"]})
    flow = s.set_axes(cp.Parameter((2, 3), value=np.arange(6).reshape(2, 3)), arcs, table["good"])
    frame = s.to_pandas(flow)
    assert frame.xs("Lyon", level="end")["cork"].tolist() == [4]
    assert frame.columns.name == "good"


@pytest.mark.parametrize("as_given", [list, np.asarray, pd.Series, pd.DatetimeIndex.to_pydatetime])
@pytest.mark.parametrize(("frequency", "first"), [("D", "2027-08-01"), ("h", "2027-08-01 00:00:00")])
def test_dates_are_the_same_labels_in_any_container(as_given, frequency, first):
    dates = pd.date_range("2027-08-01", periods=2, freq=frequency)
    need = s.set_axes(cp.Parameter(2), as_given(dates))
    x = s.set_axes(cp.Variable(2, name="x"), as_given(dates))
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [x >= need])
    runs = s.sweep(problem, {need: pd.DataFrame([[1, 2]], columns=dates[::-1])})
    assert runs.to_frame()[f"x[{first}]"].tolist() == pytest.approx([2])
