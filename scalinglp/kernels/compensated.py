"""Sums of products that keep their digits when the terms cancel."""

from __future__ import annotations

import numpy as np

from .arrays import Indices, Vector, power_of_two, sum_by

EPSILON = 2.0**-52
_SPLITTER = 2.0**27 + 1


def exact_products(a: Vector, b: Vector) -> tuple[Vector, Vector]:
    """The rounded products, and what rounding took from each (Dekker, 1971)."""
    (a_high, a_low), (b_high, b_low), product = _halves(a), _halves(b), a * b
    return product, ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low


def compensated_sums(group: Indices, a: Vector, b: Vector, size: int) -> tuple[Vector, Vector]:
    """Each group's sum of a * b, as a leading part and a remainder: about twice the usual digits.

    The leading parts of a group's terms lie on one coarse grid, so they add up with no rounding.
    """
    product, error = exact_products(a, b)
    grid = 4.0 * power_of_two(sum_by(group, abs(product), size))[group]
    leading = (grid + product) - grid
    return sum_by(group, leading, size), sum_by(group, (product - leading) + error, size)


def compensated_product(A: Vector, B: Vector) -> Vector:
    """A @ B for dense matrices, as if computed with twice the digits and then rounded."""
    total, lost = np.zeros((2, len(A), B.shape[1]))
    for k in np.flatnonzero(B.any(axis=1)):
        product, error = exact_products(A[:, k, None], B[k])
        last, total = total, total + product
        added = total - last
        lost += ((last - (total - added)) + (product - added)) + error
    return total + lost


def _halves(a: Vector) -> tuple[Vector, Vector]:
    scaled = _SPLITTER * a
    high = scaled - (scaled - a)
    return high, a - high
