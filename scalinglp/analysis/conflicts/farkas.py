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
from ...result import Result, Status
from ..rational.evidence import Evidence
from ..rational.integer_lp import IntegerLP
from ..rational.pivoting import Pivoting
from ..solves import Solves
from .limits import Limits


class FarkasSystem:
    def __init__(self, limits: Limits, chosen: Mask, known: Vector, solves: Solves) -> None:
        """Over the chosen limits. `known` weights show a conflict, and their h'w stands in for the 1."""
        chosen = limits.pruned(chosen)
        self._limits = limits
        self._known = known
        self._solves = solves
        self._kept = where(chosen)
        margin = limits.h @ known
        scale = power_of_two(margin)  # so that no number is rounded
        G = limits.G[self._kept][:, limits.columns_of(chosen)]
        self._A = sp.vstack([G.T, sp.csr_array(limits.h[None, self._kept] / scale)])
        self._b = np.append(np.zeros(G.shape[1]), margin / scale)

    def cheapest_vertex(self, costs: Vector) -> Vector | None:
        """Unchecked weights, which can fall short of a vertex if the solve does."""
        result = self._solves.solve(self._lp(costs[self._kept]), vertex=True)
        if result.basis is None and result.x is not None:
            result = self._any_vertex(result)
        return None if result.x is None else sum_by(self._kept, result.x, self._limits.count)

    def _any_vertex(self, unfinished: Result) -> Result:
        """With no costs, every point is optimal, and can be pushed to a vertex."""
        known = self._known[self._kept]
        has_all_known = np.count_nonzero(known) == np.count_nonzero(self._known)
        start = known if has_all_known else unfinished.x
        optimum = replace(unfinished, status=Status.OPTIMAL, x=start, y=np.zeros(len(self._b)))
        return self._solves.with_basis(self._lp(np.zeros(len(known))), optimum)

    def exact_vertex(self) -> Vector | None:
        """The weights of a vertex near the known ones, found with no rounding; None if there is none."""
        deadline = self._solves.deadline
        model = GeneralForm.of(self._lp(np.zeros(len(self._kept))))
        evidence = Evidence(IntegerLP(model, False, deadline))
        Pivoting(evidence, where(self._known[self._kept] > 0).tolist(), (), deadline).run()
        if evidence.x is None:
            return None
        exact = evidence.lp.unscaled_point(evidence.x)
        heaviest = max(exact)
        least = np.finfo(float).tiny  # no weight may underflow to zero
        weights = np.array([max(float(weight / heaviest), least) if weight else 0.0 for weight in exact])
        return sum_by(self._kept, weights, self._limits.count)

    def _lp(self, costs: Vector) -> LinearProgram:
        return LinearProgram(costs, self._A, row_lower=self._b, row_upper=self._b)
