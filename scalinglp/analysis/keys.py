"""Rows and columns of a `LinearProgram`, as users list them, and the numbers that they give for each.

A key is a row's number or name, a column's name, or a pair such as ("column", 3). Where both kinds are taken,
row i is numbered i, and column j is numbered m + j.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from ..kernels.arrays import Indices, Vector
from ..names.axes import is_pandas
from ..names.catalogue import UnknownKeyError
from ..problem import LinearProgram


class NoSuchNumberError(IndexError, ValueError):
    """An IndexError as a subscript, and a ValueError like every other bad argument."""


class Keys:
    """A name that a row and a column share means the row."""

    def __init__(
        self, shape: tuple[int, int], row_names: Sequence[str] | None, column_names: Sequence[str] | None
    ) -> None:
        self._counts = {"row": shape[0], "column": shape[1]}
        self._names = {"row": row_names or (), "column": column_names or ()}

    @classmethod
    def of(cls, lp: LinearProgram) -> Keys:
        return cls(lp.shape, lp.row_names, lp.column_names)

    def rows(self, given: Any, argument: str) -> Indices:
        """Of one key or a list of them."""
        return np.array([self._number(key, argument, ("row",)) for key in listed(given)], np.intp)

    def columns(self, given: Any, argument: str) -> Indices:
        """Here a number is a column's, and so are the numbers in the answer."""
        numbers = [self._number(key, argument, ("column",)) for key in listed(given)]
        return np.array(numbers, np.intp) - self._first("column")

    def rows_and_columns(self, given: Any, argument: str) -> Indices:
        return np.array([self._number(key, argument, ("row", "column")) for key in listed(given)], np.intp)

    def kind_and_number(self, key: Any, argument: str) -> tuple[str, int]:
        number = self._number(key, argument, ("row", "column"))
        kind = "row" if number < self._first("column") else "column"
        return kind, number - self._first(kind)

    def _number(self, key: Any, argument: str, kinds: tuple[str, ...]) -> int:
        if _is_pair(key):
            if key[0] not in kinds:
                raise ValueError(f"{argument} takes {kinds[0]}s, and not {key!r}")
            kinds = (key[0],)
            key = key[1]
        if isinstance(key, str):
            return self._named(key, argument, kinds)
        if isinstance(key, bool) or not isinstance(key, Integral):
            raise TypeError(f"{argument} must list {kinds[0]} numbers or names, not {type(key).__name__}")
        count = self._counts[kinds[0]]
        if not -count <= int(key) < count:
            raise NoSuchNumberError(f"{argument}: there is no {kinds[0]} {key}, since the LP has {count}")
        return self._first(kinds[0]) + int(key) % count

    def _named(self, name: str, argument: str, kinds: tuple[str, ...]) -> int:
        for kind in kinds:
            if name in self._by_name[kind]:
                return self._first(kind) + self._by_name[kind][name]
        known = [other for kind in kinds for other in self._names[kind]]
        hint = "".join(f"; did you mean {other!r}?" for other in get_close_matches(name, known, n=1))
        raise UnknownKeyError(f"{argument}: no {' or '.join(kinds)} is named {name!r}{hint}")

    def _first(self, kind: str) -> int:
        return 0 if kind == "row" else self._counts["row"]

    @cached_property
    def _by_name(self) -> dict[str, dict[str, int]]:
        """Of those that share a name, the first."""
        return {
            kind: {name: k for k, name in reversed(list(enumerate(names)))}
            for kind, names in self._names.items()
        }


def is_one_key(given: Any) -> bool:
    return isinstance(given, str) or _is_pair(given) or not isinstance(given, Iterable)


def listed(given: Any) -> list[Any]:
    return [given] if is_one_key(given) else list(given)


def listed_rows(lp: LinearProgram, given: Any, argument: str) -> Indices:
    return Keys.of(lp).rows(given, argument)


def _is_pair(key: Any) -> bool:
    return (
        isinstance(key, tuple) and len(key) == 2 and isinstance(key[0], str) and key[0] in ("row", "column")
    )


def amounts_by_limit(
    keys: Keys, shape: tuple[int, int], movable: Indices, given: Any, argument: str
) -> Vector:
    """`weights` or `at_most`, for each row and column. It is NaN where the user gave none."""
    m, n = shape
    amounts = np.full(m + n, np.nan)
    if given is None:
        return amounts
    if is_pandas(given, "Series") and all(isinstance(label, str) for label in given.index):
        given = given.to_dict()
    if isinstance(given, Mapping):
        places = keys.rows_and_columns(list(given), argument)
        given = list(given.values())
        if len(np.setdiff1d(places[places >= m], movable)):
            raise ValueError(f"{argument} names a column, whose bounds move only if it is in `only` too")
    else:
        is_by_row = np.shape(given) == (m,) != movable.shape
        places = np.arange(m) if is_by_row else movable
    amounts[places] = checked_amounts(given, places.shape, argument)
    return amounts


def checked_amounts(values: Any, shape: tuple[int, ...], argument: str) -> Vector:
    try:
        amounts = np.asarray(values, float)
    except (TypeError, ValueError):
        raise ValueError(f"{argument} must be numbers, not {type(values).__name__}") from None
    if not (amounts >= 0).all():
        raise ValueError(f"{argument} must be 0 or more, not {amounts[~(amounts >= 0)][0]}")
    try:
        return np.broadcast_to(amounts, shape)
    except ValueError:
        raise ValueError(f"{argument} of shape {amounts.shape} do not fit limits of shape {shape}") from None
