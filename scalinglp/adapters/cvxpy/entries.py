"""Which entry of which cvxpy object each row or column of an LP is."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ...kernels.arrays import Indices, Mask, distinct, where
from ...names.catalogue import Index


class EntryIndex:
    """For the rows and their constraints, or for the columns and their variables."""

    def __init__(self, numbered: Iterable[tuple[Any, Any]], size: int) -> None:
        """`numbered` has each owner, with its entries' rows or columns numbered as in a `VariableMap`."""
        numbered = list(numbered)
        self._owners = [owner for owner, _ in numbered]
        self._starts = np.cumsum([0, *(owner.size for owner in self._owners)])
        #: All the owners' entries are numbered in one run. What cvxpy added has -1.
        self.number = np.full(size, -1)
        numbers = np.concatenate([np.zeros(0), *(np.ravel(numbers) for _, numbers in numbered)])
        for part in numbers.real, numbers.imag:
            self.number[np.rint(abs(part[part != 0])).astype(np.intp) - 1] = where(part != 0)

    def belong_to(self, is_chosen: Callable[[Any], bool]) -> Mask:
        chosen = np.array([is_chosen(owner) for owner in self._owners] + [False])
        return chosen[self._starts.searchsorted(self.number, "right") - 1]

    def at(self, places: Indices) -> list[tuple[Any, Index] | None]:
        numbers = self.number[places]
        owned = distinct(numbers[numbers >= 0])
        entries = dict(zip(owned.tolist(), self._decoded(owned), strict=True))
        return [entries.get(number) for number in numbers.tolist()]

    def each_once(self, places: Indices) -> list[tuple[Any, Index]]:
        """In the owners' order."""
        numbers = self.number[places]
        return self._decoded(distinct(numbers[numbers >= 0]))

    def owners_of(self, places: Indices) -> list[Any]:
        numbers = self.number[places]
        owners = distinct(self._starts.searchsorted(numbers[numbers >= 0], "right") - 1)
        return [self._owners[k] for k in owners.tolist()]

    def places(self) -> dict[int, Indices]:
        """By each owner's id, and in its shape: the entries' rows or columns, or -1."""
        is_owned = self.number >= 0
        places = np.full(self._starts[-1], -1)
        places[self.number[is_owned]] = where(is_owned)
        parts = zip(self._owners, np.split(places, self._starts[1:]), strict=False)
        return {owner.id: part.reshape(owner.shape) for owner, part in parts}

    def _decoded(self, numbers: Indices) -> list[tuple[Any, Index]]:
        """For sorted numbers."""
        entries: list[tuple[Any, Index]] = []
        cuts = numbers.searchsorted(self._starts)
        for k in where(np.diff(cuts) > 0).tolist():
            owner = self._owners[k]
            flat = numbers[cuts[k] : cuts[k + 1]] - self._starts[k]
            entries += [(owner, index) for index in _indices(flat, owner.shape)]
        return entries


def _indices(flat: Indices, shape: tuple[int, ...]) -> Iterable[Index]:
    if not shape:
        return [()]
    axes = [axis.tolist() for axis in np.unravel_index(flat, shape)]
    return axes[0] if len(axes) == 1 else zip(*axes, strict=True)
