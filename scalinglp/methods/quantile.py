"""A weighted quantile in linear time, by quickselect."""

from __future__ import annotations

import cython

from ..kernels.native import Floats, Int


@cython.cfunc
@cython.nogil
def weighted_quantile(values: Floats, weights: Floats, count: Int, wanted: float) -> float:
    """The least value at which the weights so far reach `wanted`, or else the greatest. It reorders both."""
    first: Int = 0
    end: Int = count
    while True:
        # Put the values below the pivot in [first, below), and those above it in [above, end).
        pivot = values[(first + end) // 2]
        below: Int = first
        above: Int = end
        weight_below = 0.0
        weight_at = 0.0
        k: Int = first
        while k < above:
            if values[k] < pivot:
                weight_below += weights[k]
                _swap(values, weights, k, below)
                below += 1
                k += 1
            elif values[k] > pivot:
                above -= 1
                _swap(values, weights, k, above)
            else:
                weight_at += weights[k]
                k += 1

        if weight_below >= wanted and below > first:
            end = below
        elif weight_below + weight_at >= wanted or above == end:
            return pivot
        else:
            first = above
            wanted = wanted - weight_below - weight_at


@cython.cfunc
@cython.nogil
def _swap(values: Floats, weights: Floats, j: Int, k: Int) -> None:
    values[j], values[k] = values[k], values[j]
    weights[j], weights[k] = weights[k], weights[j]
