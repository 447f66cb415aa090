"""The RHS, RANGES and BOUNDS sections."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ...kernels.arrays import Indices, Mask, Vector, marks, where
from ..errors import FileError, LineWarning, excerpt, not_an_lp, suggestion
from ..parts import Growing, as_limits, repeats
from .lines import DataLines
from .matrix import OBJECTIVE, ColumnsSection, RowsSection, second_value

# The lower and upper bound that each type sets, and whether it makes an integer. NaN sets nothing.
_GIVEN = 2.0  # stands for the number on the line
_BOUND_TYPES = {
    "LO": (_GIVEN, np.nan, False),
    "UP": (np.nan, _GIVEN, False),
    "FX": (_GIVEN, _GIVEN, False),
    "FR": (-np.inf, np.inf, False),
    "MI": (-np.inf, np.nan, False),
    "PL": (np.nan, np.inf, False),
    "BV": (0.0, 1.0, True),
    "LI": (_GIVEN, np.nan, True),
    "UI": (np.nan, _GIVEN, True),
}
_EFFECTS = np.array(list(_BOUND_TYPES.values()))
_MOST_WARNINGS = 5


class _Settings:
    """Values for rows or columns, each with its line."""

    def __init__(self) -> None:
        self._indices = Growing(np.int32)
        self._values = Growing(float)
        self._lines = Growing(np.uint32)

    def add(self, indices: Indices, values: Vector, lines: Indices) -> None:
        self._indices.extend(indices)
        self._values.extend(values)
        self._lines.extend(lines)

    def take(self) -> tuple[Indices, Vector, Indices]:
        return self._indices.take(), self._values.take(), self._lines.take()


class _SectionOfSets:
    """A section may hold several named sets, of which a program would pick one. We take only one."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._set_name = ""

    def _require_one_set(self, lines: DataLines, places: Indices) -> None:
        if len(places):
            names = lines.words[places]
            self._set_name = self._set_name or names.spelled(0)
            is_another = ~names.repeats_previous()
            is_another[0] = names.spelled(0) != self._set_name
            lines.refuse(
                is_another,
                places,
                lambda name: (
                    f"{self._title} has two sets, {excerpt(self._set_name)} and {excerpt(name)}; "
                    "delete the one that is not wanted, or give them one name"
                ),
            )


class RowValues(_SectionOfSets):
    """RHS or RANGES."""

    def __init__(self, title: str, rows: RowsSection) -> None:
        super().__init__(title)
        self._rows = rows
        self._settings = _Settings()

    def add(self, lines: DataLines) -> None:
        has_set_name = lines.count % 2 == 1
        # A line that has lost its last number should not get an error about its set's name.
        even = where(~has_set_name)
        starts_with_row = self._rows.names.find(lines.words[lines.first[even]]) >= 0
        unclear = even[~starts_with_row]
        has_set_name[unclear] = self._rows.names.find(lines.words[lines.first[unclear] + 1]) >= 0
        line, places, rows = self._rows.pairs(lines, has_set_name)
        self._require_one_set(lines, lines.first[has_set_name])
        values = lines.numbers(places + 1, finite=rows == OBJECTIVE)
        self._settings.add(rows, values, lines.number[line])

    def take(self, default: float) -> tuple[Vector, float]:
        """The value for each row, and that for the objective."""
        rows, values, lines = self._settings.take()
        is_repeat = repeats(rows)
        if is_repeat.any():
            k = is_repeat.argmax()
            name = self._rows.spelled(rows[k])
            raise FileError(second_value(self._set_name or self._title, name), lines[k])
        result = np.full(len(self._rows.kinds), default)
        result[rows[rows >= 0]] = values[rows >= 0]
        return as_limits(result), float(values[rows == OBJECTIVE].sum())


def row_limits(kinds: NDArray[np.uint8], sides: Vector, ranges: Vector) -> tuple[Vector, Vector]:
    """A range is NaN where there is none. Its sign matters only on an E row."""
    is_equal = kinds == ord("E")
    width = np.where(np.isnan(ranges), np.where(is_equal, 0.0, np.inf), abs(ranges))
    downwards = np.where(is_equal, ranges < 0, kinds == ord("L"))
    origin = np.where(np.isinf(width), 0.0, sides)  # so that inf - inf cannot arise
    far = origin + np.where(downwards, -width, width)
    return np.where(downwards, far, sides), np.where(downwards, sides, far)


class BoundsSection(_SectionOfSets):
    def __init__(self, columns: ColumnsSection) -> None:
        super().__init__("BOUNDS")
        self._columns = columns
        #: The columns that first appear here, and their lines.
        self._new_columns = Growing(np.int32)
        self._new_lines = Growing(np.uint32)
        self._lower = _Settings()
        self._upper = _Settings()
        self._integers = Growing(np.int32)

    def add(self, lines: DataLines) -> None:
        new_lower, new_upper, makes_integer = np.transpose(_EFFECTS[_bound_types(lines)])
        needs_value = (new_lower == _GIVEN) | (new_upper == _GIVEN)
        has_fields = (lines.count >= 2 + needs_value) & (lines.count <= 4)
        lines.require(has_fields, "a bound type, a set name, a column and a number")
        # The set's name is optional, and so is a number after the types that need none.
        has_value = needs_value | (lines.count == 4)
        unclear = where(~has_value & (lines.count == 3))
        unclear = unclear[self._find(lines, lines.first[unclear] + 2) < 0]
        has_value[unclear] = self._find(lines, lines.first[unclear] + 1) >= 0
        places = lines.first + lines.count - 1 - has_value
        values = np.zeros(len(lines))
        values[has_value] = as_limits(lines.numbers(places[has_value] + 1))
        has_set_name = places == lines.first + 2
        self._require_one_set(lines, lines.first[has_set_name] + 1)
        columns = self._bounded_columns(lines, places)
        for settings, effect in (self._lower, new_lower), (self._upper, new_upper):
            is_set = ~np.isnan(effect)
            bounds = np.where(effect == _GIVEN, values, effect)
            settings.add(columns[is_set], bounds[is_set], lines.number[is_set])
        self._integers.extend(columns[makes_integer > 0])

    def take(self, names: tuple[str, ...]) -> tuple[Vector, Vector, Mask]:
        """The lower and upper bounds, and which columns are integer."""
        lower, _ = _one_each(self._lower, "lower", names)
        upper, lines = _one_each(self._upper, "upper", names)
        is_ambiguous = (upper < 0) & np.isnan(lower)
        if is_ambiguous.any():
            j = int(is_ambiguous.argmax())
            raise FileError(
                f"column {excerpt(names[j])} has the upper bound {upper[j]:g} and no lower bound, which some "
                "programs take as 0 and others as -inf; add an LO or MI line",
                lines[j],
            )
        is_marked = self._columns.is_marked.take()
        upper[is_marked & np.isnan(lower) & np.isnan(upper)] = 1.0
        lower[np.isnan(lower)] = 0.0
        upper[np.isnan(upper)] = np.inf
        return lower, upper, is_marked | marks(self._integers.take(), len(names))

    def line_warnings(self, names: tuple[str, ...]) -> list[LineWarning]:
        """A column that is only here is legal, but may be a misspelt one."""
        columns = self._new_columns.take()
        lines = self._new_lines.take()
        count = f" ({len(columns)} in all)" if len(columns) > _MOST_WARNINGS else ""
        return [
            LineWarning(
                f"column {excerpt(names[j])} is in BOUNDS but not in COLUMNS, so it is read as an unused "
                f"column{count}{suggestion(names[j], names[: columns[0]])}",
                line,
            )
            for j, line in zip(
                columns[:_MOST_WARNINGS].tolist(), lines[:_MOST_WARNINGS].tolist(), strict=True
            )
        ]

    def _find(self, lines: DataLines, places: Indices) -> Indices:
        return self._columns.names.find(lines.words[places])

    def _bounded_columns(self, lines: DataLines, places: Indices) -> Indices:
        columns = self._find(lines, places)
        unknown = where(columns < 0)
        if len(unknown):
            columns[unknown] = self._columns.add_empty(lines, places[unknown])
            new, first = np.unique(columns[unknown], return_index=True)
            self._new_columns.extend(new)
            self._new_lines.extend(lines.number[unknown[first]])
        return columns


def _bound_types(lines: DataLines) -> Indices:
    types = lines.field(0).which(list(_BOUND_TYPES))
    i = int(types.argmin())
    if lines.fields(i)[0].upper() in ("SC", "SI"):
        raise not_an_lp("semi-continuous columns", lines.number[i])
    lines.require(types >= 0, f"a bound type ({', '.join(_BOUND_TYPES)})")
    return types


def _one_each(settings: _Settings, side: str, names: tuple[str, ...]) -> tuple[Vector, Indices]:
    """Each column's bound, or NaN, and its line. A bound may be repeated, but not changed."""
    columns, values, lines = settings.take()
    is_first = ~repeats(columns)
    bounds = np.full(len(names), np.nan)
    line_of = np.zeros(len(names), lines.dtype)
    bounds[columns[is_first]] = values[is_first]
    line_of[columns] = lines
    differs = bounds[columns] != values
    if differs.any():
        k = differs.argmax()
        j = columns[k]
        raise FileError(
            f"column {excerpt(names[j])} has two {side} bounds, {bounds[j]} and {values[k]}", lines[k]
        )
    return bounds, line_of
