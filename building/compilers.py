"""Finding a C compiler, and its flags. This runs before Cython is installed, so it must not import it."""

from __future__ import annotations

import os
import shlex
import subprocess
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

# The proofs rely on compensated sums, so no operations may be fused or reordered, whatever CFLAGS says.
_STRICT = ["-fno-fast-math", "-fno-unsafe-math-optimizations", "-ffp-contract=off", "-fno-math-errno"]
# These leave out Cython's inline copies of the interpreter's code. No loop over an array uses them.
_MACROS = ["-DNDEBUG"] + [
    f"-DCYTHON_{name}=0"
    for name in ("UNPACK_METHODS", "USE_PYLONG_INTERNALS", "USE_PYLIST_INTERNALS", "USE_UNICODE_INTERNALS")
]
_PROBE = "#include <Python.h>\nPyMODINIT_FUNC PyInit_probe(void) { return PyLong_FromLong(0); }\n"


class CompileError(Exception):
    pass


def cache_folder() -> Path:
    return Path(os.environ.get("SCALINGLP_BUILD_CACHE") or "build/cache").resolve()


def obstacle() -> str | None:
    """What would keep any compiler from building the engine here."""
    if sys.byteorder != "little" or sys.maxsize < 2**32:
        return "the machine is not 64-bit and little-endian"  # kernels/native.pxd assumes both
    if not Path(_header_folders()[0], "Python.h").exists():
        return "Python's headers are missing"
    return None


@cache
def find_compiler() -> Compiler | None:
    """The first that builds a trivial module: a command can exist and lack its linker or C library."""
    return None if obstacle() else next((compiler for compiler in _candidates() if compiler.works()), None)


class Compiler:
    """One that takes GCC's flags."""

    def __init__(self, command: Sequence[str], own_flags: Sequence[str] = ()) -> None:
        self.command, self._own_flags = list(command), list(own_flags)

    def identity(self) -> str:
        """Its version and fixed arguments, but not its path, which changes with pip's build environment."""
        return shlex.join(self.command[1:]) + self._run(["--version"])

    def flags(self) -> list[str]:
        given = " ".join(os.environ.get(name, "") for name in ("CPPFLAGS", "CFLAGS", "LDFLAGS", "ARCHFLAGS"))
        chosen = ["-O3" if flag == "-Ofast" else flag for flag in shlex.split(given)]
        return [*self._own_flags, "-O3", "-g0", "-w", *_MACROS, *chosen, *_STRICT]

    def compile(self, source: Path, target: Path, flags: Sequence[str]) -> None:
        if sys.platform == "win32":
            version = sysconfig.get_config_var("py_version_nodot")
            linking = ["-shared", f"-L{_windows_libraries()}", f"-lpython{version}"]
        elif sys.platform == "darwin":
            linking = ["-shared", "-undefined", "dynamic_lookup"]
        else:
            linking = ["-shared", "-fPIC", "-lm"]
        headers = [f"-I{folder}" for folder in _header_folders()]
        self._run([*flags, *headers, str(source), "-o", str(target), *linking])

    def works(self) -> bool:
        with TemporaryDirectory() as folder:
            source = Path(folder, "probe.c")
            source.write_text(_PROBE, encoding="ascii")
            try:
                # Without CFLAGS, so that a wrong one fails the build and is not taken for a missing compiler.
                self.compile(source, source.with_suffix(".so"), [*self._own_flags, "-O1"])
            except (CompileError, OSError):
                return False
        return True

    def _run(self, arguments: list[str]) -> str:
        zig_cache = str(cache_folder() / "zig")  # or zig writes to the user's home
        environment = {"ZIG_GLOBAL_CACHE_DIR": zig_cache, "ZIG_LOCAL_CACHE_DIR": zig_cache, **os.environ}
        command = self.command + arguments
        run = subprocess.run(command, env=environment, capture_output=True, text=True, errors="replace")
        if run.returncode:
            raise CompileError(f"{shlex.join(command)}\n{run.stdout}{run.stderr}")
        return run.stdout


class Msvc(Compiler):
    """setuptools knows where Visual Studio is."""

    def identity(self) -> str:
        return self._driver().cc  # the path holds the version

    def flags(self) -> list[str]:
        return ["/O2", "/fp:precise", "/w", *_MACROS]

    def compile(self, source: Path, target: Path, flags: Sequence[str]) -> None:
        from setuptools.errors import BaseError, CCompilerError

        try:
            driver = self._driver()
            with TemporaryDirectory() as folder:
                objects = driver.compile([str(source)], folder, None, _header_folders(), extra_postargs=flags)
                driver.link_shared_object(objects, str(target), library_dirs=[_windows_libraries()])
        except (BaseError, CCompilerError) as error:
            raise CompileError(str(error)) from error

    def _driver(self):
        from setuptools._distutils.ccompiler import new_compiler

        driver = new_compiler(compiler="msvc")
        driver.initialize()
        return driver


def _candidates() -> Iterator[Compiler]:
    if sys.platform == "win32":
        yield Msvc([])
    else:
        usual = [sysconfig.get_config_var("CC") or "cc", "cc", "gcc", "clang"]
        for line in [os.environ["CC"]] if os.environ.get("CC", "").strip() else usual:
            yield Compiler(shlex.split(line))
    if find_spec("ziglang"):
        # Unlike the others, zig compiles for this very processor unless it is told otherwise.
        yield Compiler([sys.executable, "-m", "ziglang", "cc"], ["-mcpu=baseline"])


def _header_folders() -> list[str]:
    return [sysconfig.get_path("include"), sysconfig.get_path("platinclude")]


def _windows_libraries() -> str:
    return str(Path(sys.base_exec_prefix, "libs"))
