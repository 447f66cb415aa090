"""Printing the user's names, whatever stdout is."""

from __future__ import annotations

import sys


def print_line(text: str) -> None:
    """Print at once. What the stream's encoding cannot spell is escaped, as in `> log.txt` on Windows."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
