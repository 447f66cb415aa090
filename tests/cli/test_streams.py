"""The null device and a closed pipe, on every system."""

import os
import subprocess
import sys

import pytest

MODEL = "Maximize\n x\nSubject To\n λ: x <= 1\nEnd\n"


@pytest.fixture
def solving(tmp_path):
    (tmp_path / "a.lp").write_text(MODEL, encoding="utf-8")
    return [sys.executable, "-m", "scalinglp", "solve", str(tmp_path / "a.lp")]


def test_what_goes_to_the_null_device_does_not_reach_a_piped_stdout(solving):
    run = subprocess.run([*solving, "--output", os.devnull], capture_output=True)
    assert run.returncode == 0, run.stderr
    assert b"optimal" in run.stdout and b"row," not in run.stdout


@pytest.mark.parametrize("output", [[], ["--output", "-"]])
def test_a_reader_that_has_left_is_no_error(solving, output):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        run = subprocess.run([*solving, *output], stdout=pipe, stderr=subprocess.PIPE)
    assert run.returncode == 0 and b"Errno" not in run.stderr, run.stderr


def test_a_name_that_stdout_cannot_spell_is_escaped():
    script = "from scalinglp.display.printing import print_line; print_line('\\u03bb \\xe9')"
    run = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )
    assert run.stdout.strip() == b"\\u03bb \xe9"
