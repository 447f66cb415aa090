"""The LP as a basis sees it, with a variable for each row's activity:

    minimise c'v,   Kv = 0,   lower <= v <= upper,   where K = [A, -I] and v = (x, Ax).

Its reduced costs are d = c - K'y, so those of the activities are y. All of it is scaled by powers of two.
"""

from __future__ import annotations

import numpy as np

from ..forms.compiled import program_of
from ..forms.general import GeneralForm
from ..kernels.arrays import Indices, Vector, median_size, norm_inf
from ..result import Basis
from .scaled import ScaledLP

#: Where each variable stands in a basis: one of the four numbers below.
Codes = Indices
ZERO = 0
LOWER = 1
UPPER = 2
BASIC = 3
_NAMES = np.array(["zero", "lower", "upper", "basic"], object)

# A distance to a limit, or a reduced cost, is rounding error below this share of the terms that make it up.
_ROUNDING = 1e-11
# Below this share of the largest, a number has no say in what is typical.
_NOISE = 1e-14


def basis_of(codes: Codes, n: int) -> Basis:
    """The first n codes are the columns'."""
    names = tuple(_NAMES[codes].tolist())
    return Basis(columns=names[:n], rows=names[n:])


def codes_of(basis: Basis) -> Codes:
    code_of = {name: code for code, name in enumerate(_NAMES)}
    return np.fromiter(map(code_of.__getitem__, basis.columns + basis.rows), np.intp)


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
        value_terms = np.append(abs(v[:n]), sizes @ abs(v)) + _typical_size(v)
        cost_terms = abs(self.c) + abs(d[n:]) @ sizes + _typical_size(self.c)
        return _ROUNDING * value_terms, _ROUNDING * cost_terms


def _typical_size(values: Vector) -> float:
    """At a degenerate vertex, most of the nonzero values can be what rounding leaves of zeros."""
    return median_size(values[abs(values) > _NOISE * norm_inf(values)], 0.0)
