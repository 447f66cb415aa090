"""The LP as a basis sees it, with a variable for each row's activity:

    minimise c'v,   Kv = 0,   lower <= v <= upper,   where K = [A, -I] and v = (x, Ax).

Its reduced costs are d = c - K'y, so those of the activities are y. All of it is scaled by powers of two.
"""

from __future__ import annotations

import numpy as np

from ..forms.compiled import program_of
from ..forms.general import GeneralForm
from ..kernels.arrays import Indices, Vector, dot, median_size, norm_inf
from ..result import Basis
from .scaled import ScaledLP

#: Where each variable stands in a basis: one of the four numbers below.
BasisStatuses = Indices
FREE_AT_ZERO = 0
AT_LOWER = 1
AT_UPPER = 2
BASIC = 3
_NAMES = np.array(["zero", "lower", "upper", "basic"], object)

# A distance to a limit, or a reduced cost, is rounding error below this share of the terms that make it up.
_ROUNDING = 1e-11
# Below this share of the largest, a number has no say in what is typical.
_NOISE = 1e-14
# A value or a price is real, however small, if it accounts for this share of the objective's terms.
_SIGNIFICANT = 1e-6


def basis_of(statuses: BasisStatuses, n: int) -> Basis:
    """The first n statuses are the columns'."""
    names = tuple(_NAMES[statuses].tolist())
    return Basis(columns=names[:n], rows=names[n:])


def statuses_of(basis: Basis) -> BasisStatuses:
    number_of = {name: number for number, name in enumerate(_NAMES)}
    return np.fromiter(map(number_of.__getitem__, basis.columns + basis.rows), np.intp)


class SlackForm:
    """A `ScaledLP`, and its data as NumPy arrays, for the analyses."""

    def __init__(self, model: GeneralForm) -> None:
        self.m, self.n = model.A.shape
        self.scaled = ScaledLP(program_of(model))
        self.units, self.c, self.lower, self.upper = self.scaled.vectors()
        self.K = self.scaled.K.entries().to_csc()

    def scaled_point(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """v and d for the user's x and y."""
        n = self.n
        v = np.concatenate([x / self.units[:n], np.zeros(self.m)])
        v[n:] = self.K @ v
        d = self.c - (y * self.units[n:]) @ self.K
        return v, d

    def rounding_errors(self, v: Vector, d: Vector) -> tuple[Vector, Vector]:
        """How much of each entry of v, and of d, may be owed to rounding."""
        n = self.n
        sizes = abs(self.K)
        value_terms = np.append(abs(v[:n]), sizes @ abs(v))
        cost_terms = abs(self.c) + abs(d[n:]) @ sizes
        # Errors also spread from other entries. But what carries a part of the objective is no error.
        significant = _SIGNIFICANT * dot(abs(self.c), abs(v)) or np.inf
        with np.errstate(divide="ignore"):
            value_floor = np.minimum(_ROUNDING * _typical_size(v), significant / cost_terms)
            cost_floor = np.minimum(_ROUNDING * _typical_size(self.c), significant / value_terms)
        return _ROUNDING * value_terms + value_floor, _ROUNDING * cost_terms + cost_floor


def _typical_size(values: Vector) -> float:
    """At a degenerate vertex, most of the nonzero values can be what rounding leaves of zeros."""
    return median_size(values[abs(values) > _NOISE * norm_inf(values)], 0.0)
