"""Building a package of one module. .ci/check-package tries the real one, and the fall-backs, through pip."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from building import compilers, requirements
from building.compilers import Compiler, NoCompiler
from building.instructions import instruction_sets

ROOT = Path(__file__).parents[2]
MODULE = """\
import cython

from .native import Ints, uses_avx2

USES_AVX2 = uses_avx2


@cython.ccall
def lost(a: float, b: float) -> float:
    return ((a + b) - a) - b


@cython.ccall
def unfused(a: float, b: float, c: float) -> float:
    return a * b + c


@cython.cclass
class Documented:
    def __init__(self) -> None:
        'For this, Cython makes a global variable.'
"""
# The first is 0 if the sum is reordered, and the second is not 0 if the product is fused.
ARITHMETIC = "print(toy.lost(1e20, 1.0), toy.unfused(0.1, 10.0, -1.0), float('1e-310') * 2 > 0)"
EXACT = "-1.0 0.0 True"

COMPILER = compilers.find_compiler()
needs_compiler = pytest.mark.skipif(isinstance(COMPILER, NoCompiler), reason="nothing can be compiled here")
needs_avx2 = pytest.mark.skipif(
    isinstance(COMPILER, NoCompiler)
    or instruction_sets("scalinglp.kernels.toy", COMPILER, False) != ("avx2",),
    reason="this machine has no use for AVX2",
)


@pytest.fixture
def root(tmp_path):
    shutil.copytree(ROOT / "building", tmp_path / "building")
    kernels = tmp_path / "scalinglp" / "kernels"
    kernels.mkdir(parents=True)
    for folder in kernels, kernels.parent:
        (folder / "__init__.py").touch()
    for name in "native.py", "native.pxd":
        shutil.copy(ROOT / "scalinglp" / "kernels" / name, kernels)
    write_toy(tmp_path, MODULE)
    return tmp_path


def write_toy(root, text):
    (root / "scalinglp" / "kernels" / "toy.py").write_text(text, encoding="utf-8")


def python(root, *arguments, **variables):
    environment = {**os.environ, "SCALINGLP_BUILD_CACHE": "cache", "SCALINGLP_INSTRUCTIONS": "", **variables}
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=root, env=environment, capture_output=True, text=True)


def build(root, **variables):
    return python(root, "-m", "building", **variables)


def with_toy(root, code, **variables):
    run = python(root, "-c", f"from scalinglp.kernels import toy; {code}", **variables)
    return (run.stdout + run.stderr).strip()


def compiled(root):
    return [path for path in (root / "scalinglp").rglob("*") if path.suffix in (".so", ".pyd")]


@needs_compiler
def test_a_module_is_built_once_and_removed_when_it_is_no_longer_compiled(root):
    assert "1/1 scalinglp.kernels.toy" in build(root).stdout
    (module,) = compiled(root)
    written = module.stat().st_mtime_ns
    shutil.rmtree(root / "build")
    assert build(root).returncode == 0
    assert module.stat().st_mtime_ns == written and not (root / "build").exists()
    write_toy(root, "")
    assert build(root).returncode == 0
    assert compiled(root) == []


@needs_compiler
@pytest.mark.skipif(sys.platform == "win32", reason="MSVC does not read CFLAGS")
def test_flags_are_in_the_key_but_cannot_change_arithmetic(root):
    assert build(root, CFLAGS="-Ofast -ffast-math -ffp-contract=fast").returncode == 0 and compiled(root)
    assert with_toy(root, ARITHMETIC) == EXACT
    run = build(root, CFLAGS="--no-such-flag")
    assert run.returncode and "no-such-flag" in run.stderr


@needs_avx2
def test_a_portable_build_picks_its_instructions_at_import(root):
    script = "from pathlib import Path; from building.engine import build; build(Path(), is_portable=True)"
    assert python(root, "-c", script).returncode == 0
    code = f"print(toy.USES_AVX2, end=' '); {ARITHMETIC}"
    assert with_toy(root, code) == f"True {EXACT}"
    assert with_toy(root, code, SCALINGLP_INSTRUCTIONS="baseline") == f"False {EXACT}"


@needs_avx2
def test_a_clone_that_moves_to_an_older_processor_asks_to_be_built_again(root):
    assert build(root).returncode == 0
    assert "ImportError: this clone" in with_toy(root, "", SCALINGLP_INSTRUCTIONS="baseline")
    assert build(root, SCALINGLP_INSTRUCTIONS="baseline").returncode == 0
    assert with_toy(root, "print(toy.USES_AVX2)", SCALINGLP_INSTRUCTIONS="baseline") == "False"


@needs_compiler
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MODULE.replace("- b", "- unknown"), "toy.py:10:"),
        (
            f"{MODULE}@cython.cfunc\ndef first(indices: Ints):\n    room = 2 * indices[0]\n    return room\n",
            "toy.py:24: room would be a C long",
        ),
    ],
    ids=["unknown name", "long"],
)
def test_an_error_in_the_source_fails_the_build_and_names_its_line(root, text, message):
    write_toy(root, text)
    run = build(root)
    assert run.returncode and message in run.stderr and "staged" not in run.stderr
    assert compiled(root) == []


@pytest.mark.skipif(sys.platform == "win32", reason="MSVC does not read CC")
def test_with_no_compiler_its_own_error_is_shown_and_kept(root):
    (root / "ziglang.py").write_text("raise SystemExit('zig is broken too')", encoding="utf-8")
    (root / "cc.py").write_text("raise SystemExit('cannot find crt1.o')", encoding="utf-8")
    run = build(root, CC=f'"{sys.executable}" "{root / "cc.py"}"')
    assert run.returncode == 0
    kept = (root / "scalinglp" / "kernels" / "why_interpreted.txt").read_text(encoding="utf-8")
    assert "cannot find crt1.o" in kept and "zig is broken too" in kept and kept in run.stderr


@pytest.fixture
def uncached(monkeypatch):
    monkeypatch.setattr(requirements, "find_compiler", compilers.find_compiler.__wrapped__)


@pytest.mark.parametrize(
    ("system", "advice"), [("win32", "Visual Studio"), ("darwin", "xcode-select"), ("linux", "python3-dev")]
)
@pytest.mark.skipif(
    isinstance(COMPILER, NoCompiler) and not COMPILER.lacks_only_a_compiler, reason="no headers"
)
def test_the_advice_fits_the_platform_and_zig_is_asked_for(monkeypatch, uncached, system, advice):
    def fail(name):
        raise subprocess.CalledProcessError(1, name, "its own words")

    monkeypatch.setattr(compilers, "probed", fail)
    monkeypatch.setattr(sys, "platform", system)
    monkeypatch.setenv("CC", "cc")
    explanation = requirements.find_compiler().explanation
    assert "its own words" in explanation and advice in explanation
    assert requirements.for_compiler() == [requirements.ZIGLANG]


@pytest.mark.parametrize(("name", "value"), [("byteorder", "big"), ("maxsize", 2**31 - 1)])
def test_no_compiler_is_used_or_fetched_on_an_unsupported_machine(monkeypatch, uncached, name, value):
    monkeypatch.setattr(sys, name, value)
    assert not isinstance(requirements.find_compiler(), Compiler) and requirements.for_compiler() == []
