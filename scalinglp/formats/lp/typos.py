"""Variables that are probably slips. Almost any word is a legal name, so a slip makes a new variable."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from ...kernels.arrays import Indices, where
from ..dialects import Writer
from ..errors import LineWarning, excerpt, fraction, not_an_lp, suggestion, unknown_code_page
from ..text import UNDECODED
from .syntax import FRACTION, not_a_name, typeset

_MOST_WARNINGS = 5
_NAMES_AT_ONCE = 10_000
# The patterns for arithmetic take more than linear time in the length of a name.
_LONGEST_EXAMINED = 255
_WORD = r"[^\W\u00b2]"
_INDICES = rf"(?:{_WORD}++|[.,#])*+"
_SUBSCRIPT = rf"\((?:{_INDICES}\({_INDICES}\))*+{_INDICES}\)|\[{_INDICES}\]"
_ORDINARY = (
    rf"(?!(?i:nan)$|_\d|[\u00bc-\u00be\u2150-\u215e]){_WORD}++(?:$|(?:{_WORD}++|[.#]++\w|{_SUBSCRIPT})++$)"
)
_UNUSUAL = re.compile(rf"\n(?!{_ORDINARY})(.+)", re.MULTILINE)
# A program writes the names that it means, so far fewer of them need a look.
_INNER = r"[^][()\n\u200b-\u2265\ufeff\udc80-\udcff]"
_WRITTEN = rf"(?!(?i:nan)$)\w(?:{_INNER}++|\((?:{_INNER}++|\({_INNER}*+\))*+\))*+(?<![,;])$"
_UNUSUAL_FOR_A_PROGRAM = re.compile(rf"\n(?!{_WRITTEN})(.+)", re.MULTILINE)
_DASHES = "\u2010-\u2015"
_TYPESET = re.compile(f"[\u2212\u2264\u2265\u200b\ufeff]|^[{_DASHES}\u00d7]|[{_DASHES}]$")
_NOT_A_NAME = re.compile(r"nan|/.*|\[.*|\((?=.*[+-]).*", re.IGNORECASE)
_ARITHMETIC = re.compile(r"(.+?)(/[\d.]++|\u00b2|\u00d7.+)")
_HEXADECIMAL = re.compile(r"x[\da-f.]{1,30}(p\d{1,4})?", re.IGNORECASE)
_JOINER = re.compile(f"[{_DASHES}/,;\u00b7\u2219\u22c5]")
_SUM_IN_BRACKETS = re.compile(r"[^(]*+\((?=.*[+-])(.+)\)")
_ALWAYS_STRAY = re.compile(r"[(,;\u00b7\u2022\u2219\u22c5].*|.*[,;]")
# These list every column among the bounds, even one that the model does not use.
_KEEP_UNUSED_COLUMNS = Writer.OR_TOOLS, Writer.CBC, Writer.HIGHS, Writer.LINOPY, Writer.PYOMO


class Typos:
    def __init__(self, names: Sequence[str], lines: Indices, uses: Indices, writer: Writer | None) -> None:
        """`lines` has each name's first line, and `uses` its terms in the objective and the constraints."""
        self._names = names
        self._lines = lines
        self._uses = uses
        self._writer = writer

    def line_warnings(self, hyphenated: Indices, after_zero: Indices) -> list[LineWarning]:
        """Raises for a name that cannot be meant."""
        causes = {j: cause for j in self._unusual() if (cause := self._cause(j))}
        columns, counts = np.unique(hyphenated, return_counts=True)
        for j in columns[(counts == self._uses[columns]) & (counts > 1)].tolist():
            causes[j] = "is always followed by -, which is read as a minus; write a hyphen in a name as _"
        columns, counts = np.unique(after_zero, return_counts=True)
        for j in columns[counts == self._uses[columns]].tolist():
            if _HEXADECIMAL.fullmatch(name := self._names[j]):
                causes[j] = (
                    f"is read as a variable with the factor 0; if 0{name} is a number, write it in decimal"
                )
        unused = [] if self._writer in _KEEP_UNUSED_COLUMNS else where(self._uses == 0).tolist()
        suspects = sorted({*causes, *unused})
        line_warnings = [
            LineWarning(f"{excerpt(self._names[j])} {causes.get(j) or self._unused(j)}", self._lines.item(j))
            for j in suspects[:_MOST_WARNINGS]
        ]
        if others := suspects[_MOST_WARNINGS:]:
            cause = f"{excerpt(self._names[others[0]])} may be a typo too ({len(suspects)} names in all)"
            line_warnings.append(LineWarning(cause, self._lines.item(others[0])))
        return line_warnings

    @cached_property
    def _known(self) -> set[str]:
        return set(self._names)

    def _unusual(self) -> Iterator[int]:
        """Most names are cleared by one pattern, with no Python code run for each."""
        pattern = _UNUSUAL_FOR_A_PROGRAM if self._writer else _UNUSUAL
        for first in range(0, len(self._names), _NAMES_AT_ONCE):
            joined = "\n" + "\n".join(self._names[first : first + _NAMES_AT_ONCE])
            j = first - 1
            position = 0
            for found in pattern.finditer(joined):
                j += joined.count("\n", position, found.start(1))
                position = found.start(1)
                yield j

    def _unused(self, j: int) -> str:
        used = [name for name, uses in zip(self._names, self._uses.tolist(), strict=True) if uses]
        return f"is in neither the objective nor a constraint{suggestion(self._names[j], used)}"

    def _cause(self, j: int) -> str | None:
        name = self._names[j]
        line = self._lines.item(j)
        if UNDECODED.search(name):
            raise unknown_code_page(line)
        if sign := _TYPESET.search(name):
            raise typeset(sign[0], line)
        if found := FRACTION.match(name):
            raise fraction(found[0], line)
        is_unbalanced = name.count("(") != name.count(")") or name.count("[") != name.count("]")
        if is_unbalanced or _NOT_A_NAME.fullmatch(name):
            raise not_a_name(name, line)
        if name.endswith((";", ",")) or self._writer is None:
            return self._arithmetic(j) or self._punctuation(j)
        return None

    def _arithmetic(self, j: int) -> str | None:
        name = self._names[j]
        line = self._lines.item(j)
        if len(name) > _LONGEST_EXAMINED:
            return None
        if found := _ARITHMETIC.fullmatch(name):
            stem, operation = found.groups()
            if stem in self._known:
                raise not_an_lp("quadratic terms", line) if operation == "\u00b2" else not_a_name(name, line)
            if self._uses[j] < 2:
                return f"is read as one name; to divide or multiply {excerpt(stem)}, put a factor before it"
        inner = _SUM_IN_BRACKETS.fullmatch(name)
        parts = re.split("[+-]", inner[1]) if inner else _JOINER.split(name)
        variables = [stem for part in parts if (stem := part.lstrip("0123456789."))]
        is_compound = inner or sum(map(bool, parts)) > 1
        if is_compound and variables and all(variable in self._known for variable in variables):
            return f"is read as a new variable, apart from {' and '.join(map(excerpt, variables[:2]))}"
        return None

    def _punctuation(self, j: int) -> str | None:
        name = self._names[j]
        marks = "".join(c for c in set(name) - set("_()[]{}") if unicodedata.category(c)[0] in "PS")
        core = name.strip(marks)
        if core.startswith("(") and core.endswith(")"):
            core = core[1:-1]
        is_digits = re.fullmatch(r"(_\d{3})++|[\d.]*+", core)  # the end of 1_000, $5 or 5%
        is_one_off = self._uses[j] < 2 and (is_digits or (core != name and core in self._known))
        if not (is_one_off or _ALWAYS_STRAY.fullmatch(name)):
            return None
        meant = "" if is_digits else f"; did you mean {excerpt(core)}?"
        return f"is read as a variable's name, punctuation included{meant}"
