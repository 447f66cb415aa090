"""setuptools' command that compiles the engine. Each module is cached under a hash of what went into it."""

from __future__ import annotations

import copy
import hashlib
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import Cython
from setuptools import Extension
from setuptools.command.build_ext import build_ext

from .declarations import Package

_PACKAGE = Package(Path("scalinglp"))
_DIRECTIVES = (
    "language_level=3,infer_types=True,cdivision=True,cpow=True,auto_pickle=False,binding=False,"
    "emit_code_comments=False,initializedcheck=False"
)
# The proofs rely on compensated sums, so no operations may be fused or reordered.
_FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-wrapv", "-w"]


def extensions() -> list[Extension]:
    return [Extension(module.name, [str(module.path)]) for module in _PACKAGE.compiled]


class BuildEngine(build_ext):
    def build_extensions(self) -> None:
        self._staged = Path(self.build_temp, "staged")
        self._cache = Path(os.environ.get("SCALINGLP_BUILD_CACHE", "build/cache"))
        self._cache.mkdir(parents=True, exist_ok=True)
        _PACKAGE.stage(self._staged)
        self.force, self.parallel = True, self.parallel or os.cpu_count()
        super().build_extensions()

    def build_extension(self, extension: Extension) -> None:
        module, target = _PACKAGE.modules[extension.name], Path(self.get_ext_fullpath(extension.name))
        flags = _FLAGS + os.environ.get("CFLAGS", "").split()
        tools = [Cython.__version__, _DIRECTIVES, sysconfig.get_config_var("EXT_SUFFIX"), *flags]
        cached = self._cache / hashlib.sha256("\0".join(module.inputs + tools).encode()).hexdigest()
        if not cached.exists():
            source = module.staged_path(self._staged)
            command = [sys.executable, "-m", "cython", "-X", _DIRECTIVES, "-I", self._staged, source]
            subprocess.run(command, check=True)
            translated = copy.copy(extension)
            translated.sources, translated.extra_compile_args = [str(source.with_suffix(".c"))], flags
            super().build_extension(translated)
            os.replace(shutil.copy(target, f"{cached}.{os.getpid()}"), cached)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(cached, target)
