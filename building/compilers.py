"""Which C compiler to use, or why there is none. This runs before Cython is installed."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from .cache import cache_folder
from .flags import FLAG_VARIABLES

#: setuptools' own choice: Visual Studio, or CC, or the compiler that built Python.
DEFAULT = "default"
ZIG = "zig"

_ROOT = Path(__file__).parents[1]
_ADVICE = {
    "win32": 'Install Microsoft\'s Build Tools for Visual Studio, with "Desktop development with C++".',
    "darwin": "Install Apple's command line tools, with `xcode-select --install`.",
}
_OTHER_ADVICE = "Install a C compiler, and Python's headers (the package python3-dev or python3-devel)."


class Target(NamedTuple):
    """Another platform's Python, which zig compiles for."""

    #: zig's name for the platform.
    triple: str
    #: The ending of a compiled module's file there.
    suffix: str
    headers: Path
    #: What a module must be linked with.
    libraries: tuple[Path, ...] = ()


class Compiler(NamedTuple):
    #: DEFAULT, ZIG or a command.
    name: str
    version: str = ""
    #: Whether this machine runs AVX2.
    runs_avx2: bool = False
    #: None for this Python.
    target: Target | None = None

    @property
    def platform(self) -> str:
        return self.target.triple if self.target else sysconfig.get_platform()

    @property
    def suffix(self) -> str:
        return self.target.suffix if self.target else sysconfig.get_config_var("EXT_SUFFIX")


class NoCompiler(NamedTuple):
    #: The cause, with each compiler's own error, and what to do.
    explanation: str
    #: Whether fetching zig could help.
    lacks_only_a_compiler: bool


@cache
def find_compiler() -> Compiler | NoCompiler:
    """The first that builds a module which this Python loads. A command can exist, and lack its C library."""
    advice = _ADVICE.get(sys.platform, _OTHER_ADVICE)
    if sys.byteorder != "little" or sys.maxsize < 2**32:  # kernels/native.pxd assumes both
        return NoCompiler("The engine needs a 64-bit Python on a little-endian processor.", False)
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        cure = "Install a Python that has them." if sys.platform in _ADVICE else advice
        return NoCompiler(f"Python's headers are missing. {cure}", False)
    errors = []
    for name in _candidates():
        try:
            return probed(name)
        except subprocess.CalledProcessError as failure:
            errors.append(f"The {name} compiler failed:\n{failure.output.strip()}")
    return NoCompiler("\n".join([*errors, advice]), True)


def probed(name: str) -> Compiler:
    """It runs in a child process, which collects the compiler's messages and may crash on the module."""
    # Without the user's flags, so that a wrong one fails the build, and is not taken for a missing compiler.
    environment = {key: value for key, value in os.environ.items() if key not in FLAG_VARIABLES}
    # It works in another folder, so it gets absolute paths.
    search_path = [_ROOT, *filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))]
    environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, search_path))
    environment["SCALINGLP_BUILD_CACHE"] = str(cache_folder())
    with TemporaryDirectory() as folder:
        subprocess.run(
            [sys.executable, "-m", "building.probe", name],
            cwd=folder,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            check=True,
        )
        return Compiler(name, **json.loads(Path(folder, "answer.json").read_bytes()))


def _candidates() -> Iterator[str]:
    yield DEFAULT
    if sys.platform != "win32" and not os.environ.get("CC"):
        yield from filter(shutil.which, ["cc", "gcc", "clang"])
    if find_spec("ziglang"):
        yield ZIG
