"""The requirements that the project declares, as arguments for pip."""

from __future__ import annotations

import configparser
import re
import tomllib
from pathlib import Path

from .compilers import NoCompiler, find_compiler

# Only where it has a wheel. Its command line changes between minor versions.
ZIGLANG = (
    'ziglang~=0.17.1; sys_platform in "linux darwin win32"'
    ' and platform_machine in "x86_64 AMD64 aarch64 arm64 ARM64"'
)


def for_compiler() -> list[str]:
    """ziglang unpacks to 400 MB, so it is fetched only if it is needed and would help."""
    found = find_compiler()
    return [ZIGLANG] if isinstance(found, NoCompiler) and found.lacks_only_a_compiler else []


def to_build() -> list[str]:
    return tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["build-system"]["requires"]


def to_run() -> list[str]:
    return _listed(_setup_cfg()["options"]["install_requires"])


def for_extra(name: str) -> list[str]:
    """With the requirements of any other extras that it names."""
    found = []
    for requirement in _listed(_setup_cfg()["options.extras_require"][name]):
        if others := re.fullmatch(r"scalinglp\[(.*)\]", requirement):
            found += [each for other in others[1].split(",") for each in for_extra(other.strip())]
        else:
            found.append(requirement)
    return found


def floors() -> list[str]:
    """Constraints that pin each dependency to the oldest version that is allowed."""
    requirements = "\n".join([*to_build(), *to_run(), *_setup_cfg()["options.extras_require"].values()])
    found = re.findall(r"^([\w.-]+)(?:\[.*\])?>=([\w.]+)", requirements, re.MULTILINE)
    return sorted({f"{name}=={floor}" for name, floor in found})


def _listed(value: str) -> list[str]:
    return value.strip().splitlines()


def _setup_cfg() -> configparser.ConfigParser:
    config = configparser.ConfigParser()
    config.read("setup.cfg", encoding="utf-8")
    return config
