import csv
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from planted import planted, shuffled_and_rescaled, with_bounds_as_rows
from scipy.optimize import linprog

import scalinglp
from scalinglp import LinearProgram, Status, conflict, solve
from scalinglp.analysis import solves
from scalinglp.analysis.conflicts.farkas import FarkasSystem
from scalinglp.analysis.conflicts.witnesses import Witnesses
from scalinglp.analysis.pivots import Pivots


def inequalities(lp, found):
    """The members as Gx <= h."""
    A, identity = lp.A.toarray(), np.eye(len(lp.c))
    lines = [(A[i], lp.row_lower[i], lp.row_upper[i], side) for i, side in found.rows]
    lines += [(identity[j], lp.lower[j], lp.upper[j], side) for j, side in found.columns]
    table = np.array([np.r_[-a, -low] if side == "lower" else np.r_[a, high] for a, low, high, side in lines])
    return table[:, :-1], table[:, -1]


def can_hold(G, h):
    if not len(h):
        return True
    status = linprog(np.zeros(G.shape[1]), G, h, bounds=(None, None)).status
    assert status in (0, 2)
    return status == 0


def assert_irreducible(lp, found):
    G, h = inequalities(lp, found)
    assert found.irreducible and not can_hold(G, h)
    assert all(can_hold(np.delete(G, k, 0), np.delete(h, k)) for k in range(len(h)))


def overlapping():
    """It has many conflicts, and a ray from the interior mixes them."""
    pairs = np.array([np.eye(5)[i] + np.eye(5)[j] for i in range(5) for j in range(i)])
    mixed = np.eye(5) + 0.125
    return LinearProgram(
        np.ones(5),
        np.r_[pairs, mixed],
        row_lower=np.r_[np.full(10, 3), np.full(5, -np.inf)],
        row_upper=np.r_[np.full(10, np.inf), np.ones(5)],
        lower=-np.inf,
    )


def test_members_by_index_and_by_name(method):
    lp = LinearProgram(
        [1, 1, 1],
        [[1, 0, 1], [1, 1, 0]],
        row_lower=[1, 5],
        upper=[2, 2, 9],
        row_names=["other", "demand"],
        column_names=["a", "b", "c"],
    )
    found = conflict(lp, method=method)
    assert found.rows == [(1, "lower")] and found.columns == [(0, "upper"), (1, "upper")]
    lines = [" ".join(line.split()) for line in str(found).splitlines()[1:-1]]
    assert lines == ["row demand >= 5", "column a <= 2", "column b <= 2"]
    assert pickle.loads(pickle.dumps(found)) == found


def test_planted_lps(method):
    for seed in range(8):
        lp = planted("infeasible", seed, 8, 9).lp
        for form in lp, with_bounds_as_rows(lp), shuffled_and_rescaled(lp, seed, 4.0):
            assert_irreducible(form, conflict(form, method=method))


def test_the_weights_add_up_to_a_contradiction():
    lp = overlapping()
    found = conflict(lp)
    G, h = inequalities(lp, found)
    weights = np.abs([member.weight for member in found.members])
    assert weights @ G == pytest.approx(0, abs=1e-9) and weights @ h < -1e-3
    assert all((member.weight > 0) == (member.side == "lower") for member in found.members)


@pytest.mark.parametrize("status", ["optimal", "unbounded"])
def test_a_feasible_lp_has_none(status, method):
    lp = planted(status, 0, 6, 8).lp
    assert conflict(lp, method=method) is None and conflict(lp, solve(lp, method)) is None


def test_a_result_is_rechecked():
    bad, good = (LinearProgram([1, 1], [[1, 1]], row_lower=need, upper=1) for need in (3, 1))
    assert conflict(good, solve(bad)) is None
    assert_irreducible(bad, conflict(bad, solve(good)))


@pytest.mark.parametrize(
    ("lp", "rows", "columns"),
    [
        (LinearProgram([1, 1], lower=[0, 2], upper=1), [], [(1, "lower"), (1, "upper")]),
        (LinearProgram([1], [[1]], row_lower=2, row_upper=1), [(0, "lower"), (0, "upper")], []),
        (LinearProgram([1], [[0]], row_lower=2, row_upper=1), [(0, "lower")], []),
        (LinearProgram([1], [[1], [0]], row_upper=-1), [(1, "upper")], []),
        (LinearProgram([1], lower=math.inf), [], [(0, "lower")]),
    ],
)
def test_limits_that_no_number_meets(lp, rows, columns):
    found = conflict(lp)
    assert (found.rows, found.columns) == (rows, columns) and found.irreducible
    assert found.to_lp().shape == (len(dict(rows)), 1) and solve(found.to_lp()).status == "infeasible"


def test_every_solve_uses_the_chosen_method(method, monkeypatch):
    used, run = [], solves.solve_checked
    monkeypatch.setattr(solves, "solve_checked", lambda lp, name, o: used.append(name) or run(lp, name, o))
    conflict(overlapping(), method=method)
    conflict(overlapping(), solve(overlapping(), method))
    assert set(used) == {method}


def test_lists_that_are_read_late_describe_the_lp_as_it_was():
    lp = LinearProgram([1, 1], [[1, 1]], row_lower=5, upper=2, row_names=["demand"], column_names=["a", "b"])
    early, late, stored = (conflict(lp, keep=["demand"]) for _ in range(3))
    assert "members" not in vars(late) and [str(limit) for limit in early.given] == ["row    demand >= 5"]
    assert [(limit.name, limit.limit) for limit in early.members] == [("a", 2), ("b", 2)]
    lp.row_lower[:], lp.upper[:], lp.A.data[:], lp.column_names = 0, 9, 7, ("c", "d")
    for found in late, pickle.loads(pickle.dumps(stored)):
        part = found.to_lp()
        assert found == early and found.members is found.members and not hasattr(found, "member")
        assert (part.column_names, part.upper.tolist(), part.A.sum()) == (("a", "b"), [2, 2], 2)


def test_with_no_time_the_conflict_is_true_but_says_that_it_is_not_shrunk():
    lp = overlapping()
    found = conflict(lp, solve(lp), time_limit=0)
    assert not found.irreducible and "time_limit" in str(found)
    assert not can_hold(*inequalities(lp, found)) and len(found.members) > len(conflict(lp).members)
    with pytest.raises(TimeoutError, match="neither a feasible point nor a conflict"):
        conflict(lp, time_limit=0)


@pytest.fixture
def no_vertices(monkeypatch):
    monkeypatch.setattr(FarkasSystem, "cheapest_vertex", lambda *_: None)
    monkeypatch.setattr(Witnesses, "search", lambda *_: None)


def test_solves_alone_can_shrink_it(no_vertices):
    assert_irreducible(overlapping(), conflict(overlapping()))


def test_exact_arithmetic_decides_where_solves_stall(no_vertices, monkeypatch):
    lp = overlapping()
    result = solve(lp)
    monkeypatch.setattr(solves, "solve_checked", lambda *_: replace(result, status=Status.STALLED, ray=None))
    assert_irreducible(lp, conflict(lp, result))
    with pytest.raises(RuntimeError, match="neither"):
        conflict(lp)


def test_infeasible_netlib(lp_folder, method):
    with open(lp_folder / "infeasible" / "reference.csv") as table:
        names = [row["name"] for row in csv.DictReader(table) if int(row["nonzeros"]) <= 700]
    assert len(names) >= 5
    for name in names:
        lp = scalinglp.read(lp_folder / "infeasible" / f"{name}.mps.gz")
        assert_irreducible(lp, conflict(lp, method=method))


@pytest.mark.parametrize("seed", range(6))
def test_kept_rows_always_hold_and_are_never_members(seed):
    lp = planted("infeasible", seed, 10, 8).lp
    kept = list(range(0, lp.shape[0], 2))
    found = conflict(lp, keep=kept)
    assert not {i for i, _ in found.rows} & set(kept) and {m.number for m in found.given} <= set(kept)
    G, h = inequalities(lp, found) if found.members else (np.zeros((0, len(lp.c))), np.zeros(0))
    A = lp.A.toarray()[kept]
    always, limits = np.r_[A, -A], np.r_[lp.row_upper[kept], -lp.row_lower[kept]]
    always, limits = always[np.isfinite(limits)], limits[np.isfinite(limits)]
    assert found.irreducible and not can_hold(np.r_[G, always], np.r_[h, limits])
    for k in range(len(h)):
        assert can_hold(np.r_[np.delete(G, k, 0), always], np.r_[np.delete(h, k), limits])


def test_kept_rows_that_conflict_by_themselves():
    lp = LinearProgram([1], [[1], [1], [1]], row_lower=[3, -np.inf, 2], row_upper=[9, 2, 1], row_names="abc")
    found = conflict(lp, keep=["a", 1])
    assert found.members == () and [m.name for m in found.given] == ["a", "b"] and "by itself" in str(found)
    assert conflict(lp, keep="a").rows == [(2, "lower"), (2, "upper")]
    for keep, error in (["d"], ValueError), ([3], ValueError), ([1.0], TypeError), ([True], TypeError):
        with pytest.raises(error, match="keep"):
            conflict(lp, keep=keep)


def test_a_conflict_as_an_lp_and_as_frames():
    lp = overlapping()
    found = conflict(lp)
    part = found.to_lp()
    assert part.row_names == tuple(f"r{i}" for i, _ in found.rows) and solve(part).status == "infeasible"
    assert len(conflict(part).members) == len(found.members)
    assert found.to_frames()["members"]["weight"].tolist() == [member.weight for member in found.members]


def test_a_long_conflict_prints_in_runs():
    names = [f"x[{i},{t}]" for i in range(3) for t in (*range(10), 12)]
    lp = LinearProgram(np.ones(33), np.ones((1, 33)), row_lower=1e3, upper=np.arange(33), column_names=names)
    lines = [" ".join(line.split()) for line in str(conflict(lp)).splitlines()[1:-1]]
    assert lines == ["row 0 >= 1000", "column x[0..2,{0..9, 12}] <= 0 to 32 (33 entries)"]


def test_a_long_conflict_takes_no_step_for_each_member(monkeypatch):
    calls, completed = [], Pivots.completed
    monkeypatch.setattr(Pivots, "completed", lambda *both: calls.append(1) or completed(*both))
    n = 3000
    found = conflict(LinearProgram(np.ones(n), np.ones((1, n)), row_lower=n + 1, upper=1))
    assert found.irreducible and len(found.members) == n + 1 and 0 < len(calls) < 5


def test_a_key_tells_whether_its_row_or_column_is_a_member():
    names = {"row_names": ["spare", "need"], "column_names": ["u", "v", "w"]}
    lp = LinearProgram([1, 1, 1], [[1, 0, 1], [1, 1, 0]], row_lower=[1, 5], upper=[2, 2, 9], **names)
    found = conflict(lp)
    assert found[["spare", "need", 1, "u", ("column", 2)]] == [False, True, True, True, False]
    with pytest.raises(KeyError, match="did you mean 'need'"):
        found["needs"]
