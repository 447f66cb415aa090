"""Exact pivots, which correct a basis that is optimal only to within rounding or a tolerance.

Dual pivots make it feasible, under costs shifted to suit it. Primal pivots then make it optimal under the
true costs. Each point and price on the way is offered to `Evidence`, which alone decides what is proved.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterable

from ..deadline import Deadline
from .basis import RationalBasis
from .evidence import Evidence
from .lifting import Rationals

# Ties between reduced costs are broken this many bits below a typical cost, well above their rounding errors.
_TIE_BITS = 40
_RANDOM_BITS = 30


class Pivoting:
    def __init__(
        self, evidence: Evidence, basic: Iterable[int], at_upper: Iterable[int], deadline: Deadline
    ) -> None:
        self._evidence, self._lp, self._deadline = evidence, evidence.lp, deadline
        self._basis = RationalBasis(self._lp, basic, deadline)
        self._at_upper = set(at_upper)
        self._random = random.Random(0)

    def run(self) -> None:
        """Until the LP is settled. Raises TimeoutError at the deadline."""
        self._evidence.offer_prices(self._basis.prices(self._lp.costs))
        if (point := self._reach_feasibility()) is not None:
            self._reach_optimality(point)

    def _reach_feasibility(self) -> Rationals | None:
        lp = self._lp
        finer = max(lp.units, default=0) + _TIE_BITS + _RANDOM_BITS
        costs = [cost << finer for cost in lp.costs]
        sizes = sorted(cost.bit_length() for cost in costs if cost) or [finer]
        tie = sizes[len(sizes) // 2] - _TIE_BITS
        shifts_all = True
        while any(moves := lp.violations(point := self._point())):
            self._deadline.check()
            leaving = self._largest({k: move for k, move in enumerate(moves) if move}, per_unit=-1)
            row = self._basis.prices(self._unit(leaving, -1 if moves[leaving] > 0 else 1))
            # Raising variable k by one adds rates[k] to the violation.
            rates = lp.reduced_costs([0] * len(costs), row)
            remedies = [k for k, rate in lp.watch(enumerate(rates)) if self._can_move(k, -rate)]
            if not remedies:
                self._evidence.offer_farkas_ray(row)
                return None
            reduced = self._shift_to_optimality(costs, tie, shifts_all)
            shifts_all = False
            # A free variable enters first, and never leaves.
            ratios = [(abs(reduced[k]) * self._has_limit(k), abs(rates[k]), k) for k in lp.watch(remedies)]
            self._exchange(_least_ratios(lp.watch(ratios))[0][2], leaving, moves[leaving] < 0)
        self._evidence.offer_point(point)
        return point

    def _reach_optimality(self, point: Rationals) -> None:
        lp, evidence = self._lp, self._evidence
        visited: set[int] = set()
        by_index = False
        while not evidence.is_settled:
            self._deadline.check()
            prices = self._basis.prices(lp.costs)
            evidence.offer_prices(prices)
            if evidence.is_settled:
                return
            reduced = lp.reduced_costs(lp.costs, prices)
            gains = {k: cost for k, cost in lp.watch(enumerate(reduced)) if self._can_move(k, -cost)}
            # Bland's rule is slow but cannot cycle, so it rules from a repeated basis to the next real step.
            by_index |= hash(self._basis.basic) in visited
            visited.add(hash(self._basis.basic))
            entering = min(gains) if by_index else self._largest(gains, per_unit=1)
            edge = self._basis.point(self._unit(entering, -1 if gains[entering] > 0 else 1))
            ratios = self._room(point, edge)
            if not ratios:
                evidence.offer_improving_ray(edge)
                return
            ties = _least_ratios(lp.watch(ratios))
            speeds = {k: speed for _, speed, k in ties}
            leaving = min(speeds) if by_index else self._largest(speeds, per_unit=-1)
            self._exchange(entering, leaving, edge.numerators[leaving] > 0)
            if ties[0][0]:
                by_index = False
                visited.clear()
                evidence.offer_point(point := self._point())

    def _shift_to_optimality(self, costs: list[int], tie: int, shifts_all: bool) -> list[int]:
        """Change nonbasic costs until each holds its variable at its limit. Returns the reduced costs."""
        lp, prices = self._lp, self._basis.prices(costs)
        reduced = lp.reduced_costs(costs, prices)
        for k, cost in lp.watch(enumerate(reduced)):
            inward = 1 if self._can_move(k, 1) else -1
            if self._can_move(k, inward) and self._has_limit(k) and (shifts_all or inward * cost <= 0):
                bits = tie - lp.units[k]
                margin = (1 << bits) + self._random.getrandbits(bits)
                shift = max(0, -inward * cost) // prices.denominator + margin
                costs[k] += inward * shift
                reduced[k] += inward * shift * prices.denominator
        return reduced

    def _room(self, point: Rationals, edge: Rationals) -> list[tuple[int, int, int]]:
        """(distance, speed, variable) for each limit that lies ahead."""
        return [
            (abs(limit * point.denominator - point.numerators[k]), abs(speed), k)
            for k, speed in self._lp.watch(enumerate(edge.numerators))
            if speed and (limit := self._lp.limit_towards(k, speed)) is not None
        ]

    def _point(self) -> Rationals:
        return self._basis.point(
            [self._nonbasic_value(k) for k in self._lp.watch(range(len(self._lp.costs)))]
        )

    def _nonbasic_value(self, k: int) -> int:
        lower, upper = self._lp.lower[k], self._lp.upper[k]
        return upper if upper is not None and (lower is None or k in self._at_upper) else lower or 0

    def _can_move(self, k: int, direction: int) -> bool:
        """Whether variable k is nonbasic, and free to go that way."""
        if not direction or k in self._basis.basic:
            return False
        return self._lp.limit_towards(k, direction) != self._nonbasic_value(k)

    def _has_limit(self, k: int) -> bool:
        return self._lp.lower[k] is not None or self._lp.upper[k] is not None

    def _unit(self, k: int, sign: int) -> list[int]:
        vector = [0] * len(self._lp.costs)
        vector[k] = sign
        return vector

    def _largest(self, values: dict[int, int], per_unit: int) -> int:
        """In each variable's own units: `per_unit` is 1 for rates, and -1 for amounts."""
        return max(
            self._lp.watch(values), key=lambda k: math.log2(abs(values[k])) + per_unit * self._lp.units[k]
        )

    def _exchange(self, entering: int, leaving: int, leaves_at_upper: bool) -> None:
        self._evidence.pivots += 1
        (self._at_upper.add if leaves_at_upper else self._at_upper.discard)(leaving)
        if entering != leaving:
            self._basis = RationalBasis(self._lp, self._basis.basic - {leaving} | {entering}, self._deadline)


def _least_ratios(ratios: Iterable[tuple[int, int, int]]) -> list[tuple[int, int, int]]:
    """Those of (numerator, denominator, label) that tie for the least."""
    least: list[tuple[int, int, int]] = []
    for ratio in ratios:
        excess = ratio[0] * least[0][1] - least[0][0] * ratio[1] if least else 0
        if excess < 0:
            least = [ratio]
        elif excess == 0:
            least.append(ratio)
    return least
