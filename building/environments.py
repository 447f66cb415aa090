"""The virtual environments that the project's commands set up for themselves. Only Python is assumed."""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
from pathlib import Path

from . import requirements

# Python byte-compiles the few modules that get imported, which is far quicker than pip doing them all.
_INSTALL = "-m", "pip", "install", "--quiet", "--no-compile", "--disable-pip-version-check"
_PRINT_COMPILER_REQUIREMENT = "from building.requirements import for_compiler; print(*for_compiler())"


class Environment:
    """A failed step raises CalledProcessError, and is done again the next time."""

    def __init__(self, folder: Path, is_at_floors: bool = False) -> None:
        self._folder = folder.absolute()
        self._is_at_floors = is_at_floors
        self.python = self._folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")

    def run(self, *arguments: str | Path, **variables: str) -> None:
        """Its Python, with these arguments and these additions to the environment's variables."""
        subprocess.run([self.python, *arguments], env=os.environ | variables, check=True)

    def prepare(self, *extras: str) -> None:
        """Install the clone in it, with these extras, and compile what has changed."""
        if self._stamp("base").exists():
            self.run("-m", "building")
        else:
            self._create()
            self._stamp("base").touch()
        for extra in extras:
            if not self._stamp(extra).exists():
                _say(f"Installing what `{extra}` needs")
                self.install("--no-build-isolation", "--editable", f".[{extra}]")
                self._stamp(extra).touch()

    def install(self, *arguments: str) -> None:
        self.run(*self._installing(), *arguments)

    def _create(self) -> None:
        _say(f"Setting up {self._folder}")
        subprocess.run([sys.executable, "-m", "venv", self._folder], check=True)
        if self._is_at_floors:
            (self._folder / "floors.txt").write_text("\n".join(requirements.floors()), encoding="utf-8")
        self.install(*requirements.to_build())
        # Looking for a compiler takes setuptools, which this Python may lack.
        if zig := subprocess.check_output(
            [self.python, "-c", _PRINT_COMPILER_REQUIREMENT], text=True
        ).strip():
            _say("No C compiler works here, so zig is being fetched")
            self.install(zig)
        _say("Downloading the dependencies, while the engine compiles")
        with subprocess.Popen([self.python, *self._installing(), *requirements.to_run()]) as download:
            self.run("-m", "building")
        if download.returncode:
            raise subprocess.CalledProcessError(download.returncode, download.args)
        self.install("--no-build-isolation", "--no-deps", "--editable", ".")

    def _installing(self) -> list[str]:
        constraints = ["--constraint", str(self._folder / "floors.txt")] if self._is_at_floors else []
        return [*_INSTALL, *constraints]

    def _stamp(self, step: str) -> Path:
        """A file that shows the step to be done, for today's requirements."""
        declared = Path("setup.cfg").read_bytes() + Path("pyproject.toml").read_bytes()
        return self._folder / f"installed-{step}-{hashlib.sha256(declared).hexdigest()}"


def _say(line: str) -> None:
    print(line, flush=True)
