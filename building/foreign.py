"""Other platforms, on a Linux machine: `python -m building foreign link|wine|qemu [PYTEST ARGUMENTS]`.

  link   compile and link the engine for Windows, macOS and Linux on ARM, without optimising
  wine   build for Windows, and run the demo and the tests under Wine 10 or later, or the command in WINE
  qemu   the same for Linux on ARM, under qemu-aarch64, with Debian's libc6-arm64-cross

micromamba fetches each platform's Python from conda-forge, uv its packages, and zig compiles. All is kept in
build/foreign, or in the folder that SCALINGLP_FOREIGN_FOLDER names.
"""

from __future__ import annotations

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from . import requirements
from .compilers import ZIG, Compiler, Target
from .engine import SOURCE, build
from .errors import BuildError

_FOLDER = Path(os.environ.get("SCALINGLP_FOREIGN_FOLDER") or "build/foreign").absolute()
# At -O0 zig would add its checks for undefined behaviour.
_UNOPTIMISED = "-O0", "-fno-sanitize=undefined"
_ARM_LIBRARIES = "/usr/aarch64-linux-gnu"
_WINE_SETTINGS = {
    "WINEDEBUG": "-all",
    # Python's own C library, no offers to install .NET or a browser, and no debugger after a crash.
    "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree=;mshtml=;winedbg.exe=d",
}
# Windows' clock ticks 64 times a second. Dask waits for it to stand still, which Wine's never does.
_WINDOWS_CLOCK = """\
import time

exact_time = time.time
time.time = lambda: int(exact_time() * 64) / 64
"""


class Platform(NamedTuple):
    #: Its names for conda, uv and zig.
    conda: str
    uv: str
    triple: str
    suffix: str
    #: Where these are in its Python's folder.
    headers: str = "include/python3.11"
    packages: str = "lib/python3.11/site-packages"
    libraries: tuple[str, ...] = ()

    @property
    def folder(self) -> Path:
        return _FOLDER / self.conda

    @property
    def python_folder(self) -> Path:
        return self.folder / "python"


WINDOWS = Platform(
    "win-64",
    "windows",
    "x86_64-windows-gnu",
    ".cp311-win_amd64.pyd",
    headers="include",
    packages="Lib/site-packages",
    libraries=("libs/python311.lib",),
)
ARM = Platform(
    "linux-aarch64", "aarch64-manylinux_2_28", "aarch64-linux-gnu.2.28", ".cpython-311-aarch64-linux-gnu.so"
)
MACOS = Platform("osx-arm64", "aarch64-apple-darwin", "aarch64-macos", ".cpython-311-darwin.so")


def link() -> None:
    for platform in WINDOWS, MACOS, ARM:
        _build(platform, platform.folder / "linked", _UNOPTIMISED)


def wine(pytest_arguments: list[str]) -> None:
    command = shlex.split(os.environ.get("WINE") or "wine")
    _require(command[0])
    project = _prepared(WINDOWS)
    (WINDOWS.python_folder / WINDOWS.packages / "sitecustomize.py").write_text(
        _WINDOWS_CLOCK, encoding="utf-8"
    )
    prefix = WINDOWS.folder / "wine"
    environment = _environment(WINEPREFIX=str(prefix), **_WINE_SETTINGS)
    if not prefix.exists():
        _run([*command, "wineboot", "--init"], environment=environment)
        _run([*command, "winecfg", "-v", "win10"], environment=environment)
    # conda's Python finds its libraries through the PATH, and the tests find the project through PYTHONPATH.
    environment["WINEPATH"] = f"Z:{WINDOWS.python_folder / 'Library' / 'bin'}"
    environment["PYTHONPATH"] = f"Z:{project}"
    _demo_and_tests([*command, WINDOWS.python_folder / "python.exe"], project, environment, pytest_arguments)


def qemu(pytest_arguments: list[str]) -> None:
    _require("qemu-aarch64")
    project = _prepared(ARM)
    # With -0, this script is sys.executable, so the processes that tests start are emulated too.
    script = ARM.python_folder / "bin" / "emulated-python"
    emulator = f'qemu-aarch64 -cpu neoverse-n1 -L {_ARM_LIBRARIES} -0 "$0"'
    python = shlex.quote(str(script.with_name("python3.11")))
    script.write_text(f'#!/bin/sh\nexec {emulator} {python} "$@"\n', encoding="utf-8")
    script.chmod(0o755)
    # Without G_SLICE, a forked child of qemu can wait for ever on a lock of qemu's own.
    environment = _environment(PYTHONPATH=f"{project}:{project / '.ci'}", G_SLICE="always-malloc")
    _demo_and_tests([script], project, environment, ["-p", "skipping_plugin", *pytest_arguments])


def _prepared(platform: Platform) -> Path:
    """A copy of the project, compiled as its wheel would be, and a Python with the packages for its tests."""
    project = platform.folder / "project"
    shutil.rmtree(project, ignore_errors=True)
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in filter(os.path.isfile, os.fsdecode(subprocess.check_output(listing)).split("\0")):
        (project / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(name, project / name)
    _build(platform, project, ())
    packages = [*requirements.to_build(), *requirements.to_run(), *requirements.for_extra("test")]
    destination = ["--target", platform.python_folder / platform.packages]
    system = ["--python-platform", platform.uv, "--python-version", "3.11", "--only-binary", ":all:"]
    _run([sys.executable, "-m", "uv", "pip", "install", "--quiet", *destination, *system, *packages])
    return project


def _build(platform: Platform, root: Path, extra_flags: tuple[str, ...]) -> None:
    python = platform.python_folder
    if not (python / platform.headers).exists():
        _require("micromamba")
        creation = ["create", "--yes", "--quiet", "--prefix", python, "--platform", platform.conda]
        _run(["micromamba", *creation, "--channel", "conda-forge", "python=3.11"])
    libraries = tuple(python / name for name in platform.libraries)
    target = Target(platform.triple, platform.suffix, python / platform.headers, libraries)
    version = subprocess.check_output([sys.executable, "-m", "ziglang", "version"], text=True)
    work = Path("build", "temp", platform.conda)
    build(root, work, extra_flags, compiler=Compiler(ZIG, version, target=target), is_portable=True)
    modules = len(list((root / SOURCE).rglob(f"*{platform.suffix}")))
    print(f"{modules} modules are linked for {platform.triple}", flush=True)


def _demo_and_tests(
    python: list[str | Path], project: Path, environment: dict[str, str], pytest_arguments: list[str]
) -> None:
    # The engine's warning would mean that the modules did not load.
    must_be_compiled = "-W", "error:scalinglp is running interpreted"
    _run([*python, *must_be_compiled, "-m", "scalinglp", "demo"], project, environment)
    _run([*python, "-m", "pytest", *pytest_arguments], project, environment)


def _environment(**additions: str) -> dict[str, str]:
    """Without the choice of a BLAS kernel, which was made for this machine's processor."""
    kept = {name: value for name, value in os.environ.items() if name != "OPENBLAS_CORETYPE"}
    return kept | additions


def _require(program: str) -> None:
    if not shutil.which(program):
        raise BuildError(f"{program} is not on the PATH")


def _run(
    command: list[str | Path], folder: Path | None = None, environment: dict[str, str] | None = None
) -> None:
    """Through a pipe, since Python under Wine cannot use a Linux terminal or file as its stdout."""
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, cwd=folder, env=environment, **streams) as process:
        while output := process.stdout.read1():
            sys.stdout.buffer.write(output)
            sys.stdout.buffer.flush()
    if process.returncode:
        raise BuildError(f"{shlex.join(map(str, command))} ended with code {process.returncode}")


def main(arguments: list[str]) -> None:
    match arguments:
        case ["link"]:
            link()
        case ["wine", *pytest_arguments]:
            wine(pytest_arguments)
        case ["qemu", *pytest_arguments]:
            qemu(pytest_arguments)
        case _:
            raise BuildError(__doc__)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except BuildError as error:
        sys.exit(f"error: {error}")
