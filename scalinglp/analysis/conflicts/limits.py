"""An LP's finite limits, of rows and columns alike, as one list of inequalities Gx >= h.

Each is scaled so that its largest coefficient is near 1. Weights w >= 0 with G'w = 0 and h'w > 0 show a
conflict. A limit's owner is its row or column: row i is i, and column j is m + j.
"""

from __future__ import annotations

from copy import copy
from typing import Literal

import numpy as np
import scipy.sparse as sp

from ...checks.certificates import Checker
from ...checks.limits import are_impossible
from ...kernels.arrays import Indices, Mask, Vector, marks, max_by, power_of_two, sum_by, where
from ...problem import LinearProgram

Side = Literal["lower", "upper"]

# A column's sum that is this small beside its terms may be rounding error, and need no bound. Each is tried.
_CANCELLATIONS = (1e-10, 1e-14, 0.0)
# Pruning only saves time, so it need not follow a long chain to its end.
_PRUNING_ROUNDS = 30


class Limits:
    def __init__(self, lp: LinearProgram) -> None:
        m, n = lp.shape
        limits = np.concatenate(limits_of(lp))
        finite = where(np.isfinite(limits))
        self.lp = lp
        self.count = len(finite)
        self.owner = finite % max(m + n, 1)
        #: 1 for a lower limit, and -1 for an upper one.
        self.sign = np.where(finite < m + n, 1.0, -1.0)
        sizes = np.append(max_by(lp.A.indices, abs(lp.A.data), m), np.ones(n))
        #: A row of G is this times its owner's coefficients.
        self.factor = self.sign / power_of_two(sizes)[self.owner]
        coefficients = sp.vstack([lp.A.tocsr(), sp.eye_array(n, format="csr")], format="csr")
        self.G = sp.csr_array(sp.diags_array(self.factor) @ coefficients[self.owner])
        self.h = self.factor * limits[finite]

    def subsystem(self, chosen: Mask) -> tuple[LinearProgram, Indices, Indices]:
        """The LP with no costs and only these limits, and which rows and columns it keeps."""
        return part_of(self.lp, self.owner[chosen], self.sign[chosen] > 0)

    def columns_of(self, chosen: Mask) -> Indices:
        return where(marks(self.G[where(chosen)].indices, self.lp.shape[1]))

    def pruned(self, chosen: Mask) -> Mask:
        """Less each limit that some column can meet by moving in a direction that harms no other limit."""
        n = self.lp.shape[1]
        kept = where(chosen)
        for _ in range(_PRUNING_ROUNDS):
            G = self.G[kept]
            is_one_sided = marks(G.indices[G.data > 0], n) != marks(G.indices[G.data < 0], n)
            if not is_one_sided.any():
                break
            kept = kept[abs(G) @ is_one_sided == 0]
        return marks(kept, self.count)

    def ray_of(self, weights: Vector) -> Vector:
        """The multipliers of the rows."""
        m, n = self.lp.shape
        return sum_by(self.owner, self.factor * weights, m + n)[:m]

    def checked_weights(self, ray: Vector, allowed: Mask) -> Vector | None:
        """The ray's weights on the allowed limits, if the limits that have any are proved to conflict."""
        y = self._checked_ray(ray, allowed)
        if y is None:
            return None
        sums = y @ self.lp.A
        terms = abs(y) @ abs(self.lp.A)
        for cancellation in _CANCELLATIONS:
            bound_multipliers = np.where(abs(sums) > cancellation * terms, -sums, 0.0)
            multipliers = np.append(y, bound_multipliers)
            weights = allowed * np.maximum(multipliers[self.owner] / self.factor, 0.0)
            if self._checked_ray(y, weights > 0) is not None:
                return weights / power_of_two(weights.max())
        return None

    def _checked_ray(self, ray: Vector, chosen: Mask) -> Vector | None:
        part, rows, _ = self.subsystem(chosen)
        cleaned = Checker(part).farkas_ray(ray[rows])
        return None if cleaned is None else sum_by(rows, cleaned, len(ray))


def limits_of(lp: LinearProgram) -> tuple[Vector, Vector]:
    """New arrays of the lower limits and of the upper ones, by owner."""
    return np.append(lp.row_lower, lp.lower), np.append(lp.row_upper, lp.upper)


def with_limits(lp: LinearProgram, lower: Vector, upper: Vector) -> LinearProgram:
    """A shallow copy, with these limits by owner."""
    m = lp.shape[0]
    changed = copy(lp)
    changed.row_lower = lower[:m]
    changed.row_upper = upper[:m]
    changed.lower = lower[m:]
    changed.upper = upper[m:]
    return changed


def part_of(lp: LinearProgram, owners: Indices, is_lower: Mask) -> tuple[LinearProgram, Indices, Indices]:
    """The LP with no costs and only these owners' limits on these sides; and its rows and columns."""
    m, n = lp.shape
    lower, upper = limits_of(lp)
    lower[~marks(owners[is_lower], m + n)] = -np.inf
    upper[~marks(owners[~is_lower], m + n)] = np.inf
    is_kept = marks(owners, m + n)
    rows = where(is_kept[:m])
    A = lp.A if len(rows) == m else lp.A[rows]
    columns = where(is_kept[m:] | (np.diff(A.indptr) > 0))
    part = LinearProgram(
        np.zeros(len(columns)),
        A if len(columns) == n else A[:, columns],
        row_lower=lower[rows],
        row_upper=upper[rows],
        lower=lower[m + columns],
        upper=upper[m + columns],
    )
    return part, rows, columns


def impossible_limits(lp: LinearProgram) -> tuple[int, Vector] | None:
    """An owner whose limits no number meets, so that no ray is needed; and the signs of those limits."""
    m, n = lp.shape
    lower, upper = limits_of(lp)
    # The activity of an empty row is 0.
    is_empty = np.append(~marks(lp.A.indices, m), np.zeros(n, bool))
    too_high = are_impossible(lower, np.where(is_empty, 0.0, np.inf))
    too_low = are_impossible(np.where(is_empty, 0.0, -np.inf), upper)
    for found, signs in (too_high, [1.0]), (too_low, [-1.0]), (are_impossible(lower, upper), [1.0, -1.0]):
        if found.any():
            return int(found.argmax()), np.array(signs)
    return None
