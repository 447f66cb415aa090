"""Making a ray exact to rounding, where an ill-conditioned solve has left it only close.

Both kinds of ray are a vector v in a cone: some entries of v, and some of Mv, have a required sign. For an
improving ray M is A, and for a Farkas ray it is A'. Each entry of v changes by a factor, so no step depends
on the units of rows or columns.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..checks.certificates import Checker
from ..checks.optimality import HUGE_LIMIT
from ..kernels.arrays import Entries, Mask, Vector, dot, norm_inf
from ..linalg.planning import factored_projection
from .runs import Context

# An entry of Mv that is within this share of its terms is meant to be zero.
_TIGHT = 1e-9
# A projection is repeated on what it leaves, which squares its relative error.
_PASSES = 3
# The most steps of refinement in each pass, and the relative accuracy that they aim at.
_REFINEMENTS = 25
_ACCURACY = 1e-10
# Each round costs a factorisation. They end early once the gain is below this share of what it was.
_MOST_ROUNDS = 20
_LEAST_GAIN_SHARE = 0.1
# A round that changes no entry by this share of itself has found v exact already.
_SETTLED = 1e-14


class _Cone(NamedTuple):
    M: Entries
    #: The entries of v that may be positive, and negative.
    may_be_positive: Mask
    may_be_negative: Mask
    #: The same for Mv.
    sum_may_be_positive: Mask
    sum_may_be_negative: Mask


def polished_improving_ray(d: Vector, checker: Checker, context: Context) -> Vector | None:
    """A checked ray near d."""
    if (ray := checker.improving_ray(d)) is not None:
        return ray
    lp = checker.model
    cone = _Cone(
        M=lp.A,
        may_be_positive=np.isinf(lp.upper),
        may_be_negative=np.isinf(lp.lower),
        sum_may_be_positive=np.isinf(lp.row_upper),
        sum_may_be_negative=np.isinf(lp.row_lower),
    )
    return _polished(d, cone, lambda v: -dot(lp.c, v), checker.improving_ray, context)


def polished_farkas_ray(y: Vector, checker: Checker, context: Context) -> Vector | None:
    """A checked ray near y."""
    if (ray := checker.farkas_ray(y)) is not None:
        return ray
    lp = checker.model
    # A positive (A'y)_j is charged at x_j's upper bound. At a huge one, any error would spoil the proof.
    cone = _Cone(
        M=_transposed(lp.A),
        may_be_positive=np.isfinite(lp.row_lower),
        may_be_negative=np.isfinite(lp.row_upper),
        sum_may_be_positive=lp.upper < HUGE_LIMIT,
        sum_may_be_negative=lp.lower > -HUGE_LIMIT,
    )

    def margin(v: Vector) -> float:
        """The least that v'Ax must be, less the most that it can be once the wrong sums are zero."""
        sums = cone.M.times(v)
        sums = _with_signs(sums, cone.sum_may_be_positive, cone.sum_may_be_negative)
        return _least(v, lp.row_lower, lp.row_upper) + _least(-sums, lp.lower, lp.upper)

    return _polished(y, cone, margin, checker.farkas_ray, context)


def _polished(
    v: Vector,
    cone: _Cone,
    gain: Callable[[Vector], float],
    checked: Callable[[Vector], Vector | None],
    context: Context,
) -> Vector | None:
    """A projection can give other entries the wrong sign, so it is repeated."""
    v = _with_signs(v, cone.may_be_positive, cone.may_be_negative)
    least_gain = max(0.0, _LEAST_GAIN_SHARE * gain(v))
    with suppress(ArithmeticError, MemoryError):
        for _ in range(_MOST_ROUNDS):
            if not gain(v) > least_gain:
                break
            factors = _projection_factors(v, cone, context)
            v = v * factors
            if (ray := checked(v)) is not None:
                return ray
            if norm_inf(factors - 1) < _SETTLED:
                break
            v = _with_signs(v, cone.may_be_positive, cone.may_be_negative)
    return None


def _projection_factors(v: Vector, cone: _Cone, context: Context) -> Vector:
    """The f nearest to 1 for which v * f zeroes each entry of Mv whose sign is wrong, or nearly so."""
    sums, sizes = cone.M.row_sums(v)
    is_too_high = (sums > -_TIGHT * sizes) & ~cone.sum_may_be_positive
    is_too_low = (sums < _TIGHT * sizes) & ~cone.sum_may_be_negative
    return 1 + least_relative_change(cone.M, v, is_too_high | is_too_low, -sums, context)


def least_relative_change(M: Entries, v: Vector, chosen: Mask, wanted: Vector, context: Context) -> Vector:
    """The shortest u for which M (v * u) has the wanted entries in the chosen rows.

    Raises ArithmeticError if the factorisation fails or time is up.
    """
    _, sizes = M.row_sums(v)
    chosen = chosen & (sizes > 0)
    # B = M diag(v), in the chosen rows, each divided by its size.
    terms = M.select(chosen[M.row] & (v != 0)[M.col])
    n = len(v)
    B = Entries(
        row=(chosen.cumsum() - 1)[terms.row],
        col=terms.col,
        val=terms.val * v[terms.col] / sizes[terms.row],
        shape=(int(chosen.sum()), n),
    )
    target = wanted[chosen] / sizes[chosen]
    projection = factored_projection(B, 0, context.monitor.clock, context.options.memory_limit, _REFINEMENTS)
    projection.factor_for(np.ones(n))
    u = np.zeros(n)
    for _ in range(_PASSES):
        step, _ = projection.solved(np.zeros(n), target - B.times(u), _ACCURACY)  # B'(BB')^-1 (target - Bu)
        u += step
    return u


def _with_signs(v: Vector, may_be_positive: Mask, may_be_negative: Mask) -> Vector:
    return np.where(np.where(v > 0, may_be_positive, may_be_negative), v, 0.0)


def _least(weights: Vector, lower: Vector, upper: Vector) -> float:
    """The least of weights'u, for u within those limits."""
    limits = np.where(weights > 0, lower, upper)
    return dot(weights, np.where(weights == 0, 0.0, limits))


def _transposed(A: Entries) -> Entries:
    order = A.row.argsort(kind="stable")
    m, n = A.shape
    return Entries(A.col[order], A.row[order], A.val[order], (n, m))
