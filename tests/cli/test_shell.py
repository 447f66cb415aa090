"""The command among a shell's streams and signals."""

import gzip
import io
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from command_line import BAKERY, posix_only, strict_json


@pytest.fixture
def shell(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(BAKERY, "a.mps")
    command = f'scalinglp() {{ {shlex.quote(sys.executable)} -m scalinglp "$@"; }}; '
    return lambda line: subprocess.run(command + line, shell=True, capture_output=True, text=True)


@posix_only
@pytest.mark.parametrize(
    ("line", "written"),
    [
        (
            "echo before > log; scalinglp solve a.mps --output /dev/stdout >> log; echo after >> log",
            "row,oven",
        ),
        ("(echo before; scalinglp solve a.mps --output log; echo after) > log", "row,oven"),
        ("(echo before >&3; scalinglp solve a.mps --output /dev/fd/3; echo after >&3) 3> log", "row,oven"),
        (
            "ln -s /dev/stderr b.lp; (echo before; scalinglp convert a.mps b.lp; echo after) > log 2>&1",
            "oven:",
        ),
    ],
)
def test_an_open_log_is_added_to(shell, line, written):
    assert shell(line).stderr == ""
    log = Path("log").read_text(encoding="utf-8")
    assert log.startswith("before\n") and log.endswith("after\n")
    assert written in log


@posix_only
def test_the_model_is_safe_when_it_comes_through_stdin(shell):
    assert "it is the model file" in shell("scalinglp convert - a.mps < a.mps").stderr
    assert Path("a.mps").read_bytes() == BAKERY.read_bytes()


@posix_only
def test_a_pipeline(shell):
    done = shell("scalinglp convert - - --format lp < a.mps | scalinglp solve - --output -")
    assert done.stdout.startswith("kind,name,value") and done.stdout.splitlines()[-1].startswith("row,")
    assert "status      optimal" in done.stderr


@posix_only
def test_closed_streams(shell):
    done = shell("scalinglp solve a.mps --output a.csv >&-")
    assert (done.returncode, done.stderr) == (0, "") and "row,oven" in Path("a.csv").read_text(
        encoding="utf-8"
    )
    assert strict_json(shell("scalinglp solve absent.mps --json 2>&-").stdout)["status"] == "error"


@posix_only
def test_a_reader_that_leaves_is_no_error(shell):
    assert shell("scalinglp convert a.mps - | true").stderr == ""


def test_compressed_stdin_and_a_json_solution_on_stdout(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(BAKERY.read_bytes()))))
    code, out, err = run("solve", "-", "--output", "-", "--json")
    answer = strict_json(out)
    assert (code, err, answer["objective"], len(answer["columns"])) == (0, "", pytest.approx(277), 5)
    assert not Path("-").exists()


@pytest.mark.parametrize(("module", "command"), [("numpy", "solve"), ("cvxpy", "validate")])
def test_ctrl_c_during_start_up(module, command):
    script = f"""
import runpy, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)

class Interrupter:
    def find_spec(self, name, *where):
        if name == {module!r}:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise ImportError("as an extension module reports it") from None

sys.meta_path.insert(0, Interrupter())
runpy.run_module("scalinglp", run_name="__main__")
"""
    done = subprocess.run([sys.executable, "-c", script, command, BAKERY], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "scalinglp: error: interrupted\n")
