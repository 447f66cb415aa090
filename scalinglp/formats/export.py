"""What both writers do first: make the names and limits of an LP fit a file."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..kernels.arrays import Mask
from ..problem import LinearProgram
from .conventions import INFINITE_LIMIT, SIGNATURE, UPPER_HALF, with_rows
from .errors import excerpt

# In bytes. Clp has room for 159, and a split row adds an ending.
_LONGEST_NAME = 140
# The count that tells repeated names apart, with its underscore.
_LONGEST_SUFFIX = 10
#: No file can hold these.
UNWRITABLE = r"[\0-\x1f\x7f\ud800-\udfff]"


class Export(NamedTuple):
    lp: LinearProgram
    name: str
    objective: str
    rows: list[str]
    columns: list[str]
    comment: str
    #: What will not be read back as it was.
    changes: list[str]


def prepare(lp: LinearProgram, legal_form: Callable[[str], str], split: Mask) -> Export:
    """The LP with legal and distinct names, and with two rows for each one in `split`."""
    changes = _huge_limits(lp)
    m, n = lp.shape
    columns = _legal(lp.column_names or [f"x{j + 1}" for j in range(n)], legal_form, "column", changes)
    rows = _legal(lp.row_names or [f"R{i + 1}" for i in range(m)], legal_form, "row", changes)
    taken = set(rows)
    comment = SIGNATURE
    if split.any():
        comment += f" The rows NAME and NAME{UPPER_HALF} are the halves of one two-sided row."
        origin = np.arange(m).repeat(1 + split)
        is_second = np.diff(origin, prepend=-1) == 0
        lower = np.where(is_second, -np.inf, lp.row_lower[origin])
        upper = np.where(split[origin] & ~is_second, np.inf, lp.row_upper[origin])
        rows = [
            unused(rows[i] + UPPER_HALF, taken) if second else rows[i]
            for i, second in zip(origin.tolist(), is_second.tolist(), strict=True)
        ]
        lp = with_rows(lp, origin, lower, upper)
    name = shortened(re.sub(UNWRITABLE, "_", " ".join(str(lp.name).split()))).rstrip()
    if name != str(lp.name):
        changes.append(f"the LP's name {excerpt(str(lp.name))} is written as {excerpt(name)}")
    return Export(lp, name, unused("obj", taken), rows, columns, comment, changes)


def with_tight_subscripts(name: str) -> str:
    """No name in a file can hold a space, and those between labels can go: `hours[Porto,2027-08]`."""
    stem, bracket, subscripts = name.partition("[")
    return stem + bracket + subscripts.replace(", ", ",")


def shortened(name: str, room: int = 0) -> str:
    return name.encode()[: _LONGEST_NAME - room].decode(errors="ignore")


def spelled(value: float) -> str:
    """The shortest text that reads back exactly. Not all programs know "inf", and Gurobi needs 1e100."""
    return repr(value + 0.0).removesuffix(".0").replace("inf", "1e+100")


def _legal(
    names: Sequence[str], legal_form: Callable[[str], str], kind: str, changes: list[str]
) -> list[str]:
    result = [legal_form(name) for name in names]
    taken = set(names)
    kept: set[str] = set()
    changed = []
    # Counting on from the last suffix keeps the time linear when many names are the same.
    repeats: dict[str, int] = {}
    for k, name in enumerate(names):
        form = result[k]
        if form == name and name not in kept:
            kept.add(name)
            continue
        while result[k] in taken:
            stem = legal_form(shortened(form, room=_LONGEST_SUFFIX))
            repeats[stem] = repeats.get(stem, 1) + 1
            result[k] = f"{stem}_{repeats[stem]}"
        taken.add(result[k])
        changed.append(k)
    if changed:
        k = changed[0]
        changes.append(
            f"{kind} {excerpt(names[k])} is written as {excerpt(result[k])}, since its name is repeated or "
            f"other programs would misread it ({len(changed)} in all)"
        )
    return result


def unused(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "_"
    taken.add(name)
    return name


def _huge_limits(lp: LinearProgram) -> list[str]:
    sizes = abs(np.concatenate([lp.row_lower, lp.row_upper, lp.lower, lp.upper]))
    huge = sizes[(sizes >= INFINITE_LIMIT) & (sizes < np.inf)]
    if not len(huge):
        return []
    return [f"a limit of size {huge[0]:g} will be read back as infinite, like all from {INFINITE_LIMIT:g} on"]
