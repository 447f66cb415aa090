"""Many words of a text at once. A Python string for each would take most of a reader's time.

A word is handled in limbs of eight bytes. The text has no zero byte, so a limb is padded with zeros.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..kernels.arrays import Indices, Mask, Vector, spans, where
from .text import decoded

Keys = NDArray[np.uint64]

#: Must follow a text's last word, so that a whole limb can be loaded there.
PADDING = b" " * 8

_FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_LONG_WORD = 100
_LOWER_CASE = 0x2020202020202020
_ODD = np.uint64(0x9E3779B97F4A7C15)
_NUMBER = re.compile(rb"[+-]?((\d++\.?\d*+|\.\d++)(e[+-]?\d++)?|inf|infinity)")
_HEXADECIMAL = re.compile(rb"[+-]?0x([\da-f]++\.?[\da-f]*+|\.[\da-f]++)(p[+-]?\d++)?")
_EXPONENTS = bytes.maketrans(b"dD", b"ee")  # Fortran writes 1.5D+03


@dataclass(frozen=True)
class Words:
    text: bytes | bytearray
    start: Indices
    length: Indices

    @classmethod
    def of(cls, words: Sequence[str]) -> Words:
        encoded = [word.encode("utf-8", "surrogateescape") for word in words]
        length = np.fromiter(map(len, encoded), np.intp, len(encoded))
        return cls(b"".join([*encoded, PADDING]), length.cumsum() - length, length)

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, chosen: slice | Mask | Indices) -> Words:
        return Words(self.text, self.start[chosen], self.length[chosen])

    def spelled(self, k: int) -> str:
        return decoded(self.text[self.start[k] : self.start[k] + self.length[k]])

    def initials(self) -> NDArray[np.uint8]:
        return np.frombuffer(self.text, np.uint8)[self.start]

    def joined(self) -> bytes:
        """With a line end after each."""
        if self.length.sum() > _LONG_WORD * len(self):  # an index for each byte would take more than slices
            places = zip(self.start.tolist(), (self.start + self.length).tolist(), strict=True)
            return b"\n".join([*(self.text[start:end] for start, end in places), b""])
        codes = np.frombuffer(self.text, np.uint8)[spans(self.start, self.length + 1)]
        codes[(self.length + 1).cumsum() - 1] = ord("\n")
        return codes.tobytes()

    def keys(self) -> Keys:
        """A word of one limb is its own key. A longer one has a hash, which its zero byte tells apart."""
        keys = self._load(self.start, self.length)
        long = where(self.length > 8)
        if len(long):
            limbs, first, remaining = self[long]._limbs()
            keys[long] = np.add.reduceat(scrambled(limbs ^ remaining.astype(np.uint64) * _ODD), first) << 8
        return keys

    def confirm(self, same_key: Mask, others: Words, partners: Indices) -> Mask:
        """Of the words that have the key of their partner among `others`, those that equal it."""
        long = where(same_key & (self.length > 8))
        if len(long):
            same_key[long] = self.length[long] == others.length[partners[long]]
            long = long[same_key[long]]
            limbs, first, _ = self[long]._limbs()
            differs = where(limbs != others[partners[long]]._limbs()[0])
            same_key[long[first.searchsorted(differs, "right") - 1]] = False
        return same_key

    def equal(self, partners: Indices) -> Mask:
        """Which words equal the one at their index in `partners`."""
        keys = self.keys()
        return self.confirm(keys == keys[partners], self, partners)

    def which(self, keywords: Sequence[str]) -> Indices:
        """Each word's index among some keywords, in any case, or -1. Only eight letters are compared."""
        folded = self._load(self.start, self.length) | np.uint64(_LOWER_CASE)
        result = np.full(len(self), -1)
        for k, keyword in enumerate(keywords):
            key = int.from_bytes(keyword.encode()[:8], "little") | _LOWER_CASE
            result[(folded == np.uint64(key)) & (self.length == len(keyword))] = k
        return result

    def numbers(self) -> Vector:
        """NaN stands for a word that is not a number. Models repeat their numbers, so each is read once."""
        keys, own = self.keys(), np.arange(len(self))
        bits = len(self).bit_length() + 1
        slots, last = slots_of(keys, bits), np.empty(1 << bits, np.intp)
        last[slots] = own
        partners = last[slots]
        is_copy = self.confirm((keys[partners] == keys) & (partners != own), self, partners)
        originals, values = where(~is_copy), np.empty(len(self))
        values[originals] = _floats(self[originals].joined())
        return np.where(is_copy, values[partners], values)

    def _load(self, start: Indices, length: Indices) -> Keys:
        overlapping = np.ndarray(len(self.text) - 7, "<u8", self.text, strides=(1,))
        return overlapping[start] & _FIRST_BYTES.take(length, mode="clip")

    def _limbs(self) -> tuple[Keys, Indices, Indices]:
        """All limbs, the first of each word, and how many bytes of its word remain at each."""
        count = (self.length + 7) >> 3
        first = count.cumsum() - count
        start = (self.start - 8 * first).repeat(count)
        start += np.arange(0, 8 * len(start), 8)
        remaining = (self.start + self.length).repeat(count) - start
        return self._load(start, remaining), first, remaining


def scrambled(keys: Keys) -> Keys:
    keys = keys * _ODD
    keys ^= keys >> 32
    keys *= _ODD
    keys ^= keys >> 29
    return keys


def slots_of(keys: Keys, bits: int) -> Indices:
    return (scrambled(keys) >> 64 - bits).astype(np.intp)


def repeats(keys: Keys | Indices) -> Mask:
    """Which keys have come before."""
    ordered = np.sort(keys)
    is_repeat = np.zeros(len(keys), bool)
    if (ordered[1:] == ordered[:-1]).any():
        is_repeat[:] = True
        is_repeat[np.unique(keys, return_index=True)[1]] = False
    return is_repeat


def _floats(joined: bytes) -> Vector:
    if b"_" not in joined:  # `float` would take 1_0
        with suppress(ValueError):
            return np.fromiter(map(float, joined.translate(_EXPONENTS).split(b"\n")[:-1]), float)
    return np.array([_float(word) for word in joined.lower().split(b"\n")[:-1]])


def _float(word: bytes) -> float:
    if _HEXADECIMAL.fullmatch(word):
        try:
            return float.fromhex(word.decode())
        except OverflowError:
            return -math.inf if word.startswith(b"-") else math.inf
    word = word.translate(_EXPONENTS)
    return float(word) if _NUMBER.fullmatch(word) else math.nan
