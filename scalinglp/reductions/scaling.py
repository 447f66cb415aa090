"""Row and column scales. They are powers of two, so scaling and its undo are exact."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Entries, Vector, largest, max_by, power_of_two, sum_by

_PASSES = 6

Scaling = Callable[[Entries], tuple[Vector, Vector]]


def geometric_scales(A: Entries) -> tuple[Vector, Vector]:
    """Scales that centre the logarithms of the entries, and then bring each row's largest near 1."""
    m, n = A.shape
    sizes = abs(A.val)
    logs = np.log2(sizes)
    if not logs.any():
        return np.ones(m), np.ones(n)
    pattern = A._replace(val=np.ones(len(logs))).operator(reused=False)
    transposed = pattern.T
    row_logs, col_logs = sum_by(A.row, logs, m), A.sum_columns(logs)
    row_weight, col_weight = -1.0 / np.maximum(A.row_counts(), 1), -1.0 / np.maximum(A.col_counts(), 1)
    col_shift = np.zeros(n)
    for _ in range(_PASSES):
        row_shift = (row_logs + pattern @ col_shift) * row_weight
        last_shift, col_shift = col_shift, (col_logs + transposed @ row_shift) * col_weight
        if largest(col_shift - last_shift) < 0.5:
            break
    col_scale = np.exp2(np.rint(col_shift))
    return 1.0 / power_of_two(max_by(A.row, sizes * col_scale[A.col], m)), col_scale


def equilibrating_scales(A: Entries) -> tuple[Vector, Vector]:
    """Scales that bring the largest entry of each row, then column, near 1. Tiny entries cannot sway them."""
    sizes = abs(A.val)
    row_scale = 1.0 / power_of_two(max_by(A.row, sizes, A.shape[0]))
    return row_scale, 1.0 / power_of_two(A.reduce_columns(np.maximum, sizes * row_scale[A.row]))


def typical_size(values: Vector) -> float:
    """The power of two nearest the geometric mean of the nonzero values, ignoring specks."""
    sizes = abs(values)
    sizes = sizes[sizes > 1e-12 * sizes.max(initial=0.0)]
    return 2.0 ** round(np.log2(sizes).sum() / len(sizes)) if len(sizes) else 1.0
