"""The names of a file's rows or columns, numbered as they come."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np

from ..kernels.arrays import Indices
from ..kernels.buffers import require_size
from ..kernels.native import Flags, Int, Longs
from .characters import LINE_END
from .text import decoded, split_names
from .words import Words, bytes_in, longs_in, words_of

# The FNV-1a hash, cut to 31 bits so that C and Python compute the same.
_FNV_BASIS = 0x011C9DC5
_FNV_PRIME = 0x01000193
_HASH_MASK = 0x7FFFFFFF
_HALF_HASH_BITS = 15
# An entry of the table is hash * _NUMBER_RANGE + number.
_NUMBER_RANGE = 1 << 30
_EMPTY = -1
_LEAST_SLOTS = 64


@cython.cclass
class NameTable:
    """A hash table with linear probing. A dictionary would need a Python object for each word and name."""

    #: The names, with a line end after each. Name j starts at `_starts[j]`.
    _text: Any
    _starts: Any
    #: Its size is a power of two, and at least a third of it is empty.
    _table: Any
    _count: Int

    def __init__(self) -> None:
        self._clear()

    def __len__(self) -> Int:
        return self._count

    def __contains__(self, name: Any) -> bool:
        return bool(self.find(words_of([name]))[0] >= 0)

    def spelled(self, number: Any) -> str:
        return decoded(self._text[self._starts[number] : self._starts[number + 1] - 1])

    def listed(self) -> tuple[str, ...]:
        return split_names(self._text)

    def take(self) -> bytearray:
        """Hand over the names, for `split_names`, and keep none."""
        text = self._text
        self._clear()
        return text

    @cython.ccall
    def find(self, words: Words) -> Indices:
        """Each word's number, or -1."""
        result = np.full(len(words), -1, np.int64)
        numbers = longs_in(result)
        text = bytes_in(self._text)
        starts = longs_in(self._starts)
        table = longs_in(self._table)
        size: Int = len(self._table)
        for k in range(words.count):
            slot = _slot_for(words, k, _hash(words, k), table, size, text, starts)
            if table[slot] != _EMPTY:
                numbers[k] = table[slot] % _NUMBER_RANGE
        return result

    @cython.ccall
    def add(self, words: Words) -> Indices:
        """Each word's number, after adding those that are new."""
        self._make_room(words)
        result = np.empty(words.count, np.int64)
        numbers = longs_in(result)
        text = bytes_in(self._text)
        starts = longs_in(self._starts)
        table = longs_in(self._table)
        size: Int = len(self._table)
        for k in range(words.count):
            hashed = _hash(words, k)
            slot = _slot_for(words, k, hashed, table, size, text, starts)
            if table[slot] == _EMPTY:
                table[slot] = hashed * _NUMBER_RANGE + self._count
                starts[self._count + 1] = _copy_name(words, k, text, starts[self._count])
                self._count += 1
            numbers[k] = table[slot] % _NUMBER_RANGE
        del self._text[starts[self._count] :]
        return result

    @cython.cfunc
    def _clear(self) -> None:
        self._count = 0
        self._text = bytearray()
        self._starts = np.zeros(1, np.int64)
        self._table = np.full(_LEAST_SLOTS, _EMPTY, np.int64)

    @cython.cfunc
    def _make_room(self, words: Words) -> None:
        """Enough for all these words to be new."""
        most: Int = self._count + len(words)
        require_size(most)
        self._text += bytes(int(words.length.sum()) + words.count)
        if most >= len(self._starts):
            self._starts = np.resize(self._starts, most + most // 2 + 1)
        size: Int = len(self._table)
        while 2 * size < 3 * most:
            size *= 2
        if size > len(self._table):
            larger = np.full(size, _EMPTY, np.int64)
            _move_entries(longs_in(self._table), len(self._table), longs_in(larger), size)
            self._table = larger


@cython.cfunc
@cython.nogil
def _hash(words: Words, k: Int) -> Int:
    hashed: Int = _FNV_BASIS
    for position in range(words.starts[k], words.starts[k] + words.lengths[k]):
        hashed = ((hashed ^ words.codes[position]) * _FNV_PRIME) & _HASH_MASK
    # The low bits choose the slot, and the high ones are mixed best.
    return hashed ^ (hashed >> _HALF_HASH_BITS)


@cython.cfunc
@cython.nogil
def _slot_for(words: Words, k: Int, hashed: Int, table: Longs, size: Int, text: Flags, starts: Longs) -> Int:
    """The slot that holds word k, or the empty one where it belongs."""
    slot = hashed & (size - 1)
    while table[slot] != _EMPTY:
        if table[slot] // _NUMBER_RANGE == hashed:
            number = table[slot] % _NUMBER_RANGE
            length = starts[number + 1] - starts[number] - 1
            if words.equals(k, text, starts[number], length):
                break
        slot = (slot + 1) & (size - 1)
    return slot


@cython.cfunc
@cython.nogil
def _copy_name(words: Words, k: Int, text: Flags, start: Int) -> Int:
    """Write word k and a line end at `start`, and return where the next name will start."""
    for offset in range(words.lengths[k]):
        text[start + offset] = words.codes[words.starts[k] + offset]
    end = start + words.lengths[k]
    text[end] = LINE_END
    return end + 1


@cython.cfunc
@cython.nogil
def _move_entries(old: Longs, old_size: Int, larger: Longs, larger_size: Int) -> None:
    for old_slot in range(old_size):
        if old[old_slot] != _EMPTY:
            slot = (old[old_slot] // _NUMBER_RANGE) & (larger_size - 1)
            while larger[slot] != _EMPTY:
                slot = (slot + 1) & (larger_size - 1)
            larger[slot] = old[old_slot]
