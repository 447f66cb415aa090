"""Writing MPS: free format, laid out in the columns of fixed format wherever the fields fit them."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from ...kernels.arrays import Vector
from ...problem import LinearProgram
from ..conventions import INFINITE_LIMIT
from ..export import UNWRITABLE, Export, prepare, shortened, spelled, with_tight_subscripts

_ILLEGAL = re.compile(rf"\s|{UNWRITABLE}")
# Some programs take these for a comment, a sign, a marker, one of our sets, or a header.
_NEEDS_PREFIX = re.compile(r"[*$]|([+-]|'MARKER'|RHS|RANGE|BOUND|(?i:name|objsense|[qc]section|qcmatrix)|)$")


def lines(lp: LinearProgram) -> tuple[Iterator[str], list[str]]:
    """The file's lines, and what they change."""
    lower = lp.row_lower
    upper = lp.row_upper
    too_wide = np.isfinite(lower) & np.isfinite(upper) & (upper / 2 - lower / 2 >= INFINITE_LIMIT / 2)
    export = prepare(lp, legal_name, split=(lower > upper) | too_wide)
    return _lines(export), export.changes


def legal_name(name: str) -> str:
    """The nearest name that other programs read rightly."""
    name = with_tight_subscripts(name)
    name = _ILLEGAL.sub("_", name)
    return shortened("_" + name if _NEEDS_PREFIX.match(name) else name)


def _lines(export: Export) -> Iterator[str]:
    lp = export.lp
    rows = export.rows
    columns = export.columns
    kinds, sides, ranges = _row_forms(lp.row_lower, lp.row_upper)
    yield f"* {export.comment}"
    yield f"NAME          {export.name}".rstrip()
    if lp.sense == "max":
        yield from ("OBJSENSE", "    MAX")
    yield from ("ROWS", f" N  {export.objective}")
    yield from (f" {kind}  {row}" for kind, row in zip(kinds, rows, strict=True))
    yield "COLUMNS"
    starts = lp.A.indptr.tolist()
    for column, cost, start, end in zip(columns, lp.c.tolist(), starts, starts[1:], strict=False):
        if cost or start == end:
            yield _line("", column, export.objective, cost)
        for i, value in zip(lp.A.indices[start:end].tolist(), lp.A.data[start:end].tolist(), strict=True):
            yield _line("", column, rows[i], value)
    yield "RHS"
    if lp.offset:
        yield _line("", "RHS", export.objective, -lp.offset)
    yield from (_line("", "RHS", rows[i], sides.item(i)) for i in sides.nonzero()[0])
    if ranges.any():
        yield "RANGES"
        yield from (_line("", "RANGE", rows[i], ranges.item(i)) for i in ranges.nonzero()[0])
    bounded = ((lp.lower != 0) | (lp.upper != np.inf)).nonzero()[0]
    if len(bounded):
        yield "BOUNDS"
        for j in bounded:
            yield from _bounds(columns[j], lp.lower.item(j), lp.upper.item(j))
    yield "ENDATA"


def _row_forms(lower: Vector, upper: Vector) -> tuple[list[str], Vector, Vector]:
    """The type, right-hand side and range of each row. A free row is G, since readers drop N rows."""
    is_ranged = np.isfinite(lower) & np.isfinite(upper)
    ranges = np.subtract(upper, lower, out=np.zeros(len(lower)), where=is_ranged)
    # The reader adds the range to one limit. Starting from the smaller keeps the rounding in the last bit.
    from_lower = np.where(is_ranged, abs(lower) <= abs(upper), upper == np.inf)
    kinds = np.where(lower == upper, "E", np.where(from_lower, "G", "L"))
    return kinds.tolist(), np.where(from_lower, lower, upper), ranges


def _bounds(column: str, lower: float, upper: float) -> Iterator[str]:
    if lower == upper:
        yield _line("FX", "BOUND", column, lower)
        return
    if lower == -np.inf:
        yield f" {'FR' if upper == np.inf else 'MI'} BOUND     {column}"
    if upper != np.inf:
        yield _line("UP", "BOUND", column, upper)
    # After UP, since some programs take a negative upper bound to free the lower one.
    if lower != -np.inf and (lower != 0 or upper < 0):
        yield _line("LO", "BOUND", column, lower)


def _line(kind: str, first: str, second: str, value: float) -> str:
    return f" {kind:2} {first:8}  {second:8}  {spelled(value):>12}"
