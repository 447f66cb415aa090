"""An LP in whole numbers, and the four checks behind every exact claim.

Each double is a fraction, so the rows, the limits and the costs can be scaled to integers with no loss:

    minimise c'v,   [A -I] v = 0,   lower <= v <= upper

The first n entries of v are the columns, and the other m are the rows' activities. None is an absent limit.
Whatever proposes a point or a ray can be at fault without making a claim false.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache, reduce

import numpy as np

from ...forms.general import GeneralForm
from ...kernels.arrays import Entries, Vector
from ..deadline import Deadline
from .lifting import Rationals, combine, products
from .modular import Sparse

Bound = Fraction | float
#: A numerator and a denominator, which are far quicker to make than a Fraction.
_Ratio = tuple[int, int]


class IntegerLP:
    def __init__(self, model: GeneralForm, decimal: bool, deadline: Deadline) -> None:
        """For limits that do not cross. With `decimal`, a number stands for the digits it prints as.

        This and every method raise TimeoutError at the deadline.
        """
        self.m, self.n = model.A.shape
        self.decimal = decimal
        self.watch = deadline.watch
        self._read_matrix(model.A)
        self._read_limits(model)
        costs = self._read(np.append(model.c, np.zeros(self.m)))
        self.costs, self._cost_scale = self._over_one_denominator(costs)
        self._offset = Fraction(*self._read(np.array([model.offset]))[0])

    def _read_matrix(self, A: Entries) -> None:
        """Each row is multiplied by the least number that clears its denominators."""
        m, n = A.shape
        rows = A.row.tolist()
        values = self._read(A.val)
        self._row_scales = [1] * m
        for i, (_, denominator) in self.watch(zip(rows, values, strict=True)):
            self._row_scales[i] = math.lcm(self._row_scales[i], denominator)
        self.columns: list[Sparse] = [[] if k < n else [(k - n, -1)] for k in self.watch(range(n + m))]
        #: The base-2 logarithm of each variable's natural size, for choosing among pivots.
        self.units = [0] * (n + m)
        for i, j, (numerator, denominator) in self.watch(zip(rows, A.col.tolist(), values, strict=True)):
            entry = numerator * (self._row_scales[i] // denominator)
            self.columns[j].append((i, entry))
            self.units[n + i] = max(self.units[n + i], entry.bit_length())

    def _read_limits(self, model: GeneralForm) -> None:
        """All of v is multiplied by one number, which clears the limits' denominators."""
        size = self.n + self.m
        limits = np.concatenate([model.lower, model.row_lower, model.upper, model.row_upper])
        is_finite = np.isfinite(limits)
        whole, self._limit_scale = self._over_one_denominator(self._read(np.where(is_finite, limits, 0.0)))
        scales = [1] * self.n + self._row_scales
        triples = zip(whole, scales + scales, is_finite.tolist(), strict=True)
        scaled = [limit * scale if exists else None for limit, scale, exists in self.watch(triples)]
        self.lower = scaled[:size]
        self.upper = scaled[size:]

    def upper_bound(self, x: Rationals) -> Bound:
        """The objective at x if that is feasible, or else infinity."""
        if any(self.violations(self.with_activities(x))):
            return math.inf
        return self._objective(self._cost_of(x), x.denominator)

    def lower_bound(self, y: Rationals) -> Bound:
        """The least value of the Lagrangian at y, which no feasible point can undercut."""
        least = self._least_value(self.reduced_costs(self.costs, y))
        return -math.inf if least is None else self._objective(least, y.denominator)

    def is_farkas_ray(self, y: Rationals) -> bool:
        least = self._least_value(self.reduced_costs([0] * len(self.costs), y))
        return least is not None and least > 0

    def is_improving_ray(self, d: Rationals) -> bool:
        moves = self.with_activities(d).numerators
        is_stopped = any(
            move and self.limit_towards(k, move) is not None for k, move in self.watch(enumerate(moves))
        )
        return not is_stopped and self._cost_of(d) < 0

    def limit_towards(self, k: int, direction: int) -> int | None:
        return self.upper[k] if direction > 0 else self.lower[k]

    def with_activities(self, x: Rationals) -> Rationals:
        values = x.numerators[: self.n]
        return Rationals(values + combine(self.watch(self.columns[: self.n]), values, self.m), x.denominator)

    def violations(self, v: Rationals) -> list[int]:
        """The move that would bring each variable within its limits, over v's denominator."""
        moves = []
        for value, lower, upper in self.watch(zip(v.numerators, self.lower, self.upper, strict=True)):
            if lower is not None and (rise := lower * v.denominator - value) > 0:
                moves.append(rise)
            else:
                moves.append(0 if upper is None else min(0, upper * v.denominator - value))
        return moves

    def reduced_costs(self, costs: Sequence[int], y: Rationals) -> list[int]:
        """Over y's denominator."""
        prices = products(self.watch(self.columns), y.numerators)
        return [cost * y.denominator - price for cost, price in self.watch(zip(costs, prices, strict=True))]

    def scaled_point(self, x: Iterable[float | Fraction]) -> Rationals:
        ratios = (value.as_integer_ratio() for value in self.watch(x))
        return self._over_one_denominator([_times(ratio, self._limit_scale, 1) for ratio in ratios])

    def scaled_prices(self, y: Iterable[float | Fraction]) -> Rationals:
        pairs = self.watch(zip(y, self._row_scales, strict=True))
        ratios = [_times(value.as_integer_ratio(), self._cost_scale, scale) for value, scale in pairs]
        return self._over_one_denominator(ratios)

    def unscaled_point(self, x: Rationals) -> tuple[Fraction, ...]:
        denominator = x.denominator * self._limit_scale
        return tuple(Fraction(top, denominator) for top in self.watch(x.numerators[: self.n]))

    def unscaled_prices(self, y: Rationals) -> tuple[Fraction, ...]:
        pairs = self.watch(zip(y.numerators, self._row_scales, strict=True))
        return tuple(Fraction(top * scale, y.denominator * self._cost_scale) for top, scale in pairs)

    def _read(self, values: Vector) -> list[_Ratio]:
        read = cache(lambda value: (Decimal(repr(value)) if self.decimal else value).as_integer_ratio())
        return list(map(read, self.watch(values.tolist())))

    def _over_one_denominator(self, ratios: list[_Ratio]) -> Rationals:
        denominator = reduce(math.lcm, self.watch({bottom for _, bottom in ratios}), 1)
        return Rationals([top * (denominator // bottom) for top, bottom in self.watch(ratios)], denominator)

    def _least_value(self, costs: Sequence[int]) -> int | None:
        """Of a linear function within the limits alone; None if it has none."""
        total = 0
        for k, cost in self.watch(enumerate(costs)):
            if cost:
                if (limit := self.limit_towards(k, -cost)) is None:
                    return None
                total += cost * limit
        return total

    def _cost_of(self, x: Rationals) -> int:
        return sum(cost * value for cost, value in zip(self.costs[: self.n], x.numerators, strict=False))

    def _objective(self, numerator: int, denominator: int) -> Fraction:
        return Fraction(numerator, denominator * self._cost_scale * self._limit_scale) + self._offset


def _times(ratio: _Ratio, multiplier: int, divisor: int) -> _Ratio:
    numerator = ratio[0] * multiplier
    denominator = ratio[1] * divisor
    common = math.gcd(numerator, denominator)
    return numerator // common, denominator // common
