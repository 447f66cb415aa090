"""The names of a file's rows or columns, numbered as they come."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

import numpy as np

from ..kernels.arrays import Indices, where
from .parts import Growing
from .text import decoded
from .words import PADDING, Keys, Words, repeats, slots_of

_AT_ONCE = 1 << 15


class Names:
    """A hash table with linear probing, which looks up a block's words together.

    It is several times as fast as a dictionary here, and a third of the size.
    """

    def __init__(self) -> None:
        self._text = bytearray(PADDING)
        # Entry 0 of each stands for "no name", as does 0 in a slot. A name's entry is its number plus 1.
        self._keys, self._starts, self._lengths = Growing(np.uint64), Growing(np.intp), Growing(np.int32)
        for values in self._keys, self._starts, self._lengths:
            values.extend([0])
        self._bits = 6
        self._slots = np.zeros(1 << self._bits, np.int32)

    def __len__(self) -> int:
        return len(self._keys) - 1

    def __contains__(self, name: str) -> bool:
        return self.find(Words.of([name]))[0] >= 0

    def spelled(self, number: int) -> str:
        return self._stored().spelled(number + 1)

    def listed(self) -> tuple[str, ...]:
        return split_names(self._text[: -len(PADDING)])

    def take(self) -> bytearray:
        """Hand over the names, for `split_names`, and keep none."""
        text = self._text[: -len(PADDING)]
        Names.__init__(self)
        return text

    def find(self, words: Words) -> Indices:
        """Each word's number, or -1."""
        return self._find(words, words.keys())

    def add(self, words: Words) -> Indices:
        """Each word's number, after adding those that are new."""
        keys = words.keys()
        numbers = self._find(words, keys)
        missing = where(numbers < 0)
        while len(missing):  # more than once only if two new names have one hash
            is_repeat = repeats(keys[missing])
            new, missing = missing[~is_repeat], missing[is_repeat]
            numbers[new] = np.arange(len(self), len(self) + len(new))
            self._append(words[new], keys[new])
            if len(missing):
                numbers[missing] = self._find(words[missing], keys[missing])
                missing = missing[numbers[missing] < 0]
        return numbers

    def _stored(self) -> Words:
        return Words(self._text, self._starts.view(), self._lengths.view())

    def _find(self, words: Words, keys: Keys) -> Indices:
        slots = slots_of(keys, self._bits)
        entries, pending = self._look(words, keys, slots)
        slots = slots[pending]
        while len(pending):
            slots += 1
            entries[pending], further = self._look(words[pending], keys[pending], slots)
            pending, slots = pending[further], slots[further]
        return entries - 1

    def _look(self, words: Words, keys: Keys, slots: Indices) -> tuple[Indices, Indices]:
        """The entries in these slots, and which of them hold another name."""
        entries = self._slots.take(slots, mode="wrap").astype(np.intp)
        is_found = words.confirm(self._keys.view().take(entries) == keys, self._stored(), entries)
        return entries, where(~is_found & (entries > 0))

    def _append(self, words: Words, keys: Keys) -> None:
        placed, sizes = len(self._keys), words.length + 1
        self._starts.extend(len(self._text) - len(PADDING) + sizes.cumsum() - sizes)
        self._lengths.extend(words.length)
        self._keys.extend(keys)
        self._text[-len(PADDING) :] = words.joined() + PADDING
        if 3 * len(self) > len(self._slots):
            self._bits = (4 * len(self)).bit_length()
            self._slots, placed = np.zeros(1 << self._bits, np.int32), 1
        for first in range(placed, len(self._keys), _AT_ONCE):
            self._place(first, self._keys.view()[first : first + _AT_ONCE])

    def _place(self, first: int, keys: Keys) -> None:
        entries, slots = np.arange(first, first + len(keys), dtype=np.int32), slots_of(keys, self._bits)
        while len(entries):
            # Of several entries that want one empty slot, one gets it.
            occupants = self._slots[slots]
            self._slots[slots] = np.where(occupants == 0, entries, occupants)
            left = where(self._slots[slots] != entries)
            entries, slots = entries[left], (slots[left] + 1) & (len(self._slots) - 1)


def split_names(joined: bytes | bytearray) -> tuple[str, ...]:
    """Each name is followed by a line end. Pieces keep the passing copies small."""

    def pieces() -> Iterator[list[str]]:
        start = 0
        while start < len(joined):
            end = joined.index(b"\n", min(start + _AT_ONCE, len(joined) - 1))
            yield decoded(joined[start:end]).split("\n")
            start = end + 1

    return tuple(chain.from_iterable(pieces()))
