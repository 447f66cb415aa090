"""Sums of products that keep their digits when the terms cancel."""

from __future__ import annotations

from .arrays import Indices, Vector, power_of_two, sum_by

EPSILON = 2.0**-52
# Multiplying by it splits a number into two halves of 26 bits (Veltkamp).
_SPLITTER = 2.0**27 + 1
# A grid is set by this many times the sum of the terms' sizes, so that no partial sum leaves its range.
_GRID_MARGIN = 4.0


def exact_products(a: Vector, b: Vector) -> tuple[Vector, Vector]:
    """The rounded products, and what rounding took from each (Dekker, 1971)."""
    a_high, a_low = _halves(a)
    b_high, b_low = _halves(b)
    product = a * b
    error = ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low
    return product, error


def compensated_sums(group: Indices, a: Vector, b: Vector, size: int) -> tuple[Vector, Vector]:
    """Each group's sum of a * b, as a leading part and a remainder: about twice the usual digits.

    The leading parts of a group's terms lie on one coarse grid, so they add up with no rounding.
    """
    product, error = exact_products(a, b)
    grid = _GRID_MARGIN * power_of_two(sum_by(group, abs(product), size))[group]
    leading = (grid + product) - grid
    return sum_by(group, leading, size), sum_by(group, (product - leading) + error, size)


def _halves(a: Vector) -> tuple[Vector, Vector]:
    scaled = _SPLITTER * a
    high = scaled - (scaled - a)
    return high, a - high
