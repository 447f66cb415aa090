"""Building a package of one module. .ci/check-package tries the real one, and the fall-backs, through pip."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from building import compilers, requirements

ROOT = Path(__file__).parents[2]
MODULE = """\
import cython


@cython.ccall
def lost(a: float, b: float) -> float:
    return ((a + b) - a) - b
"""
needs_compiler = pytest.mark.skipif(not compilers.find_compiler(), reason="nothing can be compiled here")


@pytest.fixture
def package(tmp_path):
    shutil.copytree(ROOT / "building", tmp_path / "building")
    (tmp_path / "scalinglp").mkdir()
    (tmp_path / "scalinglp" / "__init__.py").touch()
    (tmp_path / "scalinglp" / "toy.py").write_text(MODULE)
    return tmp_path / "scalinglp"


def python(package, *arguments, **environment):
    environment = {**os.environ, "SCALINGLP_BUILD_CACHE": "cache", "CFLAGS": "", **environment}
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=package.parent, env=environment, capture_output=True, text=True)


def build(package, **environment):
    return python(package, "-m", "building", **environment)


def compiled(package):
    return [path for path in package.iterdir() if path.suffix in (".so", ".pyd")]


@needs_compiler
def test_a_module_is_built_once_and_removed_when_it_is_no_longer_compiled(package):
    assert build(package).returncode == 0
    (module,) = compiled(package)
    written = module.stat().st_mtime_ns
    shutil.rmtree(package.parent / "build")
    assert build(package).returncode == 0
    assert module.stat().st_mtime_ns == written and not (package.parent / "build").exists()
    (package / "toy.py").write_text("")
    assert build(package).returncode == 0
    assert compiled(package) == []


@needs_compiler
@pytest.mark.skipif(sys.platform == "win32", reason="MSVC does not read CFLAGS")
def test_flags_are_in_the_key_but_cannot_reorder_arithmetic(package):
    assert build(package, CFLAGS="-Ofast -ffast-math").returncode == 0 and compiled(package)
    check = "from scalinglp.toy import lost; print(lost(1e20, 1.0), float('1e-310') * 2 > 0)"
    assert python(package, "-c", check).stdout == "-1.0 True\n"
    run = build(package, CFLAGS="--no-such-flag")
    assert run.returncode and "no-such-flag" in run.stderr


@needs_compiler
def test_an_error_in_the_source_fails_the_build_and_names_its_line(package):
    (package / "toy.py").write_text(MODULE.replace("- b", "- unknown"))
    run = build(package)
    assert run.returncode and "toy.py:6:" in run.stderr
    assert compiled(package) == []


@pytest.mark.parametrize(("name", "value"), [("byteorder", "big"), ("maxsize", 2**31 - 1)])
def test_no_compiler_is_used_or_fetched_on_an_unsupported_machine(monkeypatch, name, value):
    monkeypatch.setattr(requirements, "find_compiler", compilers.find_compiler.__wrapped__)
    monkeypatch.setattr(sys, name, value)
    assert requirements.find_compiler() is None and requirements.for_compiler() == []
