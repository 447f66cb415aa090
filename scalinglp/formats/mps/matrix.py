"""The ROWS and COLUMNS sections."""

from __future__ import annotations

from itertools import compress

import numpy as np
import scipy.sparse as sp

from ...kernels.arrays import Indices, Mask, Vector, marks, where
from ..errors import excerpt, suggestion
from ..names import NameTable
from ..parts import Growing, index_pointer, repeats
from ..text import split_names
from .lines import DataLines

#: The index of the objective. Other N rows have lower ones, and are left out of the LP.
OBJECTIVE = -1
_QUOTE = ord("'")
# The column's name ends in column 12 of fixed format. Left blank, it is that of the line above.
_BLANK_NAME = 12
# A column and a row make one key, with this many bits for the row.
_ROW_BITS = 32


class RowsSection:
    def __init__(self) -> None:
        self.objective_name: str | None = None
        self.objective_found = False
        self.names = NameTable()
        #: For each name, the row's index in the LP, or a negative number of its own.
        self.indices = Growing(np.intp)
        #: The code of E, L or G for each row of the LP.
        self.kinds = Growing(np.uint8)

    def add(self, lines: DataLines) -> None:
        types = lines.field(0).which("NELG")
        lines.require((types >= 0) & (lines.count == 2), "a row type (N, E, L or G) and a name")
        known = len(self.names)
        is_limit = types > 0
        numbers = lines.declare(lines.first + 1, self.names)
        is_repeat = numbers != np.arange(known, known + len(lines))
        lines.refuse(is_repeat, lines.first + 1, lambda name: f"row {excerpt(name)} is declared twice")
        index_if_limit = len(self.kinds) + is_limit.cumsum() - 1
        index_if_left_out = OBJECTIVE - 1 - numbers
        indices = np.where(is_limit, index_if_limit, index_if_left_out)
        for i in where(~is_limit):
            if not self.objective_found and self.objective_name in (None, lines.fields(i)[1]):
                self.objective_found = True
                indices[i] = OBJECTIVE
        self.indices.extend(indices)
        self.kinds.extend(np.frombuffer(b"NELG", np.uint8)[types[is_limit]])

    def spelled(self, index: int) -> str:
        return self.names.spelled(int((self.indices.view() == index).argmax()))

    def take_names(self) -> tuple[str, ...]:
        names = split_names(self.names.take())
        is_in_lp = self.indices.take() >= 0
        return tuple(compress(names, is_in_lp.tolist()))

    def pairs(self, lines: DataLines, has_name: Mask) -> tuple[Indices, Indices, Indices]:
        """For each pair of a row and a number: its line, the place of the row's name, and the row."""
        paired = lines.count - has_name
        lines.require((paired == 2) | (paired == 4), "a name, then one or two pairs of a row and a number")
        line = np.arange(len(lines)).repeat(paired // 2)
        places = (lines.first + has_name)[line]
        is_second_pair = line[1:] == line[:-1]
        places[1:] += 2 * is_second_pair
        numbers = self.names.find(lines.words[places])
        lines.refuse(
            numbers < 0,
            places,
            lambda name: (
                f"row {excerpt(name)} is not declared in ROWS{suggestion(name, self.names.listed())}"
            ),
        )
        return line, places, self.indices.view()[numbers]


class ColumnsSection:
    def __init__(self, rows: RowsSection) -> None:
        self.names = NameTable()
        self.is_marked = Growing(bool)
        self._rows = rows
        self._starts = Growing(np.int64)
        self._entry_rows = Growing(np.int32)
        self._entries = Growing(float)
        self._costed = Growing(np.int32)
        self._costs = Growing(float)
        self._between_markers = False
        # The last column may go on in the next block.
        self._last_rows: set[int] = set()

    def add(self, lines: DataLines) -> None:
        lines, is_marked = self._without_markers(lines)
        if not len(lines):
            return
        has_name = (lines.count % 2 == 1) | (lines.indent < _BLANK_NAME)
        has_name[0] |= not len(self.names)
        line, places, rows = self._rows.pairs(lines, has_name)
        values = lines.numbers(places + 1, finite=True)
        known = len(self.names)
        opens_column = self._declare(lines, has_name)
        columns = (known - 1 + opens_column.cumsum())[line]
        self._refuse_second_values(lines, places, rows, columns, known - 1)
        self.is_marked.extend(is_marked[opens_column])
        is_cost = rows == OBJECTIVE
        is_entry = rows >= 0
        self._costed.extend(columns[is_cost])
        self._costs.extend(values[is_cost])
        starts = columns[is_entry].searchsorted(np.arange(known, len(self.names)))
        self._starts.extend(len(self._entries) + starts)
        self._entry_rows.extend(rows[is_entry])
        self._entries.extend(values[is_entry])

    def add_empty(self, lines: DataLines, places: Indices) -> Indices:
        """The numbers of the columns named at `places`, of which the new ones get no entries."""
        numbers = lines.declare(places, self.names)
        added = len(self.names) - len(self._starts)
        self._starts.extend(np.full(added, len(self._entries)))
        self.is_marked.extend(np.zeros(added))
        if added:
            self._last_rows = set()
        return numbers

    def take(self) -> tuple[Vector, sp.csc_array]:
        """The costs and the matrix."""
        c = np.zeros(len(self._starts))
        c[self._costed.take()] = self._costs.take()
        pointer = index_pointer(self._starts.take(), len(self._entries))
        arrays = self._entries.take(), self._entry_rows.take(), pointer
        return c, sp.csc_array(arrays, shape=(len(self._rows.kinds), len(c)))

    def _without_markers(self, lines: DataLines) -> tuple[DataLines, Mask]:
        """The other lines, and which of them lie between integer markers."""
        second = lines.field((lines.count > 1).astype(np.intp))
        is_marker = second.initials() == _QUOTE
        if not is_marker.any():
            return lines, np.full(len(lines), self._between_markers)
        is_marker &= second.which(["'MARKER'"]) == 0
        markers = lines[is_marker]
        kinds = markers.field(markers.count - 1).which(["'INTEND'", "'INTORG'"])
        markers.require((markers.count == 3) & (kinds >= 0), "the marker 'INTORG' or 'INTEND'")
        states = np.append(self._between_markers, kinds == 1)  # before the first marker, and after each
        self._between_markers = states[-1]
        is_between = states[is_marker.cumsum()]
        return lines[~is_marker], is_between[~is_marker]

    def _declare(self, lines: DataLines, has_name: Mask) -> Mask:
        """Number the new columns, and tell which lines open one."""
        known = len(self.names)
        named = where(has_name)
        names = lines.words[lines.first[named]]
        is_new = ~names.repeats_previous()
        if len(named):
            is_new[0] = not known or names.spelled(0) != self.names.spelled(known - 1)
        places = lines.first[named[is_new]]
        lines.refuse(
            lines.declare(places, self.names) != np.arange(known, known + len(places)),
            places,
            lambda name: f"column {excerpt(name)} appears again, after other columns",
        )
        return marks(named[is_new], len(lines))

    def _refuse_second_values(
        self, lines: DataLines, places: Indices, rows: Indices, columns: Indices, continued: int
    ) -> None:
        """`continued` is the last column of the block before."""
        is_repeat = repeats((columns.astype(np.int64) << _ROW_BITS) + rows)
        carried = int(columns.searchsorted(continued, "right"))
        is_repeat[:carried] |= np.fromiter(map(self._last_rows.__contains__, rows[:carried].tolist()), bool)
        if is_repeat.any():
            column = self.names.spelled(columns[is_repeat.argmax()])
            lines.refuse(is_repeat, places, lambda row: second_value(column, row))
        if carried < len(columns):
            self._last_rows = set()
        self._last_rows.update(rows[columns == columns[-1]].tolist())


def second_value(owner: str, row: str) -> str:
    return f"{excerpt(owner)} has a second value for row {excerpt(row)}"
