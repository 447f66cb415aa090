"""The LP that cvxpy compiles a problem to, and how it depends on the parameters.

minimise c'x + offset,   Ax = b in the first `equations` rows,   Ax <= b in the rest,   x free
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ...kernels.arrays import Indices, Vector


class CompiledData(NamedTuple):
    c: Vector
    offset: float
    A: sp.csc_array
    b: Vector
    equations: int

    def attributes(self) -> dict[str, Any]:
        """Those of a `LinearProgram`, which share these arrays."""
        n = len(self.c)
        row_lower = self.b.copy()
        row_lower[self.equations :] = -np.inf
        return {
            "c": self.c,
            "A": self.A if type(self.A) is sp.csc_array else sp.csc_array(self.A),
            "row_lower": row_lower,
            "row_upper": self.b,
            "lower": np.full(n, -np.inf),
            "upper": np.full(n, np.inf),
            "offset": float(self.offset),
            "sense": "min",
            "row_names": None,
            "column_names": None,
            "name": "",
        }


class Tensors(NamedTuple):
    """The data as linear functions of θ, which holds the parameters' entries and then a 1.

    [c, offset] = cost_rates θ,   the stored entries of [A, b] = signs * (entry_rates θ)
    """

    cost_rates: Any
    entry_rates: Any
    signs: Vector
    #: The pattern of [A, b], by columns.
    rows: Indices
    starts: Indices
    m: int
    equations: int

    def vectors_at(self, theta: Vector) -> tuple[Vector, Vector, Vector, Vector]:
        """c, the offset, the stored entries of A, and b. For a stack of θ, each is a stack."""
        costs = (self.cost_rates @ theta.T).T
        entries = self.signs * (self.entry_rates @ theta.T).T
        end_of_A = self.starts[-2]
        b = np.zeros((*theta.shape[:-1], self.m))
        b[..., self.rows[end_of_A:]] = entries[..., end_of_A:] + 0.0
        return costs[..., :-1], costs[..., -1], entries[..., :end_of_A], b

    def at(self, theta: Vector) -> CompiledData:
        c, offset, entries, b = self.vectors_at(theta)
        pattern = self.rows[: len(entries)].copy(), self.starts[:-1].copy()
        A = sp.csc_array((entries, *pattern), shape=(self.m, len(c)))
        return CompiledData(c, float(offset), A, b, self.equations)
