"""What has been proved so far about an LP. Each offer is checked on the LP's own numbers."""

from __future__ import annotations

import math

from .integer_lp import Bound, IntegerLP
from .lifting import Rationals


class Evidence:
    def __init__(self, lp: IntegerLP) -> None:
        self.lp = lp
        self.lower: Bound = -math.inf
        self.upper: Bound = math.inf
        #: The point behind `upper`, and the prices behind `lower`.
        self.x: Rationals | None = None
        self.y: Rationals | None = None
        self.farkas_ray: Rationals | None = None
        self.improving_ray: Rationals | None = None
        self.pivots = 0

    @property
    def is_unbounded(self) -> bool:
        return self.x is not None and self.improving_ray is not None

    @property
    def is_settled(self) -> bool:
        return self.lower == self.upper or self.farkas_ray is not None or self.is_unbounded

    def offer_point(self, x: Rationals) -> None:
        if (bound := self.lp.upper_bound(x)) < self.upper:
            self.upper = bound
            self.x = x

    def offer_prices(self, y: Rationals) -> None:
        if (bound := self.lp.lower_bound(y)) > self.lower:
            self.lower = bound
            self.y = y

    def offer_farkas_ray(self, y: Rationals) -> None:
        if self.lp.is_farkas_ray(y):
            self.farkas_ray = y

    def offer_improving_ray(self, d: Rationals) -> None:
        if self.lp.is_improving_ray(d):
            self.improving_ray = d
