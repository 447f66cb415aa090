"""Checks of each kind of answer, at the documented tolerances, written apart from the solver's own."""

import numpy as np
import scipy.sparse as sp

from scalinglp import Status

TOL = 1e-8
# The gap may reach this many times tol, when the message says that rounding is its cause.
ROUNDING_ALLOWANCE = 50
# A far bound is not charged for a reduced cost that is within this share of its terms.
NOISE = 1e-12
# A ray is exact for a matrix this close to A, and its proof survives this change in the limits or costs.
RAY_TOLERANCE, RAY_MARGIN = 1e-10, 1e-9
# It may also be off by this much of the largest terms, which is less than one rounding error.
LAST_DIGIT = 1e-16


def times(A, v):
    """With more digits where the machine has them, so that the check's own rounding uses up no tolerance."""
    return A.astype(np.longdouble) @ v.astype(np.longdouble)


def floor(size):
    """The 1 in an error's denominator, which shrinks with data that are smaller."""
    return np.where(size > 0, np.minimum(size, 1.0), 1.0)


def largest_in_rows(A):
    entries, sizes = sp.coo_array(A), np.zeros(A.shape[0])
    np.maximum.at(sizes, entries.row, abs(entries.data))
    return sizes


def limit_floor(lp):
    limits = np.concatenate([lp.row_lower, lp.row_upper, lp.lower, lp.upper])
    return floor(abs(limits[np.isfinite(limits)]).sum())


def assert_feasible(lp, x, tol=TOL):
    """Returns each row's violation."""
    assert (x >= lp.lower).all() and (x <= lp.upper).all()
    sums = times(lp.A, x)
    nearest = sums.clip(lp.row_lower, lp.row_upper)
    sizes = limit_floor(lp) * floor(largest_in_rows(lp.A)) + abs(nearest) + abs(lp.A) @ abs(x)
    assert (abs(sums - nearest) <= tol * sizes).all()
    return abs(sums - nearest)


def priced_limits(multipliers, lower, upper, slack):
    """The terms of the least multipliers @ v within the limits. Those up to `slack` may have any sign."""
    limits = np.where(multipliers > 0, lower, upper)
    unpriced = np.isinf(limits)
    assert (abs(multipliers) <= slack)[unpriced].all()
    return multipliers.astype(np.longdouble) * np.where(unpriced, 0.0, limits)


def assert_optimal(lp, result, tol=TOL):
    assert result.status == Status.OPTIMAL, result.message
    violation = assert_feasible(lp, result.x, tol)
    sign = 1 if lp.sense == "min" else -1
    c, x, y, z = sign * lp.c, result.x, sign * result.y, sign * result.reduced_costs
    cost_floor = floor(abs(c).max(initial=0))
    sizes = cost_floor + abs(c) + abs(lp.A.T) @ abs(y)
    assert (abs(c - times(lp.A.T, y) - z) <= 1e-12 * sizes).all()

    value, limits = times(c, x), (lp.row_lower, lp.row_upper)
    if "not met exactly" in result.message:  # the gap is that of the LP with the missed limits moved
        limits = [np.where((violation > 0) & np.isfinite(side), times(lp.A, x), side) for side in limits]
        violation = 0 * violation
    dual_value = priced_limits(y, *limits, 0).sum()
    at_bounds = priced_limits(z, lp.lower, lp.upper, tol * sizes)
    is_far = abs(x - np.where(z > 0, lp.lower, lp.upper)) > abs(x)
    dual_value += at_bounds[~(is_far & (abs(z) <= NOISE * sizes))].sum()
    gap = max(abs(value - dual_value), violation @ abs(y))
    allowed = tol * (ROUNDING_ALLOWANCE if "owed to rounding" in result.message else 1)
    assert gap <= allowed * (cost_floor * limit_floor(lp) + min(abs(value), abs(sign * value + lp.offset)))
    assert abs(result.objective - (sign * value + lp.offset)) <= 1e-12 * (abs(c) @ abs(x) + abs(lp.offset))


def assert_infeasible(lp, result):
    assert result.status == Status.INFEASIBLE, result.message
    y = result.ray
    sums, sizes = times(lp.A.T, y), abs(lp.A.T) @ abs(y)
    slack = RAY_TOLERANCE * sizes + LAST_DIGIT * sizes.max(initial=0)
    # A sum that is only rounding error proves nothing either way, however large the bound that it meets.
    sums = np.where(abs(sums) > np.finfo(float).eps * sizes, sums, 0.0)
    rows, bounds = (
        priced_limits(y, lp.row_lower, lp.row_upper, 0),
        priced_limits(-sums, lp.lower, lp.upper, slack),
    )
    assert rows.sum() + bounds.sum() > RAY_MARGIN * (abs(rows).sum() + abs(bounds).sum())


def assert_unbounded(lp, result):
    assert result.status == Status.UNBOUNDED, result.message
    assert_feasible(lp, result.x)
    d, sign = result.ray, 1 if lp.sense == "min" else -1
    assert -sign * (lp.c @ d) > RAY_MARGIN * (abs(lp.c) @ abs(d))
    assert (d[np.isfinite(lp.lower)] >= 0).all() and (d[np.isfinite(lp.upper)] <= 0).all()
    change = times(lp.A, d)
    slack = RAY_TOLERANCE * (abs(lp.A) @ abs(d)) + LAST_DIGIT * largest_in_rows(lp.A) * abs(d).max()
    assert (change >= -slack)[np.isfinite(lp.row_lower)].all()
    assert (change <= slack)[np.isfinite(lp.row_upper)].all()


def assert_answer(lp, result, status, value=None):
    """`value` may come from another solver, so it is held to that solver's accuracy."""
    {"optimal": assert_optimal, "infeasible": assert_infeasible, "unbounded": assert_unbounded}[status](
        lp, result
    )
    if value is not None:
        assert abs(result.objective - value) <= 1e-6 * (1 + abs(value))
