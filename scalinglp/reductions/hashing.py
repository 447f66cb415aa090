"""Hashes of 62 bits, which are the same on every platform, compiled or not."""

from __future__ import annotations

import cython

from ..kernels.native import Int, isfinite, rough_log2

#: A sum of two hashes fits an `Int`, and `& HASH_MASK` makes it a hash again.
HASH_MASK = 2**62 - 1
HALF_BITS = 31
LOWER_HALF = 2**31 - 1
# Any large odd numbers with no pattern in their bits would do.
_FIRST_MULTIPLIER = 0x1E3779B97F4A7C15
_SECOND_MULTIPLIER = 0x3F58476D1CE4E5B9
# log2 of a positive double lies between these.
_LEAST_LOG = -1100
_GREATEST_LOG = 1100
# Steps to each doubling of a size, for 15 digits and for 7.
_FINE_STEPS = 2**49
_COARSE_STEPS = 2**24


@cython.cfunc
@cython.nogil
def mixed(first: Int, second: Int) -> Int:
    """The hash of a pair of numbers, neither of them negative."""
    mask = cython.cast(cython.ulonglong, HASH_MASK)
    first_multiplier = cython.cast(cython.ulonglong, _FIRST_MULTIPLIER)
    second_multiplier = cython.cast(cython.ulonglong, _SECOND_MULTIPLIER)
    word = (cython.cast(cython.ulonglong, first) * first_multiplier + 1) & mask
    word ^= word >> HALF_BITS
    word = ((word + cython.cast(cython.ulonglong, second)) * second_multiplier) & mask
    word ^= word >> HALF_BITS
    word = (word * first_multiplier) & mask
    return cython.cast(Int, word ^ (word >> HALF_BITS))


@cython.cfunc
@cython.nogil
def mixed_with_float(key: Int, value: float) -> Int:
    """Values are told apart unless they agree to about 15 digits."""
    return mixed(key, _quantised(value, cython.cast(Int, _FINE_STEPS)))


@cython.cfunc
@cython.nogil
def mixed_with_digits(key: Int, value: float) -> Int:
    """By the value's first seven digits or so, which rounding errors seldom change."""
    return mixed(key, _quantised(value, _COARSE_STEPS))


@cython.cfunc
@cython.nogil
def _quantised(value: float, steps: Int) -> Int:
    """A whole number for the value's sign and size."""
    if not value:
        return 0
    log_size = rough_log2(abs(value)) if isfinite(value) else _GREATEST_LOG
    return 2 * (cython.cast(Int, log_size * steps) - _LEAST_LOG * steps) + (value < 0)
