"""What setup.py hands to setuptools."""

from __future__ import annotations

from pathlib import Path

from setuptools import Extension, errors
from setuptools.command.build_ext import build_ext

from .compilers import CompileError, find_compiler
from .declarations import Package
from .engine import SOURCE, build


def extensions() -> list[Extension]:
    """None if nothing can be compiled, which gives the wheel a pure tag."""
    modules = Package(SOURCE).compiled if find_compiler() else []
    return [Extension(module.name, [module.path.as_posix()]) for module in modules]


class BuildEngine(build_ext):
    def run(self) -> None:
        try:
            build(Path() if self.inplace else Path(self.build_lib))
        except CompileError as error:
            raise errors.CompileError(str(error)) from error
