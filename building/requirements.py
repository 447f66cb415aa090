"""`python -m building.requirements build|run|floors` prints a requirements file for pip."""

from __future__ import annotations

import configparser
import re
import sys
import tomllib
from pathlib import Path

from .compilers import find_compiler, obstacle

# Only where it has a wheel. Its command line changes between minor versions.
_ZIGLANG = (
    'ziglang~=0.17.1; sys_platform in "linux darwin win32"'
    ' and platform_machine in "x86_64 AMD64 aarch64 arm64 ARM64"'
)


def for_compiler() -> list[str]:
    """ziglang unpacks to 400 MB, so it is fetched only if it is needed and would help."""
    return [] if obstacle() or find_compiler() else [_ZIGLANG]


def to_build() -> list[str]:
    return tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["build-system"]["requires"]


def to_run() -> list[str]:
    return _setup_cfg()["options"]["install_requires"].strip().splitlines()


def floors() -> list[str]:
    """Constraints that pin each dependency to the oldest version that is allowed."""
    requirements = "\n".join([*to_build(), *to_run(), *_setup_cfg()["options.extras_require"].values()])
    found = re.findall(r"^([\w.-]+)(?:\[.*\])?>=([\w.]+)", requirements, re.MULTILINE)
    return sorted({f"{name}=={floor}" for name, floor in found})


def _setup_cfg() -> configparser.ConfigParser:
    config = configparser.ConfigParser()
    config.read("setup.cfg", encoding="utf-8")
    return config


if __name__ == "__main__":
    lists = {"build": lambda: to_build() + for_compiler(), "run": to_run, "floors": floors}
    print(*lists[sys.argv[1]](), sep="\n")
