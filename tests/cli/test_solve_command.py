import csv
import os
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import pytest
from command_line import BAKERY, posix_only, saved, strict_json

import scalinglp

INFEASIBLE = "min\n x + z\nst\n need: x + y >= 10\n cap: x <= 3 \n idle: x + z >= 1\nbounds\n y <= 4\nend"
UNBOUNDED = "max\n x + y + z\nst\n tie: x - 2 y = 1\nbounds\n z <= 1\nend"


def table(path):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return {(row["kind"], row["name"]): row for row in csv.DictReader(file)}


def test_solve_prints_a_summary(run):
    code, out, err = run("solve", BAKERY)
    assert (code, err) == (0, "")
    assert "BAKERY: maximise, 4 rows, 5 columns" in out
    assert float(out.split("objective")[1].split()[0]) == pytest.approx(277)


def test_a_small_lp_shows_its_nonzero_values(run, method):
    model = "max\n 3 x + y - z - neg\nst\n y + z <= 4e9\nbounds\n x <= 0.001\n neg >= -2\nend"
    listed = run("solve", saved(model), "--method", method)[1].split("Nonzero values:")[1].split()
    assert listed[::2] == ["x", "y", "neg"]
    assert list(map(float, listed[1::2])) == pytest.approx([0.001, 4e9, -2], rel=1e-2)


def test_values_are_not_shown_for_a_large_lp_or_an_unproved_point(run):
    total = " + ".join(f"x{j}" for j in range(101))
    for arguments in [saved(f"min\n {total}\nst\n {total} >= 1\nend")], [BAKERY, "--max-iters", 1]:
        assert run("solve", *arguments)[1].splitlines()[-1].startswith("errors")


def test_a_flag_overrules_the_sense_of_the_file(run):
    def objective(*arguments):
        return round(strict_json(run(*arguments, "--json")[1])["objective"], 6)

    saved("ROWS\n N profit\n L cap\nCOLUMNS\n x profit 3 cap 1\nRHS\n rhs cap 2\nENDATA")
    assert "Every column is zero" in run("solve", "model.lp")[1]
    assert objective("solve", "model.lp", "--max") == objective("validate", "model.lp", "--max") == 6
    assert objective("solve", saved("max\n x + 1\nst\n x <= 2\nend"), "--min") == 1
    assert "not allowed with" in run("solve", "model.lp", "--min", "--max")[2]


@pytest.mark.parametrize("name", ["solution", "out.txt", "run.12", "tmp.Xa83kfJ2Lq", "./-"])
def test_a_name_that_promises_no_format_gets_csv(run, name):
    assert run("solve", BAKERY, "--output", name)[0] == 0
    assert ("row", "oven") in table(name)


def test_a_warning_is_one_line_on_stderr(run, monkeypatch):
    def warns(*arguments, **how):
        warnings.warn("line 3: a likely typo", stacklevel=1)
        return scalinglp.read(BAKERY)

    monkeypatch.setattr("scalinglp.cli.inputs.read", warns)
    assert run("solve", BAKERY)[::2] == (0, "scalinglp: warning: line 3: a likely typo\n")
    assert "Worth a look:\n  line 3: a likely typo" in run("check", BAKERY)[1]


def test_dummy_variables_may_have_an_exponent_but_no_fraction(run):
    projective = "solve", BAKERY, "--method", "projective", "--dummy-variables"
    assert run(*projective, "1e9")[0] == 0
    code, _, err = run(*projective, "1.5")
    assert code == 2 and "whole number" in err


def test_json_is_alone_on_stdout_even_with_a_log(run, method):
    code, out, err = run("solve", BAKERY, "--json", "--verbose", "--method", method)
    answer = strict_json(out)
    assert (code, answer["status"], answer["method"]) == (0, "optimal", method)
    assert answer["objective"] == pytest.approx(277)
    assert "proved bound" in err


def test_a_terminal_gets_the_log_unless_quiet(run, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "proved bound" in run("solve", BAKERY)[2]
    assert run("solve", BAKERY, "--quiet")[2] == ""


def test_a_limit_is_not_success(run):
    code, out, _ = run("solve", BAKERY, "--max-iters", 1, "--json", "--output", "out.csv")
    assert (code, strict_json(out)["status"]) == (1, "iteration_limit")
    assert ("status", "iteration_limit") in table("out.csv")


def test_an_infeasible_lp_names_its_conflict(run):
    code, out, _ = run("solve", saved(INFEASIBLE), "--output", "out.csv")
    assert code == 3
    assert all(limit in out for limit in ("need >= 10", "cap <= 3", "y <= 4"))
    assert "idle" not in out
    rows = table("out.csv")
    assert float(rows["row", "need"]["ray"]) > 0 > float(rows["column", "y"]["ray"])
    assert rows["column", "x"]["value"] == ""

    answer = strict_json(run("solve", "model.lp", "--json")[1])
    assert answer["objective"] is None
    assert {entry["name"] for entry in answer["conflict"]} == {"need", "cap", "y"}
    assert sum(entry["weight"] * entry["limit"] for entry in answer["conflict"]) > 0


def test_crossed_bounds_are_the_conflict(run):
    code, out, _ = run("solve", saved("min\n x\nst\n x + y >= 1\nbounds\n 5 <= y <= 2\nend"))
    assert code == 3
    assert "column y >= 5" in out and "column y <= 2" in out


def test_a_long_conflict_is_grouped_only_in_text(run):
    chain = "".join(f" x{k + 1} - x{k} >= 1\n" for k in range(29))
    assert "(30 entries)" in run("solve", saved(f"min\n x0\nst\n{chain} x0 - x29 >= 1\nend"))[1]
    assert len(strict_json(run("solve", "model.lp", "--json")[1])["conflict"]) == 30


def test_an_unbounded_lp_names_its_direction(run):
    code, out, _ = run("solve", saved(UNBOUNDED), "--json")
    x, y = strict_json(out)["direction"]
    assert (code, x["name"], y["name"]) == (4, "x", "y")
    assert x["rate"] == pytest.approx(2 * y["rate"])
    assert "\n  x +" in run("solve", "model.lp")[1]


def test_the_solution_file_has_values_duals_and_reduced_costs(run):
    assert run("solve", BAKERY, "--output", "out.csv")[0] == 0
    rows = table("out.csv")
    assert float(rows["objective", ""]["value"]) == pytest.approx(277)
    assert float(rows["column", "bread"]["value"]) == pytest.approx(260 / 3)
    assert float(rows["column", "rent"]["reduced_cost"]) == pytest.approx(-10)
    assert [float(rows["row", "oven"][key]) for key in ("value", "dual")] == pytest.approx([24, 8.75])

    run("solve", BAKERY, "--output", "out.JSON")
    solution = strict_json(Path("out.JSON").read_text(encoding="utf-8"))
    assert solution["rows"][2] == {"name": "oven", "value": pytest.approx(24), "dual": pytest.approx(8.75)}
    assert solution["columns"][4] == {"name": "rent", "value": 3, "reduced_cost": pytest.approx(-10)}


def test_names_stay_text_in_a_spreadsheet(run):
    converted = ["=1+1", "+A1", "-x", "@sum", "007", "1E5", "3/4", "MAR1", "Sept-2", "TRUE", "'quoted"]
    plain = ["x1", "a,b", "market1", "éclair", "_y"]
    columns = "".join(f" {name} cost 1\n" for name in converted + plain)
    run("solve", saved(f"ROWS\n N cost\nCOLUMNS\n{columns}ENDATA"), "--output", "out.csv")
    names = [name for kind, name in table("out.csv") if kind == "column"]
    assert names == ["'" + name for name in converted] + plain
    assert Path("out.csv").read_bytes().startswith(b"\xef\xbb\xbf")


def test_a_failed_write_keeps_the_old_file_and_the_answer(run, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    Path("out.csv").write_text("old", encoding="utf-8")
    monkeypatch.setattr(os, "fsync", full_disk)
    code, out, err = run("solve", BAKERY, "--json", "--output", "out.csv")
    assert (code, strict_json(out)["status"]) == (2, "optimal")
    assert "cannot write out.csv: No space left" in err
    assert (os.listdir(), Path("out.csv").read_text(encoding="utf-8")) == (["out.csv"], "old")


@posix_only
def test_replacing_a_file_keeps_its_link_and_mode(run):
    Path("private.csv").touch(0o600)
    Path("link.csv").symlink_to("private.csv")
    run("solve", BAKERY, "--output", "link.csv")
    assert Path("link.csv").is_symlink()
    assert Path("private.csv").stat().st_mode & 0o777 == 0o600
    assert ("row", "oven") in table("private.csv")


@posix_only
def test_a_pipe_is_written_to_and_not_replaced(run):
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        run("solve", BAKERY, "--output", "pipe")
        assert pipe.read().startswith(b"kind,name,value")


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")])
def test_plot(run, name, start):
    assert run("solve", BAKERY, "--plot", name)[0] == 0
    assert Path(name).read_bytes().startswith(start)


def test_missing_matplotlib_is_told_before_the_solve(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    code, out, err = run("solve", BAKERY, "--plot", "a.png", "--verbose")
    assert (code, out) == (2, "")
    assert err == "scalinglp: error: --plot needs matplotlib: pip install matplotlib\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve", "absent.mps"], "absent.mps: No such file"),
        (["validate", "absent.mps"], "absent.mps: No such file"),
        (["solve", __file__], "not an MPS or LP file"),
        (["solve", "a.mps", "--tol", "2"], "tol must be a number between 0 and 1"),
        (["validate", "a.mps", "--tol", "nan"], "tol must be a number between 0 and 1"),
        (["solve", "a.mps", "--method", "affine", "--dummy-variables", "1"], "the projective method"),
        (["solve", "a.mps", "--size-limit", "100"], "size limit"),
        (["solve", "a.mps", "--encoding", "klingon"], "unknown encoding"),
        (["solve", "a.mps", "--output", "./a.mps"], "it is the model file"),
        (["solve", "a.mps", "--output", "."], "it is a folder"),
        (["solve", "a.mps", "--output", "absent/out.csv"], "there is no folder"),
        (["solve", "a.mps", "--output", "out.xlsx"], "as .csv or .json, not .xlsx"),
        (["solve", "a.mps", "--output", "out.csv.gz"], "as .csv or .json, not .gz"),
        (["check", "absent.mps"], "absent.mps: No such file"),
        (["solve", "a.mps", "--plot", "a.docx"], "must end in .png"),
        (["solve", "a.mps", "--plot", "a.png", "--output", "a.png"], "both name"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_nothing(run, arguments, cause):
    shutil.copy(BAKERY, "a.mps")
    code, out, err = run(*arguments)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    answer = strict_json(run(*arguments, "--json")[1])
    assert (answer["status"], answer["objective"]) == ("error", None)
    assert (os.listdir(), Path("a.mps").read_bytes()) == (["a.mps"], BAKERY.read_bytes())


def test_relax(run):
    saved("max\n x\nst\n 2 x <= 3\ngeneral\n x\nend")
    assert "--relax" in run("solve", "model.lp")[2]
    assert strict_json(run("solve", "model.lp", "--relax", "--json")[1])["objective"] == pytest.approx(1.5)


def test_too_little_memory_proves_nothing(run):
    code, _, err = run("solve", BAKERY, "--memory-limit", 1, "--no-presolve")
    assert code == 1
    assert "memory_limit" in err


def test_ctrl_c(run, monkeypatch):
    def interrupted(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr("scalinglp.cli.solve.solve", interrupted)
    assert run("solve", BAKERY) == (130, "", "scalinglp: error: interrupted\n")


def test_validate(run):
    code, out, _ = run("validate", BAKERY, "--json", "--method", "affine")
    report = strict_json(out)
    assert (code, report["passed"], report["objective"]) == (0, True, pytest.approx(277))
    assert [entry["solver"] for entry in report["runs"] if not entry["is_reference"]] == ["affine"]
    code, out, _ = run("validate", BAKERY, "--max-iters", 1)
    assert code == 1
    assert "FAILED" in out


@pytest.mark.parametrize("command", ["solve", "validate", "demo", "check", "convert"])
def test_the_manual_has_every_flag_and_exit_code(run, command):
    code, out, _ = run(command, "--help")
    manual = (Path(__file__).parents[2] / "docs" / "command-line.md").read_text(encoding="utf-8")
    flags = {word.strip("[],") for word in out.split() if word.lstrip("[").startswith("--")}
    codes = {f"| {line.split()[0]} |" for line in out.split("exit codes:\n")[1].splitlines()}
    assert code == 0
    assert {word for word in flags | codes if word not in manual} == set()


def test_version_and_usage(run):
    assert run("--version") == (0, f"scalinglp {scalinglp.__version__}\n", "")
    code, _, err = run()
    assert code == 2
    assert "solve,validate,demo" in err


def test_python_m_with_a_terminal_that_cannot_spell_a_name(run):
    command = [sys.executable, "-m", "scalinglp", "solve", saved(INFEASIBLE.replace("need", "größe"))]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, done.stderr) == (3, b"")
    assert rb"gr\xf6\xdfe >= 10" in done.stdout
