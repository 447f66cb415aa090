"""What `alternatives` is asked about, and how the user names it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Protocol

import numpy as np
import scipy.sparse as sp

from ...display.sheets import Columns
from ...kernels.arrays import Indices, Vector
from ...names.catalogue import UnknownKeyError
from ...problem import LinearProgram
from ..keys import Keys


class Quantities(Protocol):
    """The entries of Gx + h, where x has the LP's columns."""

    G: sp.csr_array
    h: Vector
    #: The numbers of all the entries, in the shape that the answer has.
    entries: Indices

    def entries_of(self, key: Any) -> Any:
        """The numbers of the entries that a subscript stands for, in its shape; or a list of such arrays."""

    def frame_columns(self, entries: Indices, others: Columns) -> Columns:
        """The names of these entries, and then the other columns."""

    def in_plans(self, key: Any, plans: Vector) -> Any:
        """What the key stands for, at each row of the plans. The first axis counts those."""


class ColumnQuantities:
    """Some columns of a `LinearProgram`, given by number or by name."""

    def __init__(self, lp: LinearProgram, of: Any) -> None:
        self._names = lp.column_names
        self._count = lp.shape[1]
        columns = np.arange(self._count) if of is None else self._columns(of, "of")
        self._chosen = columns.ravel()
        self.G = sp.eye_array(self._count, format="csr")[self._chosen]
        self.h = np.zeros(columns.size)
        self.entries = np.arange(columns.size).reshape(columns.shape)

    def entries_of(self, key: Any) -> Indices:
        entry_of_column = np.full(self._count, -1)
        entry_of_column[self._chosen] = np.arange(len(self._chosen))
        entries = np.asarray(entry_of_column[self._columns(key, "the key")])
        if (entries < 0).any():
            raise UnknownKeyError(f"{key!r} is not among the columns that were asked for")
        return entries

    def frame_columns(self, entries: Indices, others: Columns) -> Columns:
        columns = self._chosen[entries].tolist()
        return {"column": [self._names[j] for j in columns] if self._names else columns} | others

    def in_plans(self, key: Any, plans: Vector) -> Vector:
        return plans[:, key if isinstance(key, slice) else self._columns(key, "the key")]

    def _columns(self, given: Any, argument: str) -> Indices:
        """With no axis for just one."""
        columns = Keys((0, self._count), None, self._names).columns(given, argument)
        return columns if isinstance(given, Iterable) and not isinstance(given, str) else columns.reshape(())
