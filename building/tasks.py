"""What `python -m building TASK` does. Each task sets up the environment that it needs."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from . import requirements
from .environments import Environment

_FOLDER = os.environ.get("SCALINGLP_VENV") or ".venv"
_ENGINE_TESTS = [
    f"tests/{name}" for name in ("checks", "core", "formats", "linalg", "reductions", "search", "vertex")
]


def demo(arguments: list[str]) -> None:
    """solve a model by the paper's two methods, and validate the answers"""
    _prepared().run("-m", "scalinglp", "demo", *arguments)


def test(arguments: list[str]) -> None:
    """run pytest, with any further arguments"""
    _prepared("test").run("-m", "pytest", *arguments)


def engine(arguments: list[str]) -> None:
    """compile what has changed"""
    _prepared()


def lint(arguments: list[str]) -> None:
    """run ruff on all code, and mypy on the package"""
    environment = _prepared("test")
    environment.run("-m", "ruff", "check", ".")
    environment.run("-m", "ruff", "format", "--check", ".")
    environment.run("-m", "mypy")


def docs(arguments: list[str]) -> None:
    """build the manual's site, and fail on any warning"""
    _prepared("docs").run("-m", "mkdocs", "build", "--strict", *arguments)


def test_checked(arguments: list[str]) -> None:
    """test the engine with every access to memory checked (Linux, with GCC)"""
    python = _prepared("test").python
    _run_script(".ci/test-checked", python, [*_ENGINE_TESTS, *arguments])


def test_oldest(arguments: list[str]) -> None:
    """build and test with each dependency at its floor"""
    environment = Environment(Path(f"{_FOLDER}-oldest"), is_at_floors=True)
    environment.prepare("test")
    environment.run("-m", "pytest", *arguments)


def test_package(arguments: list[str]) -> None:
    """install a wheel, a source archive and a git URL, and try both fall-backs (Linux)"""
    _run_script(".ci/check-package", Path(sys.executable), arguments)


def foreign(arguments: list[str]) -> None:
    """`link` for other platforms, or run the demo and the tests under `wine` or `qemu` (Linux)"""
    environment = _prepared()
    environment.install(requirements.ZIGLANG, "uv")
    environment.run("-m", "building.foreign", *arguments)


def _prepared(*extras: str) -> Environment:
    environment = Environment(Path(_FOLDER))
    environment.prepare(*extras)
    return environment


def _run_script(script: str, python: Path, arguments: list[str]) -> None:
    subprocess.run(["bash", script, *arguments], env=os.environ | {"PYTHON": str(python)}, check=True)


TASKS: dict[str, Callable[[list[str]], None]] = {
    task.__name__.replace("_", "-"): task
    for task in (demo, test, engine, lint, docs, test_checked, test_oldest, test_package, foreign)
}
