import os
import runpy
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
from packaging.version import Version

FOLDER = Path(__file__).parents[1] / "tutorials"
SCRIPTS = sorted(FOLDER.glob("*.py"))


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_tutorial_runs_and_saves_what_it_says(script, tmp_path):
    pytest.importorskip("matplotlib")
    if "cvxpylayers" in script.read_text(encoding="utf-8"):
        pytest.importorskip("cvxpylayers.jax")
    environment = os.environ | {"MPLBACKEND": "agg"}
    if Version(version("cvxpy")) < Version(
        "1.9.4"
    ):  # it finds a sum's shape by adding up uninitialised memory
        environment["PYTHONWARNINGS"] = ",".join(
            f"ignore:{kind} encountered in reduce" for kind in ("invalid value", "overflow")
        )
    run = subprocess.run(
        [sys.executable, script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    assert run.stdout.strip()
    assert "Warning" not in run.stderr
    if "savefig" in script.read_text(encoding="utf-8"):
        (figure,) = (tmp_path / "figures").iterdir()
        assert figure.read_bytes().startswith(b"\x89PNG")
        assert figure.name in run.stdout


def test_the_index_lists_every_tutorial():
    index = (FOLDER / "README.md").read_text(encoding="utf-8")
    assert SCRIPTS
    assert [script.name for script in SCRIPTS if f"]({script.name})" not in index] == []


def test_the_planner_gets_the_answers_that_the_text_describes(capsys):
    runpy.run_path(str(next(FOLDER.glob("*_planner.py"))))
    out = capsys.readouterr().out
    assert "one hour more saves 0.00, and one less costs 1.50" in out
    assert out.count("Solving again agrees: True") == 2
    conflict = out.split("cannot all hold:\n")[1].split("Without")[0]
    assert "hours[Apr]" in conflict and "hours[May]" not in conflict
    assert "the only optimal one: True" in out and "Moving 2 limits" in out
    assert "the plan is optimal" in out and "optimum = " in out
