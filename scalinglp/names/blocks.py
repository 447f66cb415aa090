"""The rows or the columns of a cvxpy problem's LP as blocks, by which a warm start finds them in another."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Hashable
from math import prod
from typing import Literal, NamedTuple

import numpy as np

from ..kernels.arrays import Indices
from .catalogue import Item

#: Blocks are paired by each of these in turn: as one object, by name, and then in their order.
_LIKENESSES: tuple[Callable[[Item], Hashable], ...] = (
    lambda item: (item.id, item.shape),
    lambda item: (item.labels[0], len(item.shape)) if item.labels else None,
    lambda item: (bool(item.title), item.shape),
    lambda item: (bool(item.title), len(item.shape)),
)


class Blocks(NamedTuple):
    """Each item's entries follow those of the one before. What cvxpy added has no title."""

    items: list[Item]
    #: Of the entries within a block, as NumPy spells it.
    order: Literal["C", "F"]
    #: Whether the LP is the one that `Problem.solve` hands a solver.
    is_compiled: bool

    def places_in(self, old: Blocks) -> Indices:
        """For each entry, its place among the old ones, or -1 if it is new."""
        places = np.full(sum(prod(item.shape) for item in self.items), -1)
        starts = self._starts()
        old_starts = old._starts()
        for k, old_k in self._pairs(old):
            item = self.items[k]
            old_item = old.items[old_k]
            new_entries, old_entries = _common_entries(item, old_item)
            targets = starts[k] + _flat(new_entries, item.shape, self.order)
            places[targets] = old_starts[old_k] + _flat(old_entries, old_item.shape, old.order)
        return places

    def entry_at(self, place: int) -> tuple[Item, tuple[int, ...]]:
        starts = self._starts()
        k = int(starts.searchsorted(place, "right")) - 1
        index = np.unravel_index(place - starts[k], self.items[k].shape, order=self.order)
        return self.items[k], tuple(map(int, index))

    def names(self) -> tuple[str, ...]:
        """To match an LP that has only names."""
        names: list[str] = []
        for k, item in enumerate(self.items):
            titled = item if item.title else item._replace(title=f"added{k}")
            names += np.array(titled.file_names(), object).reshape(item.shape).ravel(self.order).tolist()
        return tuple(names)

    def _starts(self) -> Indices:
        return np.cumsum([0, *(prod(item.shape) for item in self.items)])

    def _pairs(self, old: Blocks) -> list[tuple[int, int]]:
        pairs: dict[int, int] = {}
        for likeness in _LIKENESSES:
            taken = set(pairs.values())
            waiting: dict[Hashable, deque[int]] = {}
            for old_k, item in enumerate(old.items):
                if old_k not in taken and (key := likeness(item)) is not None:
                    waiting.setdefault(key, deque()).append(old_k)
            for k, item in enumerate(self.items):
                if k not in pairs and (queue := waiting.get(likeness(item))):
                    pairs[k] = queue.popleft()
        return list(pairs.items())


def added_block(block_id: int, shape: tuple[int, ...]) -> Item:
    """For what cvxpy adds, for an atom or an attribute."""
    return Item(block_id, "variable", "", (), shape)


def _common_entries(item: Item, old: Item) -> tuple[list[list[int]], list[list[int]]]:
    """Along each axis, the places that the two share: by label if both have labels, or else by position."""
    if not (item.axes and old.axes):
        shared = [list(range(min(sizes))) for sizes in zip(item.shape, old.shape, strict=True)]
        return shared, shared
    places = []
    old_places = []
    for axis, old_axis in zip(item.axes, old.axes, strict=True):
        old_place = {text: k for k, text in enumerate(old_axis.texts)}
        places.append([k for k, text in enumerate(axis.texts) if text in old_place])
        old_places.append([old_place[axis.texts[k]] for k in places[-1]])
    return places, old_places


def _flat(places: list[list[int]], shape: tuple[int, ...], order: Literal["C", "F"]) -> Indices:
    return np.ravel(np.arange(prod(shape)).reshape(shape, order=order)[np.ix_(*places)])
