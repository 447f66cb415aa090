"""From an interior pair to a complementary one: of each distance from a limit and its price, one becomes 0.

A distance is dropped if it is at most `ratio` times the price. The ratio converts between their units.
K = [A, -I], v = (x, Ax) and d = c - K'y, as in `slack_form.py`.
"""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.native import INF, Floats, Int, Ints, exp2, rough_log2
from ..kernels.vectors import abs_total, fill_ints
from .bounded_values import BoundedValues
from .simplex import Simplex

# Sizes are counted in this many bins, each a power of two wide, centred on 1.
_OCTAVES = 256
# The ratio compares the sizes that this share of the distances, and of the prices, are below.
_QUANTILE = 0.1
# A distance or a price that is below this multiple of its allowed error is not counted.
_NOISE = 1e3
# This factor favours keeping a price, since dropping one wrongly takes more pivots.
_PRICE_BIAS = 4.0
# The ratio is estimated up to this many times.
_MOST_ESTIMATES = 3
# It has settled once it changes by less than this factor.
_SETTLED = 5.0
# What is within this share of its tolerance of a limit is put at the limit.
_SNAP = 0.01


@cython.cclass
class Partition(Owner):
    _simplex: Simplex
    _primal: BoundedValues
    _dual: BoundedValues
    _units: Floats
    _size: Int
    _tol: float
    # The errors that a value and a price may have, in the user's units.
    _value_error: float
    _price_error: float
    _distance_counts: Ints
    _price_counts: Ints

    def __init__(self, simplex: Simplex, tol: float, limit_floor: float, cost_floor: float) -> None:
        """Errors are to be within `tol` times the floors of the limits and the costs, in the user's units."""
        self._simplex = simplex
        self._primal = simplex.primal
        self._dual = simplex.dual
        self._size = simplex.size
        self._tol = tol
        self._value_error = tol * limit_floor
        self._price_error = tol * cost_floor
        self._distance_counts = self.ints(_OCTAVES)
        self._price_counts = self.ints(_OCTAVES)

    @cython.cfunc
    @cython.nogil
    def make_complementary(self, units: Floats) -> None:
        """It also sets the tolerances of the simplex, and the limits of its reduced costs."""
        self._units = units
        v = self._primal.value
        d = self._dual.value
        value_size = mean_size(v, self._size)
        cost_size = mean_size(self._simplex.c, self._size)
        ratio = self._settled_ratio(max(value_size / cost_size, 1.0))

        # An error must be small in the user's units, and small in the scaled LP or no worse than those given.
        primal_tol: float = self._tol * value_size
        dual_tol: float = self._tol * cost_size
        for j in range(self._size):
            value = self._primal.clipped(j)
            priced_limit = self._primal.lower[j] if d[j] > 0 else self._primal.upper[j]
            if abs(value - priced_limit) <= abs(d[j]) * ratio:
                value = priced_limit
            else:
                dual_tol = max(dual_tol, abs(d[j]))
                d[j] = 0.0
            primal_tol = max(primal_tol, abs(value - v[j]))
            v[j] = value
        for j in range(self._size):
            self._primal.tol[j] = min(primal_tol, self._value_error / units[j])
            self._dual.tol[j] = min(dual_tol, self._price_error * units[j])
            if abs(v[j] - self._primal.nearest_limit(j)) <= _SNAP * self._primal.tol[j]:
                v[j] = self._primal.nearest_limit(j)
            if abs(d[j]) <= _SNAP * self._dual.tol[j]:
                d[j] = 0.0
            self._simplex.set_dual_limits(j)

    @cython.cfunc
    @cython.nogil
    def _settled_ratio(self, ratio: float) -> float:
        for _ in range(_MOST_ESTIMATES):
            last = ratio
            ratio = _PRICE_BIAS * self._ratio_of_small_ones(last)
            if last / _SETTLED < ratio < last * _SETTLED:
                break
        return ratio

    @cython.cfunc
    @cython.nogil
    def _ratio_of_small_ones(self, ratio: float) -> float:
        """A low quantile of the distances over that of the prices, among those that `ratio` would keep.

        Only small ones are ambiguous, and a mean would follow the huge penalties.
        """
        fill_ints(self._distance_counts, 0, _OCTAVES)
        fill_ints(self._price_counts, 0, _OCTAVES)
        for j in range(self._size):
            distance = abs(self._primal.clipped(j) - self._primal.nearest_limit(j))
            price = abs(self._dual.value[j])
            is_fixed = self._primal.lower[j] >= self._primal.upper[j]
            if distance > ratio * price:
                if _NOISE * self._value_error < distance * self._units[j] < INF:
                    self._distance_counts[_octave(distance)] += 1
            elif price > _NOISE * self._price_error * self._units[j] and not is_fixed:
                self._price_counts[_octave(price)] += 1
        return _low_quantile(self._distance_counts) / _low_quantile(self._price_counts)


@cython.cfunc
@cython.nogil
def mean_size(values: Floats, n: Int) -> float:
    """Of those that are not zero, or 1 if there are none."""
    count = 0
    for k in range(n):
        count += values[k] != 0
    return abs_total(values, n) / count if count else 1.0


@cython.cfunc
@cython.nogil
def _octave(size: float) -> Int:
    return int(min(max(rough_log2(size) + 0.5 * _OCTAVES, 0.0), _OCTAVES - 1.0))


@cython.cfunc
@cython.nogil
def _low_quantile(counts: Ints) -> float:
    """Of a histogram by octaves, or 1 if that is empty."""
    total = 0
    for k in range(_OCTAVES):
        total += counts[k]
    below = 0
    for k in range(_OCTAVES):
        below += counts[k]
        if below > _QUANTILE * total:
            return exp2(k - 0.5 * _OCTAVES)
    return 1.0
