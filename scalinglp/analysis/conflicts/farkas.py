"""The Farkas system G'w = 0, h'w = 1, w >= 0.

The limits with weight at one of its vertices are an irreducible conflict (Gleeson and Ryan).
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ...forms.general import GeneralForm
from ...kernels.arrays import Mask, Vector, power_of_two, sum_by, where
from ...problem import LinearProgram
from ...result import Status
from ..rational.evidence import Evidence
from ..rational.integer_lp import IntegerLP
from ..rational.pivoting import Pivoting
from ..solves import Solves
from .limits import Limits


class FarkasSystem:
    def __init__(self, limits: Limits, chosen: Mask, known: Vector, solves: Solves) -> None:
        """Over the chosen limits. `known` weights show a conflict, and set the scale."""
        chosen = limits.pruned(chosen)
        self._limits, self._known, self._solves, self._kept = limits, known, solves, where(chosen)
        margin = limits.h @ known
        scale = power_of_two(margin)  # so that no number is rounded
        margins = sp.csr_array(limits.h[None, self._kept] / scale)
        self._A = sp.vstack([limits.G[self._kept][:, limits.columns_of(chosen)].T, margins])
        self._sums = np.append(np.zeros(self._A.shape[0] - 1), margin / scale)

    def cheapest_vertex(self, costs: Vector) -> Vector | None:
        """Unchecked weights, which can fall short of a vertex if the solve does."""
        result = self._solves.solve(self._lp(costs[self._kept]), vertex=True)
        if result.basis is None and result.x is not None:
            # With no costs, every point is optimal, and can be pushed to a vertex.
            lp, prices = self._lp(np.zeros(len(self._kept))), np.zeros(len(self._sums))
            start = (
                self._known[self._kept] if self._known[self._kept].sum() >= self._known.sum() else result.x
            )
            result = self._solves.with_basis(lp, replace(result, status=Status.OPTIMAL, x=start, y=prices))
        return None if result.x is None else sum_by(self._kept, result.x, self._limits.count)

    def exact_vertex(self) -> Vector | None:
        """The weights of a vertex near the known ones, found with no rounding; None if there is none."""
        model = GeneralForm.of(self._lp(np.zeros(len(self._kept))))
        evidence = Evidence(IntegerLP(model, False, self._solves.deadline))
        Pivoting(evidence, where(self._known[self._kept] > 0).tolist(), (), self._solves.deadline).run()
        if evidence.x is None:
            return None
        exact = evidence.lp.unscaled_point(evidence.x)
        heaviest, tiny = max(exact), np.finfo(float).tiny
        weights = np.array([max(float(weight / heaviest), tiny) if weight else 0.0 for weight in exact])
        return sum_by(self._kept, weights, self._limits.count)

    def _lp(self, costs: Vector) -> LinearProgram:
        return LinearProgram(costs, self._A, row_lower=self._sums, row_upper=self._sums)
