"""Which variables can be positive: on the feasible region, or along its rays."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from ..kernels.arrays import Mask, Vector
from ..problem import LinearProgram
from .scaling import scaled, typical_size

#: Returns a feasible point that is optimal, or else as good as could be found; None if it found none.
Minimiser = Callable[[LinearProgram], Vector | None]

# All are relative to a typical entry of b. A given point's entries are believed above the first, and those
# that an LP has tried to raise, above the second. A low cap makes that LP raise many variables at once.
_CLEARLY_POSITIVE, _POSITIVE = 1e-5, 1e-9
_CAPS = 1e-3, 1e-3, 1e-5, 1e-6


def relative_interior_point(
    A: sp.csc_array, b: Vector, free: Mask, x: Vector, minimiser: Minimiser
) -> Vector:
    """From a feasible x, one that is positive in each variable that is not zero on the whole region.

    Raises ArithmeticError if the LPs that tell cannot be solved.
    """
    M, row_scales, scales = scaled(A)
    unit = typical_size(row_scales * b)
    return (
        unit * scales * _raise_zeros(M, row_scales * b / unit, free, x / (unit * scales), np.inf, minimiser)
    )


def on_rays(A: sp.csc_array, free: Mask, minimiser: Minimiser) -> Mask:
    """The nonnegative variables that grow along some d with Ad = 0 and d >= 0. Raises likewise."""
    return ~free & (
        _raise_zeros(scaled(A).A, np.zeros(A.shape[0]), free, np.zeros(len(free)), 1.0, minimiser) > 0
    )


def has_ray(A: sp.csc_array, free: Mask, minimiser: Minimiser) -> bool:
    """Whether there is such a variable. If so, sum d_j with d <= 1 can reach 1."""
    lower, upper = np.where(free, -np.inf, 0.0), np.where(free, np.inf, 1.0)
    d = minimiser(LinearProgram(free - 1.0, scaled(A).A, row_lower=0, row_upper=0, lower=lower, upper=upper))
    return d is None or bool(d[~free].max(initial=0.0) > _CAPS[0])


def _raise_zeros(
    A: sp.csc_array, b: Vector, free: Mask, x: Vector, most: float, minimiser: Minimiser
) -> Vector:
    """Maximise sum min(x_j, cap) over the variables not yet seen positive, until that finds no more.

    The region is convex, so the mean of the points is positive wherever one of them is.
    """
    n, points, zero = len(x), [x], ~free & (x <= _CLEARLY_POSITIVE)
    failures = 0
    while count := np.count_nonzero(zero):
        cap = _CAPS[min(len(points) - 1 + 2 * failures, len(_CAPS) - 1)]
        solution = minimiser(
            LinearProgram(
                np.append(np.zeros(n), np.full(count, -1 / cap)),
                sp.hstack([A, A[:, zero]]),
                row_lower=b,
                row_upper=b,
                lower=np.append(np.where(free, -np.inf, 0.0), np.zeros(count)),
                upper=np.append(np.where(free, np.inf, most), np.full(count, cap)),
            )
        )
        if solution is None:
            if cap == _CAPS[-1]:
                raise ArithmeticError("the variables that can be positive are in doubt")
            failures += 1
            continue
        x = solution[:n].copy()
        x[zero] += solution[n:]
        if not (x[zero] > _POSITIVE).any():
            break
        points.append(x)
        zero &= x <= _POSITIVE
    return np.where(zero, 0.0, np.mean(points, axis=0))
