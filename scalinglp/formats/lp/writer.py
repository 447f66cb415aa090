"""Writing LP format, in the forms that other programs read too."""

from __future__ import annotations

import re
import string
import unicodedata
from collections.abc import Iterable, Iterator
from urllib.parse import quote

import numpy as np

from ...problem import LinearProgram
from ..conventions import CONSTANT_NOTE, NAME_NOTE
from ..export import Export, prepare, shortened, spelled, unused, with_tight_subscripts

_WIDTH = 100
# MOSEK takes only ASCII, even in a comment. So the LP's name has escapes, as in a URL.
_PLAIN_IN_COMMENT = " " + string.punctuation.replace("%", "").replace("\\", "")
_STAND_INS = str.maketrans({"[": "(", "]": ")", "ß": "ss"})
_ILLEGAL = re.compile(r"""[^\w!"#$%&(),.;?@`'{}~]""")
# Other readers take these for numbers, exponents or keywords wherever they stand.
_NEEDS_PREFIX = re.compile(
    r"[\W\d]|inf|nan|e[\d.e]|(e|m(in|ax)(imi[sz]e|imum)?|subject(to)?|such(that)?|st\.?|s\.t\.?|bounds?"
    r"|free|(gen(eral)?|int(eger)?|bin|semi|range|cone)s?|binar(y|ies)|sos|gencons|pwl(obj)?|scenario"
    r"|([gs]\.c|[ps]\.i)\.|end|)$",
    re.IGNORECASE,
)


def lines(lp: LinearProgram) -> tuple[Iterator[str], list[str]]:
    """The file's lines, and what they change."""
    lower = lp.row_lower
    upper = lp.row_upper
    export = prepare(lp, legal_name, split=(lower != upper) & (lower > -np.inf) & (upper < np.inf))
    return _lines(export), export.changes


def legal_name(name: str) -> str:
    """The nearest name that other programs read rightly."""
    name = with_tight_subscripts(name)
    name = _ILLEGAL.sub("_", name.translate(_STAND_INS))
    if not name.isascii():
        name = _in_ascii(name)
    name = shortened("_" + name if _NEEDS_PREFIX.match(name) else name)
    if name.count("(") != name.count(")"):
        name = re.sub("[()]", "_", name)
    return name[:-1] + "_" if name.endswith((",", ";")) else name


def _in_ascii(name: str) -> str:
    """Letters lose their accents. Those of other scripts become code points, which keeps names distinct."""
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return _ILLEGAL.sub("_", "".join(c if c.isascii() else f"u{ord(c):04x}" for c in letters))


def _lines(export: Export) -> Iterator[str]:
    lp = export.lp
    rows = export.rows
    columns = export.columns
    constant = unused("constant", set(columns))
    yield f"\\ {export.comment}"
    if export.name:
        yield NAME_NOTE + quote(export.name, _PLAIN_IN_COMMENT)
    # Zero costs are written too: a reader numbers the columns as it meets them.
    costs = list(map(_term, lp.c.tolist(), columns))
    if lp.offset:
        yield CONSTANT_NOTE + constant
        costs.append(_term(lp.offset, constant))
    yield "Maximize" if lp.sense == "max" else "Minimize"
    yield from _wrapped(export.objective, costs)
    yield "Subject To"
    A = lp.A.tocsr()
    starts = A.indptr.tolist()
    for row, lower, upper, start, end in zip(
        rows, lp.row_lower.tolist(), lp.row_upper.tolist(), starts, starts[1:], strict=False
    ):
        names = [columns[j] for j in A.indices[start:end].tolist()]
        terms = list(map(_term, A.data[start:end].tolist(), names)) or [f"0 {columns[0]}"]
        yield from _wrapped(row, [*terms, _limit(lower, upper)])
    bounded = ((lp.lower != 0) | (lp.upper != np.inf)).nonzero()[0]
    if len(bounded) or lp.offset:
        yield "Bounds"
    yield from (_bound(columns[j], lp.lower.item(j), lp.upper.item(j)) for j in bounded)
    if lp.offset:
        yield _bound(constant, 1.0, 1.0)
    yield "End"


def _term(value: float, name: str) -> str:
    sign = "-" if value < 0 else "+"
    return f"{sign} {name}" if abs(value) == 1 else f"{sign} {spelled(abs(value))} {name}"


def _limit(lower: float, upper: float) -> str:
    if lower == upper:
        return f"= {spelled(lower)}"
    return f">= {spelled(lower)}" if upper == np.inf else f"<= {spelled(upper)}"


def _wrapped(label: str, pieces: Iterable[str]) -> Iterator[str]:
    line = f" {label}:"
    for piece in pieces:
        if len(line) + len(piece) >= _WIDTH:
            yield line
            line = "  "
        line += " " + piece
    yield line


def _bound(column: str, lower: float, upper: float) -> str:
    if lower == upper:
        return f" {column} = {spelled(lower)}"
    if upper == np.inf:
        return f" {column} free" if lower == -np.inf else f" {column} >= {spelled(lower)}"
    return f" {'-inf' if lower == -np.inf else spelled(lower)} <= {column} <= {spelled(upper)}"
