"""Dikin's affine scaling: along d_AFF of (3), a fixed share of the way to the boundary."""

from __future__ import annotations

from ..arrays import largest, smallest
from .directions import Directions
from .potential import LARGEST_GROWTH
from .primal import Course, Plan, PrimalScaling

_STEP_FRACTION = 0.9
# For a last attempt: the largest fraction with a convergence proof for degenerate LPs.
_SAFE_STEP_FRACTION = 2 / 3


class Affine(PrimalScaling):
    def _choose(self, at: Directions, affine: Course) -> Plan:
        fraction = self._options.step_fraction or (
            _SAFE_STEP_FRACTION if self._caution > 1 else _STEP_FRACTION
        )
        direction = at.combined(affine.direction.y, affine.repair)
        scaled = direction.scaled
        # The artificial variable has no barrier, so it may go all the way to zero.
        rate = max(-smallest(scaled) / fraction, affine.repair, largest(scaled) / LARGEST_GROWTH)
        gap = float(abs(scaled).sum()) + affine.repair
        return Plan(Course(direction, affine.repair), 1 / rate, direction.y, gap)
