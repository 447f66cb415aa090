"""What stops a build."""

from __future__ import annotations

from pathlib import Path


class BuildError(Exception):
    """Its text is for the person who started the build."""


class UntranslatableError(BuildError):
    """Code that would not mean in C what it means in Python."""

    def __init__(self, path: Path, line: int, reason: str) -> None:
        super().__init__(f"{path}:{line}: {reason}")
