"""Words as places in a text. A Python string for each would take most of a reader's time and memory."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import cython
import numpy as np

from ..kernels.arrays import Indices, Mask, Vector
from ..kernels.native import Bool, Flags, Floats, Int, Longs, data_of
from .characters import (
    CAPITAL_A,
    CAPITAL_Z,
    DIGIT_NINE,
    DIGIT_ZERO,
    LINE_END,
    MINUS_SIGN,
    POINT,
    TO_LOWER_CASE,
)
from .text import decoded, number_in

# Below 2^53, so that a whole number with this many digits is exact as a double.
_EXACT_DIGITS = 15


@cython.cclass
class Words:
    """Word k is text[start[k] : start[k] + length[k]].

    The loops do not check their indices. So every word is checked here, once, to lie within the text.
    """

    text: bytes
    start: Indices
    length: Indices
    count: Int
    codes: Flags
    starts: Longs
    lengths: Longs

    def __init__(self, text: bytes, start: Indices, length: Indices) -> None:
        self.text = text
        self.start = np.ascontiguousarray(start, np.int64)
        self.length = np.ascontiguousarray(length, np.int64)
        if self.start.ndim != 1 or self.start.shape != self.length.shape:
            raise ValueError("each word needs one start and one length")
        self.codes = bytes_in(text)
        self.starts = longs_in(self.start)
        self.lengths = longs_in(self.length)
        size: Int = len(text)
        count: Int = len(self.start)
        k: Int
        for k in range(count):
            if self.starts[k] < 0 or not 0 <= self.lengths[k] <= size - self.starts[k]:
                raise ValueError("a word lies outside its text")
        self.count = count

    def __len__(self) -> Int:
        return self.count

    def __getitem__(self, chosen: Any) -> Words:
        return Words(self.text, self.start[chosen], self.length[chosen])

    def spelled(self, k: Any) -> str:
        start = self.start[k]
        return decoded(self.text[start : start + self.length[k]])

    def initials(self) -> Any:
        return np.frombuffer(self.text, np.uint8)[self.start]

    @cython.ccall
    def joined(self) -> Any:
        """The words in one bytearray, with a line end after each."""
        result = bytearray(int(self.length.sum()) + self.count)
        target = bytes_in(result)
        used = 0
        for k in range(self.count):
            for position in range(self.starts[k], self.starts[k] + self.lengths[k]):
                target[used] = self.codes[position]
                used += 1
            target[used] = LINE_END
            used += 1
        return result

    @cython.ccall
    def repeats_previous(self) -> Mask:
        """Which words equal the one before them."""
        result = np.zeros(self.count, bool)
        repeats = bytes_in(result)
        for k in range(1, self.count):
            repeats[k] = self.equals(k, self.codes, self.starts[k - 1], self.lengths[k - 1])
        return result

    @cython.ccall
    def which(self, keywords: Sequence[str]) -> Indices:
        """Each word's index among some keywords, or -1. Letters match in either case."""
        result = np.full(self.count, -1, np.int64)
        indices = longs_in(result)
        known: Words = words_of(keywords)
        for k in range(self.count):
            for i in range(known.count):
                if self._equals_in_any_case(k, known, i):
                    indices[k] = i
                    break
        return result

    @cython.ccall
    def numbers(self) -> Vector:
        """NaN stands for a word that is not a number."""
        result = np.empty(self.count)
        values = floats_in(result)
        known: dict[bytes, float] = {}  # models repeat their numbers
        for k in range(self.count):
            if not self._read_short_decimal(k, values):
                word = self.text[self.starts[k] : self.starts[k] + self.lengths[k]]
                if word not in known:
                    known[word] = number_in(word)
                values[k] = known[word]
        return result

    @cython.cfunc
    @cython.nogil
    def equals(self, k: Int, codes: Flags, start: Int, length: Int) -> Bool:
        """Whether word k is codes[start : start + length]."""
        if self.lengths[k] != length:
            return False
        matched = 0
        while matched < length and self.codes[self.starts[k] + matched] == codes[start + matched]:
            matched += 1
        return matched == length

    @cython.cfunc
    @cython.nogil
    def _equals_in_any_case(self, k: Int, others: Words, i: Int) -> Bool:
        if self.lengths[k] != others.lengths[i]:
            return False
        for offset in range(self.lengths[k]):
            own = _in_lower_case(self.codes[self.starts[k] + offset])
            other = _in_lower_case(others.codes[others.starts[i] + offset])
            if own != other:
                return False
        return True

    @cython.cfunc
    @cython.nogil
    def _read_short_decimal(self, k: Int, values: Floats) -> Bool:
        """Set values[k] if word k is a few digits, with at most a sign and a point.

        Its digits and the power of ten are both exact as doubles, so their quotient is correctly rounded.
        """
        first: Int = self.starts[k]
        end: Int = first + self.lengths[k]
        sign = 1.0
        if first < end and self.codes[first] == MINUS_SIGN:
            sign = -1.0
            first += 1
        digits = 0
        significand = 0.0
        power_of_ten = 1.0
        has_point = False
        for position in range(first, end):
            code = self.codes[position]
            if code == POINT and not has_point:
                has_point = True
            elif DIGIT_ZERO <= code <= DIGIT_NINE and digits < _EXACT_DIGITS:
                digits += 1
                significand = 10 * significand + (code - DIGIT_ZERO)
                if has_point:
                    power_of_ten *= 10
            else:
                return False
        values[k] = sign * significand / power_of_ten
        return digits > 0


def words_of(strings: Sequence[str]) -> Words:
    encoded = [string.encode("utf-8", "surrogateescape") for string in strings]
    length = np.array(list(map(len, encoded)), np.int64)
    return Words(b"".join(encoded), length.cumsum() - length, length)


@cython.cfunc
def bytes_in(buffer: Any) -> Flags:
    """The entries of bytes, a bytearray or a mask. They last while it lives and keeps its size."""
    if cython.compiled:
        return cython.cast(Flags, data_of(buffer))
    return buffer


@cython.cfunc
def longs_in(array: Any) -> Longs:
    """The same for a contiguous array of int64."""
    if cython.compiled:
        return cython.cast(Longs, data_of(array))
    return array


@cython.cfunc
def floats_in(array: Any) -> Floats:
    """The same for a contiguous array of float64."""
    if cython.compiled:
        return cython.cast(Floats, data_of(array))
    return array


@cython.cfunc
@cython.nogil
def _in_lower_case(code: Int) -> Int:
    return code + TO_LOWER_CASE if CAPITAL_A <= code <= CAPITAL_Z else code
