"""Operations on vectors of length n. A sum runs in several chains s0, s1, ..., which overlap in time."""

from __future__ import annotations

import cython

from .native import INF, ZERO, Floats, Int, Ints, nearest_power_of_two

# Multiplying by it splits a number into two halves of 26 bits (Veltkamp).
_SPLITTER = 2.0**27 + 1
# Beyond these, a power of two or its inverse would leave the range of normal numbers.
_LEAST_SIZE = 1e-300
_GREATEST_SIZE = 1e300


@cython.cfunc
@cython.nogil
def dot(a: Floats, b: Floats, n: Int) -> float:
    s0 = s1 = s2 = s3 = ZERO
    for k in range(0, n - 3, 4):
        s0 += a[k] * b[k]
        s1 += a[k + 1] * b[k + 1]
        s2 += a[k + 2] * b[k + 2]
        s3 += a[k + 3] * b[k + 3]
    for k in range(n - n % 4, n):
        s0 += a[k] * b[k]
    return (s0 + s2) + (s1 + s3)


@cython.cfunc
@cython.nogil
def abs_dot(a: Floats, b: Floats, n: Int) -> float:
    """|a|'|b|"""
    s0 = s1 = ZERO
    for k in range(0, n - 1, 2):
        s0 += abs(a[k] * b[k])
        s1 += abs(a[k + 1] * b[k + 1])
    return s0 + s1 + (abs(a[n - 1] * b[n - 1]) if n % 2 else 0.0)


@cython.cfunc
@cython.nogil
def total(a: Floats, n: Int) -> float:
    s0 = s1 = ZERO
    for k in range(0, n - 1, 2):
        s0 += a[k]
        s1 += a[k + 1]
    return s0 + s1 + (a[n - 1] if n % 2 else 0.0)


@cython.cfunc
@cython.nogil
def abs_total(a: Floats, n: Int) -> float:
    s0 = s1 = ZERO
    for k in range(0, n - 1, 2):
        s0 += abs(a[k])
        s1 += abs(a[k + 1])
    return s0 + s1 + (abs(a[n - 1]) if n % 2 else 0.0)


@cython.cfunc
@cython.nogil
def norm_inf(a: Floats, n: Int) -> float:
    """The infinity norm. NaN is passed over."""
    s0 = s1 = s2 = s3 = ZERO
    for k in range(0, n - 3, 4):
        s0 = max(s0, abs(a[k]))
        s1 = max(s1, abs(a[k + 1]))
        s2 = max(s2, abs(a[k + 2]))
        s3 = max(s3, abs(a[k + 3]))
    for k in range(n - n % 4, n):
        s0 = max(s0, abs(a[k]))
    return max(s0, s1, s2, s3)


@cython.cfunc
@cython.nogil
def smallest(a: Floats, n: Int) -> float:
    """The minimum, or infinity when there are no entries."""
    s0 = s1 = s2 = s3 = INF
    for k in range(0, n - 3, 4):
        s0 = min(s0, a[k])
        s1 = min(s1, a[k + 1])
        s2 = min(s2, a[k + 2])
        s3 = min(s3, a[k + 3])
    for k in range(n - n % 4, n):
        s0 = min(s0, a[k])
    return min(s0, s1, s2, s3)


@cython.cfunc
@cython.nogil
def fill(target: Floats, value: float, n: Int) -> None:
    for k in range(n):
        target[k] = value


@cython.cfunc
@cython.nogil
def fill_ints(target: Ints, value: Int, n: Int) -> None:
    for k in range(n):
        target[k] = value


@cython.cfunc
@cython.nogil
def copy(target: Floats, source: Floats, n: Int) -> None:
    for k in range(n):
        target[k] = source[k]


@cython.cfunc
@cython.nogil
def scale(target: Floats, factor: float, n: Int) -> None:
    for k in range(n):
        target[k] *= factor


@cython.cfunc
@cython.nogil
def add(target: Floats, a: Floats, weight: float, b: Floats, n: Int) -> None:
    """target = a + weight * b. The target may be a or b."""
    for k in range(n):
        target[k] = a[k] + weight * b[k]


@cython.cfunc
@cython.nogil
def power_of_two(size: float) -> float:
    """The nearest one, and 1 for zero."""
    return nearest_power_of_two(min(max(size, _LEAST_SIZE), _GREATEST_SIZE)) if size > 0 else 1.0


@cython.cfunc
@cython.nogil
def add_product(sums: Floats, errors: Floats, k: Int, a: float, b: float) -> None:
    """Add a * b to sums[k], and what rounding loses to errors[k] (Ogita, Rump and Oishi, 2005)."""
    a_high = _high_half(a)
    b_high = _high_half(b)
    a_low = a - a_high
    b_low = b - b_high
    product = a * b
    product_error = ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low

    before = sums[k]
    sums[k] = before + product
    added = sums[k] - before
    sum_error = (before - (sums[k] - added)) + (product - added)
    errors[k] += sum_error + product_error


@cython.cfunc
@cython.nogil
def _high_half(a: float) -> float:
    scaled = _SPLITTER * a
    return scaled - (scaled - a)


@cython.cfunc
@cython.nogil
def sort_by(keys: Floats, items: Ints, n: Int) -> None:
    """Sort the items in place by keys[item], and ties by item. It is heapsort."""
    for k in range(n // 2):
        _sift(keys, items, n // 2 - 1 - k, n)
    for k in range(1, n):
        items[0], items[n - k] = items[n - k], items[0]
        _sift(keys, items, 0, n - k)


@cython.cfunc
@cython.nogil
def _sift(keys: Floats, items: Ints, parent: Int, n: Int) -> None:
    """Move an item down the heap until neither child comes after it."""
    item = items[parent]
    while 2 * parent + 1 < n:
        child = 2 * parent + 1
        if child + 1 < n and _precedes(keys, items[child], items[child + 1]):
            child += 1
        if not _precedes(keys, item, items[child]):
            break
        items[parent] = items[child]
        parent = child
    items[parent] = item


@cython.cfunc
@cython.nogil
def _precedes(keys: Floats, a: Int, b: Int) -> Int:
    return keys[a] < keys[b] or (keys[a] == keys[b] and a < b)
