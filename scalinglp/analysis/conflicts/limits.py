"""An LP's finite limits, of rows and columns alike, as one list of inequalities Gx >= h.

Each is scaled so that its largest coefficient is near 1. Weights w >= 0 with G'w = 0 and h'w > 0 show a
conflict.
"""

from __future__ import annotations

from typing import Literal

import numpy as np
import scipy.sparse as sp

from ...checks.certificates import Checker
from ...kernels.arrays import Indices, Mask, Vector, marks, max_by, power_of_two, sum_by, where
from ...problem import LinearProgram

Side = Literal["lower", "upper"]

# A column's sum that is this small beside its terms may be rounding error, and need no bound.
_CANCELLATIONS = (1e-10, 1e-14, 0.0)
# Pruning only saves time, so it need not follow a long chain to its end.
_PRUNING_ROUNDS = 30


class Limits:
    def __init__(self, lp: LinearProgram) -> None:
        self.lp = lp
        m, n = lp.shape
        limits = np.concatenate([lp.row_lower, lp.lower, lp.row_upper, lp.upper])
        finite = where(np.isfinite(limits))
        #: Row i is i, and column j is m + j. The sign is 1 for a lower limit, and -1 for an upper one.
        self.owner, self.sign = finite % max(m + n, 1), np.where(finite < m + n, 1.0, -1.0)
        self.value = limits[finite]
        sizes = np.append(max_by(lp.A.indices, abs(lp.A.data), m), np.ones(n))
        self.factor = self.sign / power_of_two(sizes)[self.owner]
        rows = sp.vstack([lp.A, sp.eye_array(n)], format="csr")
        self.G = sp.csr_array(sp.diags_array(self.factor) @ rows[self.owner])
        self.h = self.factor * self.value
        self.count = len(finite)

    def subsystem(self, chosen: Mask) -> tuple[LinearProgram, Indices, Indices]:
        """The LP with no costs and only these limits, and which rows and columns it keeps."""
        return part_of(self.lp, self.owner[chosen], self.sign[chosen] > 0)

    def columns_of(self, chosen: Mask) -> Indices:
        return where(marks(self.G[where(chosen)].indices, self.lp.shape[1]))

    def pruned(self, chosen: Mask) -> Mask:
        """Less each limit that some column can meet by moving in a direction that harms no other limit."""
        kept, n = where(chosen), self.lp.shape[1]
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
        if (cleaned := self._checked_ray(ray, allowed)) is None:
            return None
        sums, sizes = cleaned @ self.lp.A, abs(cleaned) @ abs(self.lp.A)
        for cancellation in _CANCELLATIONS:
            multipliers = np.append(cleaned, np.where(abs(sums) > cancellation * sizes, -sums, 0.0))
            weights = allowed * np.maximum(multipliers[self.owner] / self.factor, 0.0)
            if self._checked_ray(cleaned, weights > 0) is not None:
                return weights / power_of_two(weights.max())
        return None

    def _checked_ray(self, ray: Vector, chosen: Mask) -> Vector | None:
        part, rows, _ = self.subsystem(chosen)
        if (cleaned := Checker(part).farkas_ray(ray[rows])) is None:
            return None
        return sum_by(rows, cleaned, len(ray))


def part_of(lp: LinearProgram, owners: Indices, is_lower: Mask) -> tuple[LinearProgram, Indices, Indices]:
    """The LP with no costs and only these owners' limits on these sides; and its rows and columns."""
    m, n = lp.shape
    lower = np.where(marks(owners[is_lower], m + n), np.append(lp.row_lower, lp.lower), -np.inf)
    upper = np.where(marks(owners[~is_lower], m + n), np.append(lp.row_upper, lp.upper), np.inf)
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


def crossed_limits(lp: LinearProgram) -> list[tuple[int, Side]]:
    """One or two limits that no number meets, and so need no ray. Columns are numbered after the rows."""
    lower, upper = np.append(lp.row_lower, lp.lower), np.append(lp.row_upper, lp.upper)
    is_empty = np.append(~marks(lp.A.indices, lp.shape[0]), np.zeros(lp.shape[1], bool))
    too_high, too_low = (
        (lower == np.inf) | is_empty & (lower > 0),
        (upper == -np.inf) | is_empty & (upper < 0),
    )
    if too_high.any():
        return [(int(too_high.argmax()), "lower")]
    if too_low.any():
        return [(int(too_low.argmax()), "upper")]
    if (crosses := lower > upper).any():
        return [(int(crosses.argmax()), "lower"), (int(crosses.argmax()), "upper")]
    return []
