"""What the statements of an LP-format file mean."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...kernels.arrays import Indices, Mask, Vector, marks, where
from ..dialects import Writer
from ..errors import FileError, LineWarning, excerpt
from ..names import NameTable
from ..parts import Growing, as_limits, index_pointer
from ..text import split_names
from .kinds import EDGE, EQUAL, FREE, GREATER, LESS
from .statements import MOST_SIDES, Piece, StatementSides


class _StatementLimits(NamedTuple):
    """For each statement. A limit that it does not set is NaN."""

    first_side: Indices
    #: The side that holds the variables.
    body: Indices
    lower: Vector
    upper: Vector


class Objective:
    def __init__(self) -> None:
        self.offset = 0.0
        self._costs = Growing(float)
        self._uses = Growing(np.intp)

    def add(self, piece: Piece) -> None:
        sides = piece.sides
        self._widen(piece.columns.max(initial=-1) + 1)
        np.add.at(self._costs.view(), piece.columns, piece.coefficients)
        np.add.at(self._uses.view(), piece.columns, 1)
        _refuse(~np.isfinite(sides.constant), sides.line, "the objective's constant must be finite")
        self.offset += float(sides.constant.sum())

    def take(self, n: int) -> tuple[Vector, Indices]:
        """The costs, and each column's number of terms."""
        self._widen(n)
        return self._costs.take(), self._uses.take()

    def _widen(self, n: int) -> None:
        for values in self._costs, self._uses:
            values.extend(np.zeros(max(n - len(values), 0)))


class Constraints:
    def __init__(self, line_warnings: list[LineWarning]) -> None:
        self._warnings = line_warnings
        self._columns = Growing(np.int32)
        self._entries = Growing(float)
        self._lengths = Growing(np.int32)
        self._lower = Growing(float)
        self._upper = Growing(float)
        self._labels = bytearray()
        self._is_labelled = Growing(bool)

    def add(self, piece: Piece) -> None:
        sides = piece.sides
        self._columns.extend(piece.columns)
        self._entries.extend(piece.coefficients)
        self._labels += piece.labels
        if not len(sides.opener):
            return
        first, body, lower, upper = _limits(sides, "+, - or a comparison with a number")
        self._note_loose_ends(sides, first, body, ~sides.is_labelled[first])
        self._is_labelled.extend(sides.is_labelled[first])
        self._lengths.extend(sides.variables[body])
        self._lower.extend(np.where(np.isnan(lower), -np.inf, lower))
        self._upper.extend(np.where(np.isnan(upper), np.inf, upper))

    def take_matrix(self, n: int) -> sp.csc_array:
        """With an entry for each term."""
        lengths = self._lengths.take()
        pointer = index_pointer(lengths.cumsum() - lengths, len(self._entries))
        arrays = self._entries.take(), self._columns.take(), pointer
        return sp.csr_array(arrays, shape=(len(lengths), n)).tocsc()

    def take_rows(self) -> tuple[Vector, Vector, tuple[str, ...]]:
        names = split_names(self._labels)
        is_labelled = self._is_labelled.take()
        self._labels.clear()
        if not is_labelled.all():
            labels = iter(names)
            names = tuple(next(labels) if given else f"R{i}" for i, given in enumerate(is_labelled, 1))
        return self._lower.take(), self._upper.take(), names

    def _note_loose_ends(
        self, sides: StatementSides, first: Indices, body: Indices, is_unnamed: Mask
    ) -> None:
        """With no label, only the line ends show where a constraint starts."""
        is_empty = sides.variables[first] + sides.constants[first] == 0
        for k in first[is_unnamed & is_empty][:1]:
            cause = "this constraint has no terms; write a two-sided one as 1 <= x + y <= 3"
            self._warnings.append(LineWarning(cause, sides.line[k]))
        middle = body[is_unnamed & (np.diff(first, append=len(sides.opener)) == MOST_SIDES)]
        for k in middle[sides.line[middle] != sides.line[middle + 1]][:1]:
            cause = f"one two-sided constraint is read from here to line {sides.line[k + 1]}; give it a label"
            self._warnings.append(LineWarning(cause, sides.line[k - 1]))


class BoundStatements:
    def __init__(self, line_warnings: list[LineWarning]) -> None:
        self._warnings = line_warnings
        self._columns = Growing(np.int32)
        self._lines = Growing(np.uint32)
        self._lower = Growing(float)
        self._upper = Growing(float)
        self._is_free = Growing(bool)
        self.integers = Growing(np.int32)
        self.binaries = Growing(np.int32)

    def add(self, piece: Piece) -> None:
        """The statements must be whole."""
        sides = piece.sides
        first, body, lower, upper = _limits(sides, "a comparison with a number, or the word free")
        is_plain = (sides.variables[body] == 1) & (sides.constants[body] == 0) & ~sides.is_labelled[first]
        if is_plain.all():
            is_plain = piece.coefficients == 1
        lines = sides.line[first]
        _refuse(~is_plain, lines, "a bound has one variable, with no label, sign or factor; a - ends a name")
        is_free = sides.opener[first + 1] == FREE
        self._columns.extend(piece.columns)
        self._lines.extend(lines)
        self._lower.extend(np.where(is_free, -np.inf, lower))
        self._upper.extend(upper)
        self._is_free.extend(is_free)

    def take(self, names: NameTable, writer: Writer | None) -> tuple[Vector, Vector, Mask]:
        """The lower and upper bounds, and which columns are integer."""
        n = len(names)
        columns = self._columns.take()
        lines = self._lines.take()
        lowers = self._lower.take()
        uppers = self._upper.take()
        is_free = self._is_free.take()
        last_lower = _last(columns, ~np.isnan(lowers), n)
        last_upper = _last(columns, ~np.isnan(uppers), n)
        # A column with no such statement has the index -1, which picks the default.
        lower = np.append(lowers, 0.0)[last_lower]
        upper = np.append(uppers, np.inf)[last_upper]
        # CBC writes `x <= 20` and then `x Free` for a column with only an upper bound.
        if writer is not Writer.CBC:
            last_free = _last(columns, is_free, n)
            freed = where((last_free > last_upper) & (upper < np.inf))
            for j in freed[:1]:
                cause = (
                    f"{excerpt(names.spelled(j))} is made free, which removes its upper bound "
                    f"({len(freed)} in all); to keep that, as CBC means to, write -inf <= x <= {upper[j]:g}"
                )
                self._warnings.append(LineWarning(cause, lines[last_free[j]]))
            upper[freed] = np.inf
        upper_alone = (last_lower < 0) & (last_upper >= 0)
        if writer is Writer.OR_TOOLS:
            lower[upper_alone] = -np.inf
        for j in where(upper_alone & (upper < lower))[:1]:
            cause = (
                f"{excerpt(names.spelled(j))} has a negative upper bound and keeps the lower bound 0; "
                f"for no lower bound, as OR-Tools means, write -inf <= x <= {upper[j]:g}"
            )
            self._warnings.append(LineWarning(cause, lines[last_upper[j]]))
        is_binary = marks(self.binaries.take(), n)
        lower[is_binary] = np.maximum(lower[is_binary], 0)
        upper[is_binary] = np.minimum(upper[is_binary], 1)
        return lower, upper, is_binary | marks(self.integers.take(), n)


def _limits(sides: StatementSides, expected: str) -> _StatementLimits:
    """One side holds the variables, and each other side is a number that limits it."""
    opener = sides.opener
    line = sides.line
    first = where(opener == EDGE)
    count = np.diff(first, append=len(opener))
    _refuse(count == 1, line[first], f"the statement that starts here is unfinished: expected {expected}")
    _refuse(
        count > MOST_SIDES, line[first], "too many comparisons; start each constraint or bound on a new line"
    )
    # A mirrored statement has a limit on its left, as in 1 <= x.
    is_mirrored = (sides.variables[first] == 0) & ((count == MOST_SIDES) | (sides.variables[first + 1] > 0))
    body = first + is_mirrored
    is_limit = ~marks(body, len(opener))
    _refuse(
        is_limit & (sides.variables > 0),
        line,
        "a variable or stray text is on the right-hand side, where only one number can stand",
    )
    _refuse(
        is_limit & (sides.constants != (opener != FREE)),
        line,
        "expected one number on this side of the comparison",
    )
    middle = first[count == MOST_SIDES] + 1
    _refuse(
        ~is_mirrored[count == MOST_SIDES]
        | (opener[middle] != opener[middle + 1])
        | ~np.isin(opener[middle], (LESS, GREATER)),
        line[middle],
        "two comparisons must point the same way, with the variables between them, as in 1 <= x + y <= 3",
    )
    _refuse(~is_limit & ~np.isfinite(sides.constant), line, "a constant beside variables must be finite")
    limits = _StatementLimits(first, body, np.full(len(first), np.nan), np.full(len(first), np.nan))
    _set_limits(limits, sides, where(is_mirrored), on_left=True)
    _set_limits(limits, sides, where(body + 1 < first + count), on_left=False)
    return limits


def _set_limits(limits: _StatementLimits, sides: StatementSides, statements: Indices, on_left: bool) -> None:
    """These statements have a number on that side of their variables."""
    body = limits.body[statements]
    number_side = body - 1 if on_left else body + 1
    comparison = sides.opener[body if on_left else number_side]
    value = as_limits(sides.constant[number_side]) - sides.constant[body]
    is_lower = (comparison == EQUAL) | (comparison == (LESS if on_left else GREATER))
    is_upper = (comparison == EQUAL) | (comparison == (GREATER if on_left else LESS))
    limits.lower[statements[is_lower]] = value[is_lower]
    limits.upper[statements[is_upper]] = value[is_upper]


def _last(columns: Indices, chosen: Mask, n: int) -> Indices:
    """For each column the last of the chosen statements, or -1."""
    last = np.full(n, -1)
    np.maximum.at(last, columns[chosen], where(chosen))
    return last


def _refuse(is_wrong: Mask, lines: Indices, cause: str) -> None:
    if is_wrong.any():
        raise FileError(cause, lines[is_wrong.argmax()])
