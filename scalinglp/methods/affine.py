"""Dikin's affine scaling: along d_AFF of (3), a fixed share of the way to the boundary."""

from __future__ import annotations

from ..arrays import largest, smallest
from .directions import Directions
from .potential import LARGEST_GROWTH
from .primal import Course, Plan, PrimalScaling

_STEP_FRACTION = 0.9


class Affine(PrimalScaling):
    def _choose(self, at: Directions, affine: Course) -> Plan:
        fraction = self._step_fraction(_STEP_FRACTION, -affine.direction.scaled)
        direction = at.refined(affine.direction, affine.repair)
        scaled = direction.scaled
        # The artificial variable has no barrier, so it may go all the way to zero.
        rate = max(-smallest(scaled) / fraction, affine.repair, largest(scaled) / LARGEST_GROWTH)
        gap = float(abs(scaled).sum()) + affine.repair
        return Plan(Course(direction, affine.repair), 1 / rate, direction.y, gap)
