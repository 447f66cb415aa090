import csv
import io
from dataclasses import replace
from pathlib import Path

import pytest
from command_line import saved, strict_json

from scalinglp.cli import solve as command
from scalinglp.vertex import attempts

TIED = "max\n x + y + z\nst\n first: x + y + z <= 3\n second: x + 2 y - z <= 5\nbounds\n x <= 2\n y <= 2\nend"
PLANTS = """max
 3 doors + 5 windows
st
 metal: doors <= 4
 wood: 2 windows <= 12
 glass: 3 doors + 2 windows <= 18
end"""
RELEASED = "kind,name,value,dual,reduced_cost,ray"


def by_name(text):
    return {line["name"]: line for line in csv.DictReader(io.StringIO(text))}


def test_a_vertex_and_its_basis(run, method):
    code, out, err = run("solve", saved(TIED), "--method", method, "--vertex", "--output", "-")
    assert code == 0 and out.splitlines()[0] == RELEASED + ",basis" and "\nvertex      " in err
    lines = by_name(out)
    assert [line["basis"] for line in lines.values()].count("basic") == 2
    assert lines["first"]["basis"] == "upper"
    assert any(float(lines[name]["value"]) == 0 for name in "xyz")
    answer = strict_json(run("solve", "model.lp", "--vertex", "--json")[1])
    assert list(answer["vertex"]) == ["pivots", "cleanup_pivots", "vertex_time"] and "rows" not in answer


def test_without_the_flags_nothing_is_added(run):
    assert run("solve", saved(PLANTS), "--output", "-")[1].splitlines()[0] == RELEASED
    assert not {"vertex", "ranges", "rows"} & strict_json(run("solve", "model.lp", "--json")[1]).keys()


def test_ranges_are_printed_and_saved(run):
    code, out, _ = run("solve", saved(PLANTS), "--ranges", "--output", "out.csv")
    assert code == 0 and "wood upper 12 12 0 1.5 6 18" in " ".join(out.split())
    text = Path("out.csv").read_text(encoding="utf-8")
    assert text.splitlines()[0] == RELEASED + ",basis,slack,range_lower,range_upper,one_sided"
    added = {name: list(line.values())[6:] for name, line in by_name(text).items()}
    assert added["windows"] == ["basic", "", "2.0", "", "False"]
    assert added["metal"] == ["basic", "2.0", "2.0", "", "False"]


def test_ranges_as_json(run):
    code, out, _ = run(
        "solve", saved(PLANTS.replace("<= 4", "<= 2")), "--ranges", "--json", "--output", "o.json"
    )
    answer = strict_json(out)
    assert code == 0 and answer == strict_json(Path("o.json").read_text(encoding="utf-8"))
    assert answer["ranges"] == {"degenerate": True} and all(row["one_sided"] for row in answer["rows"])
    assert [row["slack"] for row in answer["rows"]] == [0, 0, 0]


def test_the_optimum_stands_without_a_basis(run, monkeypatch):
    def fail(model):
        raise ArithmeticError("it went wrong")

    monkeypatch.setattr(attempts, "ScaledLP", fail)
    code, out, _ = run("solve", saved(PLANTS), "--ranges", "--output", "out.csv")
    assert code == 0 and "no vertex was reached: it went wrong" in out and "there is no basis" in out
    doors = by_name(Path("out.csv").read_text(encoding="utf-8"))["doors"]
    assert float(doors["value"]) == pytest.approx(2) and doors["basis"] == doors["range_lower"] == ""
    answer = strict_json(run("solve", "model.lp", "--ranges", "--json")[1])
    assert answer["vertex"] is answer["ranges"] is None


def test_ranges_get_only_what_is_left_of_the_time_limit(run, monkeypatch):
    solve = command.solve
    monkeypatch.setattr(command, "solve", lambda *lp, **more: replace(solve(*lp, **more), solve_time=99))
    code, out, _ = run("solve", saved(PLANTS), "--ranges", "--time-limit", 99)
    assert code == 0 and "none, since the time limit was reached" in out and "Nonzero values" in out


def test_an_infeasible_lp_gets_its_conflict(run):
    code, out, _ = run("solve", saved(PLANTS.replace("<= 4", ">= 7")), "--ranges")
    assert code == 3 and "These cannot all hold" in out and "ranges" not in out
