import warnings
from pathlib import Path

import pytest
from command_line import saved, strict_json

import scalinglp

SHORT = """max
 3 doors + 5 windows
st
 hours(1): doors + 2 windows <= 10
 hours(2): doors + windows <= 20
 order_doors: doors >= 4
 order_windows: windows >= 5
end"""


def test_relax_prints_the_moves_and_writes_a_model_that_solves(run):
    code, out, _ = run("relax", saved(SHORT), "--only", "hours(?)", "--output", "repaired.mps")
    assert code == 0 and "hours(1) upper 10 14 4 1" in " ".join(out.split())
    assert scalinglp.solve(scalinglp.read("repaired.mps")).objective == pytest.approx(37)


def test_relax_with_weights_as_json(run):
    answer = strict_json(
        run("relax", saved(SHORT), "--weight", "*=9", "--weight", "order_doors=2", "--json")[1]
    )
    move = {"name": "order_doors", "side": "lower", "limit": 4, "new_limit": 0, "move": 4, "weight": 2}
    assert answer == {"status": "repaired", "total": 8, "moves": [move]}


def test_relax_says_when_the_rows_cannot_do_it_or_need_not(run):
    code, out, _ = run("relax", saved(SHORT), "--only", "hours(2)", "--output", "repaired.lp")
    assert code == 3 and "no repair exists" in out and not Path("repaired.lp").exists()
    assert run("relax", "model.lp", "--time-limit", 0)[0] == 1
    code, out, _ = run("relax", saved(SHORT.replace("10", "14")))
    assert code == 0 and "is feasible" in out and run("conflict", "model.lp")[0] == 0


def test_a_conflict_with_kept_rows_is_written(run):
    code, out, err = run("conflict", saved(SHORT), "--keep", "hours*", "--output", "-")
    assert code == 3 and "given:\n  row    hours(1) <= 10" in err
    lp = scalinglp.read(saved(out))
    assert (
        lp.row_names == ("hours(1)", "order_doors", "order_windows")
        and scalinglp.solve(lp).status == "infeasible"
    )
    answer = strict_json(run("conflict", saved(SHORT), "--keep", "order_*", "--json")[1])
    assert [m["name"] for m in answer["conflict"]] == ["hours(1)"] and len(answer["given"]) == 2


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--only", "order_door"], "did you mean 'order_doors'"),
        (["--weight", "order_doors"], "ROW=NUMBER"),
        (["--weight", "order_doors=-1"], "0 or more"),
        (["--output", "repaired.csv"], "must end in .mps or .lp"),
        (["--output", "model.lp"], "it is the model file"),
    ],
)
def test_bad_flags(run, flags, cause):
    code, _, err = run("relax", saved(SHORT), *flags)
    assert code == 2 and cause in err


def test_relax_with_caps_bounds_and_the_plan(run):
    model = SHORT.replace(" order_windows: windows >= 5", "bounds\n windows >= 5")
    flags = "--only", "order_*", "--only", "windows", "--at-most", "windows=1", "--plan", "--json"
    answer = strict_json(run("relax", saved(model), *flags)[1])
    assert answer["plan"] == {"doors": 2, "windows": 4} and answer["objective"] == 26
    assert [(move["name"], move.get("kind")) for move in answer["moves"]] == [
        ("order_doors", None),
        ("windows", "column"),
    ]


@pytest.mark.parametrize("file", ["written.lp", "written.mps"])
@pytest.mark.parametrize(
    "pattern", ["hours[Porto, 2027-08]", "hours[Porto, *]", "hours[P*", "*[?orto, 2027-08]"]
)
def test_names_match_as_they_were_before_they_were_written(run, file, pattern):
    names = ["hours[Lyon, 2027-08]", "hours[Porto, 2027-08]", "need"]
    limits = {"row_lower": [-float("inf")] * 2 + [3], "row_upper": [1, 1, float("inf")]}
    with warnings.catch_warnings(action="ignore"):
        scalinglp.write(
            scalinglp.LinearProgram([1, 2], [[1, 0], [0, 1], [1, 1]], **limits, row_names=names), file
        )
    [move] = strict_json(run("relax", file, "--weight", f"{pattern}=0.5", "--json")[1])["moves"]
    assert "Porto" in move["name"] and move["weight"] == 0.5
