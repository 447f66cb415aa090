"""The layout of an MPS file: its sections, free or fixed format, and what follows the end."""

from __future__ import annotations

import re

import numpy as np

from ...kernels.arrays import where
from ..dialects import Writer
from ..errors import (
    FileError,
    LineWarning,
    cut_off,
    excerpt,
    header_within_line,
    not_an_lp,
    suggestion,
    user_cuts,
)
from ..parts import Parsed, assemble
from ..text import UNDECODED, split_names
from .limits import BoundsSection, RowValues, row_limits
from .lines import DataLines, blocks
from .matrix import ColumnsSection, RowsSection

OPENING = re.compile(r"(NAME|ROWS|OBJSENSE|OBJNAME)(\s|$)", re.IGNORECASE)

_BEYOND_LP = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "special ordered sets (SOS)"),
    "CSECTION": "cones",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "a piecewise-linear objective",
}
# A lazy constraint must hold like any other row. The second word of each pair is Xpress's.
_LAZY_ROWS = ("LAZYCONS", "DELAYEDROWS")
_USER_CUTS = ("USERCUTS", "MODELCUTS")
_DATA_SECTIONS = "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", *_USER_CUTS
# Among data, only these headers have words after them: a column or a set may be called RHS or NAME.
_LONG_HEADERS = "OBJSENSE", "OBJNAME", "LAZYCONS", *_BEYOND_LP
_HEADERS = {"NAME", "ENDATA", *_DATA_SECTIONS, *_LAZY_ROWS, *_LONG_HEADERS}
_SENSES = "MIN", "MINIMIZE", "MINIMISE", "MAX", "MAXIMIZE", "MAXIMISE"
_END = re.compile(rb"\sENDATA\b", re.IGNORECASE)
# PuLP marks a maximisation by this comment alone.
_MAXIMISE_COMMENT = re.compile(rb"(?: *+(?:\*(?!SENSE:Maximize\s).*+)?\n)*+ *+\*SENSE:Maximize\s")
_BOUND_WORDS = "UP", "LO", "FX", "FR", "MI", "PL", "BV"


def parse(text: bytearray, writer: Writer | None) -> Parsed:
    """Free format covers fixed, except for names with spaces. The reading that gets further is right."""
    errors = []
    for is_fixed in False, True:
        reader = _MpsReader(writer, is_fixed, "max" if _MAXIMISE_COMMENT.match(text) else "min")
        try:
            for lines in blocks(text):
                reader.add(lines)
        except FileError as error:
            if not _END.search(text):
                raise cut_off("ENDATA") from None
            errors.append(error.with_traceback(None))
        else:
            text.clear()
            return reader.finish()
    raise max(errors, key=lambda error: error.line or 0)


class _MpsReader:
    def __init__(self, writer: Writer | None, is_fixed: bool, sense: str) -> None:
        self._writer = writer
        self._is_fixed = is_fixed
        self._sense = sense
        self._name = ""
        self._section = ""
        self._warnings: list[LineWarning] = []
        self._rows = RowsSection()
        self._columns = ColumnsSection(self._rows)
        self._sides = RowValues("RHS", self._rows)
        self._ranges = RowValues("RANGES", self._rows)
        self._bounds = BoundsSection(self._columns)
        self._parts: dict[str, RowsSection | ColumnsSection | RowValues | BoundsSection] = {
            "ROWS": self._rows,
            "COLUMNS": self._columns,
            "RHS": self._sides,
            "RANGES": self._ranges,
            "BOUNDS": self._bounds,
        }
        self._has_trailing_data = False

    def add(self, lines: DataLines) -> None:
        may_open = lines.count == 1
        unindented = where(~may_open & (lines.indent == 0))
        may_open[unindented] = lines.words[lines.first[unindented]].which(_LONG_HEADERS) >= 0
        stops = np.append(where(may_open), len(lines))
        i = 0
        while i < len(lines):
            if self._section in _DATA_SECTIONS and not may_open[i]:
                stop = stops[stops.searchsorted(i)]
                self._add_data(lines[i:stop])
                i = stop
            else:
                self._add_line(lines, i)
                i += 1

    def finish(self) -> Parsed:
        rows = self._rows
        if self._section != "ENDATA":
            raise cut_off("ENDATA")
        if rows.objective_name is not None and not rows.objective_found:
            raise FileError(f"OBJNAME is {excerpt(rows.objective_name)}, but no N row has that name")
        names = split_names(self._columns.names.take())
        c, A = self._columns.take()
        sides, constant = self._sides.take(0.0)
        ranges, _ = self._ranges.take(np.nan)
        lower, upper, is_integer = self._bounds.take(names)
        if self._writer is not Writer.OR_TOOLS:  # which leaves a column with no entries out of COLUMNS
            self._warnings += self._bounds.line_warnings(names)
        row_lower, row_upper = row_limits(rows.kinds.take(), sides, ranges)
        limits = row_lower, row_upper, lower, upper
        # GLPK writes the objective's constant with its own sign, and the others with the opposite one.
        offset = constant if self._writer is Writer.GLPK else -constant
        lp = assemble(c, A, limits, offset, self._sense, rows.take_names(), names)
        lp.name = self._name
        return Parsed(lp, is_integer, self._warnings)

    def _add_data(self, lines: DataLines) -> None:
        section = self._section
        has_entries = section not in ("ROWS", "BOUNDS")
        names = self._rows.names if has_entries else self._columns.names
        lines = lines.without_comments(names, has_entries)
        error = None
        if section in _USER_CUTS and len(lines):
            raise user_cuts(section, "ROWS", lines.number[0])
        if self._is_fixed:
            lines, error = lines.in_fixed_columns()
        if len(lines):
            self._parts[section].add(lines)
        if error:
            raise error

    def _add_line(self, lines: DataLines, i: int) -> None:
        """A line that is a header, or may be one."""
        fields = lines.fields(i)
        word = fields[0].upper()
        if word[0] == "*":
            return
        if self._section == "ENDATA":
            self._check_trailing(word, fields, lines.number[i])
            return
        if word in _BEYOND_LP:
            raise not_an_lp(_BEYOND_LP[word], lines.number[i])
        if word in _LAZY_ROWS and len(fields) <= 2:  # Gurobi adds a level
            self._section = "ROWS"
            return
        if word in _HEADERS:
            if {"ROWS", "COLUMNS", "N"} <= set(fields):
                raise header_within_line("COLUMNS", lines.number[i])
            self._section = word
            fields = fields[1:]
            if word == "NAME":
                self._name = UNDECODED.sub("\ufffd", " ".join(fields))
            if word == "NAME" or not fields:
                return
        elif len(fields) == 1 and not lines.indent[i] and not self._section.startswith("OBJ"):
            raise lines.error(i, f"unknown section {excerpt(fields[0])}{suggestion(word, _HEADERS)}")
        elif self._section in _DATA_SECTIONS:
            self._add_data(lines[i : i + 1])
            return
        if cause := self._set_objective(" ".join(fields)):
            raise lines.error(i, cause)

    def _set_objective(self, words: str) -> str | None:
        """Take the content of OBJSENSE or OBJNAME, or say what is wrong."""
        if self._section == "OBJSENSE":
            if words.upper() not in _SENSES:
                return f"expected MIN or MAX, but found {excerpt(words)}"
            self._sense = words[:3].lower()
        elif self._section == "OBJNAME":
            if len(self._rows.names):
                return "OBJNAME must come before ROWS"
            self._rows.objective_name = words
        else:
            return f"expected a section such as ROWS, but found {excerpt(words)}"
        return None

    def _check_trailing(self, word: str, fields: list[str], line: int) -> None:
        """Prose after the end is harmless. But some programs put quadratic terms there."""
        if fields[0] in _BEYOND_LP:
            raise not_an_lp(_BEYOND_LP[word], line)
        is_data = fields[0] in _BOUND_WORDS or fields[0] in _HEADERS or word == "ENDATA"
        if is_data and not self._has_trailing_data:
            self._has_trailing_data = True
            self._warnings.append(
                LineWarning(f"{excerpt(' '.join(fields))} comes after ENDATA, and is ignored", line)
            )
