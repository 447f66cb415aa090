"""Dikin's affine scaling: along d_AFF of (3), a fixed share of the way to the boundary."""

from __future__ import annotations

from ..arrays import largest, smallest
from .directions import Directions
from .primal import Course, Plan, PrimalScaling, COMB
from .tune import T

_STEP_FRACTION = T("BETA", 0.9)
# The largest fraction with a convergence proof for degenerate LPs.
_SAFE_STEP_FRACTION = 2 / 3
_LARGEST_GROWTH = T("GROW", 1e3)


class Affine(PrimalScaling):
    def _choose(self, at: Directions, affine: Course) -> Plan:
        fraction = self._options.step_fraction or (_SAFE_STEP_FRACTION if self._caution else _STEP_FRACTION)
        if COMB == 1:
            affine = affine._replace(direction=at.combined(affine.direction.y, affine.repair))
        scaled = affine.direction.scaled
        # The artificial variable has no barrier, so it may go all the way to zero.
        rate = max(-smallest(scaled) / fraction, affine.repair, largest(scaled) / _LARGEST_GROWTH)
        return Plan(affine, 1 / rate, affine.direction.y, float(abs(scaled).sum()) + affine.repair)
