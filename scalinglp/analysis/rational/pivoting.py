"""Exact pivots, which correct a basis that is optimal only to within rounding or a tolerance.

Dual pivots make it feasible, under costs shifted to suit it. Primal pivots then make it optimal under the
true costs. Each point and price on the way is offered to `Evidence`, which alone decides what is proved.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterable
from typing import NamedTuple

from ..deadline import Deadline
from .basis import RationalBasis
from .evidence import Evidence
from .lifting import Rationals

# Ties between reduced costs are broken this many bits below a typical cost, well above their rounding errors.
_TIE_BITS = 40
# The shifts that break them have at least this many random bits.
_RANDOM_BITS = 30
# How a quantity scales with its variable's unit.
_AMOUNT = -1
_RATE = 1


class _Ratio(NamedTuple):
    """An entry of a ratio test: the variable stops a move after room / speed."""

    room: int
    speed: int
    variable: int


class Pivoting:
    def __init__(
        self, evidence: Evidence, basic: Iterable[int], at_upper: Iterable[int], deadline: Deadline
    ) -> None:
        self._evidence = evidence
        self._lp = evidence.lp
        self._deadline = deadline
        self._basis = RationalBasis(self._lp, basic, deadline)
        self._at_upper = set(at_upper)
        self._random = random.Random(0)

    def run(self) -> None:
        """Until the LP is settled. Raises TimeoutError at the deadline."""
        self._evidence.offer_prices(self._basis.prices(self._lp.costs))
        if (point := self._reach_feasibility()) is not None:
            self._reach_optimality(point)

    def _reach_feasibility(self) -> Rationals | None:
        """Dual pivots. Returns a feasible point, or None once it has offered a Farkas ray."""
        lp = self._lp
        extra_bits = max(lp.units, default=0) + _TIE_BITS + _RANDOM_BITS
        costs = [cost << extra_bits for cost in lp.costs]
        cost_bits = sorted(cost.bit_length() for cost in costs if cost) or [extra_bits]
        shift_bits = cost_bits[len(cost_bits) // 2] - _TIE_BITS
        shifts_all = True
        point = self._point()
        while any(moves := lp.violations(point)):
            self._deadline.check()
            leaving = self._largest({k: move for k, move in enumerate(moves) if move}, _AMOUNT)
            row = self._basis.prices(self._unit_vector(leaving, -1 if moves[leaving] > 0 else 1))
            # Raising variable k by one adds rates[k] to the violation.
            rates = lp.reduced_costs([0] * len(costs), row)
            candidates = [k for k, rate in lp.watch(enumerate(rates)) if self._can_move(k, -rate)]
            if not candidates:
                self._evidence.offer_farkas_ray(row)
                return None
            reduced = self._shift_to_optimality(costs, shift_bits, shifts_all)
            shifts_all = False
            # A free variable enters first, and never leaves.
            ratios = (_Ratio(abs(reduced[k]) * self._has_limit(k), abs(rates[k]), k) for k in candidates)
            entering = _least_ratios(lp.watch(ratios))[0].variable
            self._exchange(entering, leaving, moves[leaving] < 0)
            point = self._point()
        self._evidence.offer_point(point)
        return point

    def _reach_optimality(self, point: Rationals) -> None:
        """Primal pivots, from that feasible point."""
        lp = self._lp
        evidence = self._evidence
        visited: set[int] = set()
        uses_blands_rule = False
        while not evidence.is_settled:
            self._deadline.check()
            prices = self._basis.prices(lp.costs)
            evidence.offer_prices(prices)
            if evidence.is_settled:
                return
            reduced = lp.reduced_costs(lp.costs, prices)
            gains = {k: cost for k, cost in lp.watch(enumerate(reduced)) if self._can_move(k, -cost)}
            # Bland's rule is slow but cannot cycle, so it rules from a repeated basis to the next real step.
            uses_blands_rule |= hash(self._basis.basic) in visited
            visited.add(hash(self._basis.basic))
            entering = min(gains) if uses_blands_rule else self._largest(gains, _RATE)
            edge = self._basis.point(self._unit_vector(entering, -1 if gains[entering] > 0 else 1))
            ratios = self._limits_ahead(point, edge)
            if not ratios:
                evidence.offer_improving_ray(edge)
                return
            ties = _least_ratios(lp.watch(ratios))
            speeds = {k: speed for _, speed, k in ties}
            leaving = min(speeds) if uses_blands_rule else self._largest(speeds, _AMOUNT)
            self._exchange(entering, leaving, edge.numerators[leaving] > 0)
            if ties[0].room:
                uses_blands_rule = False
                visited.clear()
                point = self._point()
                evidence.offer_point(point)

    def _shift_to_optimality(self, costs: list[int], shift_bits: int, shifts_all: bool) -> list[int]:
        """Change nonbasic costs until each holds its variable at its limit. Returns the reduced costs."""
        lp = self._lp
        prices = self._basis.prices(costs)
        reduced = lp.reduced_costs(costs, prices)
        for k, cost in lp.watch(enumerate(reduced)):
            inward = 1 if self._can_move(k, 1) else -1
            if self._can_move(k, inward) and self._has_limit(k) and (shifts_all or inward * cost <= 0):
                bits = shift_bits - lp.units[k]
                margin = (1 << bits) + self._random.getrandbits(bits)
                shift = max(0, -inward * cost) // prices.denominator + margin
                costs[k] += inward * shift
                reduced[k] += inward * shift * prices.denominator
        return reduced

    def _limits_ahead(self, point: Rationals, edge: Rationals) -> list[_Ratio]:
        return [
            _Ratio(abs(limit * point.denominator - point.numerators[k]), abs(speed), k)
            for k, speed in self._lp.watch(enumerate(edge.numerators))
            if speed and (limit := self._lp.limit_towards(k, speed)) is not None
        ]

    def _point(self) -> Rationals:
        return self._basis.point(
            [self._nonbasic_value(k) for k in self._lp.watch(range(len(self._lp.costs)))]
        )

    def _nonbasic_value(self, k: int) -> int:
        lower = self._lp.lower[k]
        upper = self._lp.upper[k]
        if upper is not None and (lower is None or k in self._at_upper):
            return upper
        return 0 if lower is None else lower

    def _can_move(self, k: int, direction: int) -> bool:
        """Whether variable k is nonbasic, and free to go that way."""
        if not direction or k in self._basis.basic:
            return False
        return self._lp.limit_towards(k, direction) != self._nonbasic_value(k)

    def _has_limit(self, k: int) -> bool:
        return self._lp.lower[k] is not None or self._lp.upper[k] is not None

    def _unit_vector(self, k: int, sign: int) -> list[int]:
        vector = [0] * len(self._lp.costs)
        vector[k] = sign
        return vector

    def _largest(self, values: dict[int, int], unit_power: int) -> int:
        """In each variable's own units: `unit_power` is _RATE or _AMOUNT."""
        return max(
            self._lp.watch(values), key=lambda k: math.log2(abs(values[k])) + unit_power * self._lp.units[k]
        )

    def _exchange(self, entering: int, leaving: int, leaves_at_upper: bool) -> None:
        self._evidence.pivots += 1
        if leaves_at_upper:
            self._at_upper.add(leaving)
        else:
            self._at_upper.discard(leaving)
        if entering != leaving:
            self._basis = RationalBasis(self._lp, self._basis.basic - {leaving} | {entering}, self._deadline)


def _least_ratios(ratios: Iterable[_Ratio]) -> list[_Ratio]:
    """Those that tie for the least."""
    least: list[_Ratio] = []
    for ratio in ratios:
        excess = ratio.room * least[0].speed - least[0].room * ratio.speed if least else 0
        if excess < 0:
            least = [ratio]
        elif excess == 0:
            least.append(ratio)
    return least
