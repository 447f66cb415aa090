import json
from dataclasses import replace
from pathlib import Path

from command_line import saved

from scalinglp.cli import solve as command

# No order can be met, so the solver's own ray mixes several conflicts.
OVERSOLD = """min
 a + b + c
st
 first: a + b + 0.5 c >= 10
 second: a + 0.5 b + c >= 10
 third: 0.5 a + b + c >= 10
 hours: a + 2 b + 3 c <= 4
 power: 3 a + 2 b + c <= 4
end"""
THIRDS = "max\n x + y\nst\n 2 x + y <= 1\n x + 2 y <= 1\nend"


def test_the_conflict_is_irreducible_and_the_solution_file_agrees(run, method):
    code, out, _ = run("solve", saved(OVERSOLD), "--method", method, "--output", "out.json")
    assert code == 3 and out.endswith("Without any one of them, the rest can.\n")
    answer = json.loads(Path("out.json").read_text(encoding="utf-8"))
    assert list(answer)[-4:] == ["conflict", "columns", "rows", "irreducible"] and answer["irreducible"]
    weighted = {entry["name"] for entry in answer["rows"] + answer["columns"] if entry["ray"]}
    assert weighted == {entry["name"] for entry in answer["conflict"]} and len(weighted) <= 4


def test_shrinking_gets_only_what_is_left_of_the_time_limit(run, monkeypatch):
    solve = command.solve
    monkeypatch.setattr(
        command, "solve", lambda *lp, **options: replace(solve(*lp, **options), solve_time=99)
    )
    code, out, _ = run("solve", saved(OVERSOLD), "--time-limit", 99)
    assert code == 3 and "These cannot all hold" in out and "could not be shrunk" in out
    assert json.loads(run("solve", "model.lp", "--time-limit", 99, "--json")[1])["irreducible"] is False


def test_certify(run):
    for name in "solve", "validate":
        code, out, _ = run(name, saved(THIRDS), "--certify")
        assert code == 0 and "0.66666666666666666 <= optimum <= 0.66666666666666667" in out
        proof = json.loads(run(name, "model.lp", "--certify", "--json")[1])["proof"]
        assert (proof["status"], proof["lower"], proof["upper"]) == ("optimal", 2 / 3, 2 / 3 + 2**-53)
    assert "proof" not in json.loads(run("solve", "model.lp", "--json")[1])
