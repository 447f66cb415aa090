"""What setup.py hands to setuptools."""

from __future__ import annotations

from pathlib import Path

from setuptools import Extension, errors
from setuptools.command.build import build as setuptools_build
from setuptools.command.build_ext import build_ext

from .compilers import Compiler, find_compiler
from .declarations import Package
from .engine import SOURCE, build
from .errors import BuildError


def extensions() -> list[Extension]:
    """None if nothing can be compiled, which gives the wheel a pure tag."""
    modules = Package(SOURCE).compiled if isinstance(find_compiler(), Compiler) else []
    return [Extension(module.name, [module.path.as_posix()]) for module in modules]


class Build(setuptools_build):
    """With no extension, the engine's build still has to record why."""

    def get_sub_commands(self) -> list[str]:
        return list(dict.fromkeys([*super().get_sub_commands(), "build_ext"]))


class BuildEngine(build_ext):
    def run(self) -> None:
        try:
            if self.inplace:
                build(Path())
            else:
                build(Path(self.build_lib), is_portable=True)
        except BuildError as error:
            raise errors.CompileError(str(error)) from error
