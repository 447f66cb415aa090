"""How far the costs or the limits can move along given directions, while a basis stays optimal."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ..forms.general import GeneralForm
from ..kernels.arrays import Entries, Indices, Vector, marks, max_by, power_of_two, where
from ..kernels.sparse import matrix_of
from ..problem import LinearProgram
from ..result import Result
from ..vertex.lu import LU
from ..vertex.ranging import Ranging
from ..vertex.slack_form import AT_LOWER, AT_UPPER, BASIC, FREE_AT_ZERO, SlackForm, statuses_of
from .deadline import Deadline

# The tableau is split as `ranging.py` describes if at least this many directions have to go through it.
_LEAST_FOR_A_SPLIT = 500
# A line of K is long if it has more entries than this, and than the square root of the number of rows.
_SHORT_LINE = 50
# The split sets aside at most this many long lines.
_MOST_LONG_LINES = 16
# It gives up if the two bases then differ in more variables than this.
_WIDEST_BORDER = 24


class SingularBasisError(ValueError):
    """The basic columns are dependent."""


class BasisRanging:
    """Directions are the columns of a matrix over v = (x, Ax), in the user's units and sense.

    The answers are the longest steps backwards and forwards along each.
    """

    def __init__(self, lp: LinearProgram, vertex: Result, deadline: Deadline) -> None:
        """The vertex must be at an optimal basis of this LP."""
        assert vertex.x is not None and vertex.y is not None and vertex.basis is not None
        deadline.check()
        system = SlackForm(GeneralForm.of(lp))
        statuses = statuses_of(vertex.basis)
        self.statuses = statuses
        self._system = system
        self._deadline = deadline
        self._sign = 1.0 if lp.sense == "min" else -1.0
        self._is_basic = statuses == BASIC

        deadline.check()
        v, d = system.scaled_point(vertex.x, self._sign * vertex.y)
        v_error, d_error = system.rounding_errors(v, d)
        v = np.where(statuses == AT_LOWER, system.lower, np.where(statuses == AT_UPPER, system.upper, v))
        self._value_below = _beyond(v - system.lower, v_error)
        self._value_above = _beyond(system.upper - v, v_error)
        # A nonbasic reduced cost must keep its sign, unless the variable is fixed.
        room = np.where(
            statuses == FREE_AT_ZERO, 0.0, _beyond(np.where(statuses == AT_UPPER, -d, d), d_error)
        )
        has_any_sign = self._is_basic | (system.lower == system.upper)
        self._cost_below = np.where(has_any_sign | (statuses == AT_UPPER), np.inf, room)
        self._cost_above = np.where(has_any_sign | (statuses == AT_LOWER), np.inf, room)

        self._lu = self._factored(where(self._is_basic))
        if not np.array_equal(self._lu.basic(), where(self._is_basic)):
            raise SingularBasisError("ranges need an optimal basis, and the one that was found is singular")

    def slacks(self) -> tuple[Vector, Vector]:
        """How far each entry of v is from its lower limit, and from its upper one, less rounding errors."""
        return self._value_below * self._system.units, self._value_above * self._system.units

    def along_costs(self, rates: Entries) -> tuple[Vector, Vector]:
        """A nonbasic cost moves only its own reduced cost, as if that one's limits moved the other way.

        A basic variable's reduced cost must stay zero, so it is driven back by as much as its cost rises.
        """
        scaled = rates._replace(val=-self._sign * rates.val * self._system.units[rates.row])
        drivers = scaled.select(self._is_basic[scaled.row])
        return self._reach(drivers, scaled, scaled, is_dual=True)

    def along_limits(self, lower_rates: Entries, upper_rates: Entries) -> tuple[Vector, Vector]:
        """A nonbasic variable moves with the limit that it is at."""
        units = self._system.units
        lower = lower_rates._replace(val=lower_rates.val / units[lower_rates.row])
        upper = upper_rates._replace(val=upper_rates.val / units[upper_rates.row])
        drivers = _merged(
            lower.select(self.statuses[lower.row] == AT_LOWER),
            upper.select(self.statuses[upper.row] == AT_UPPER),
        )
        return self._reach(drivers, lower, upper, is_dual=False)

    def _reach(
        self, drivers: Entries, lower: Entries, upper: Entries, is_dual: bool
    ) -> tuple[Vector, Vector]:
        count = drivers.shape[1]
        rooms = (self._cost_below, self._cost_above) if is_dual else (self._value_below, self._value_above)
        ranging = Ranging(self._lu, is_dual, *rooms)
        if len(drivers.val) >= _LEAST_FOR_A_SPLIT and self._sparse_lu is not None:
            is_in_sparse_basis = marks(self._sparse_lu.basic(), len(self.statuses))
            has_changed_sides = is_in_sparse_basis != self._is_basic
            ranging.split(self._sparse_lu, where(has_changed_sides & (self._is_basic == is_dual)))
        largest = np.maximum(
            max_by(lower.col, abs(lower.val), count), max_by(upper.col, abs(upper.val), count)
        )
        sizes = power_of_two(largest)
        parts = [matrix_of(part._replace(val=part.val / sizes[part.col])) for part in (drivers, lower, upper)]
        backward, forward = ranging.reach(*parts)
        return backward / sizes, forward / sizes

    @cached_property
    def _sparse_lu(self) -> LU | None:
        """A basis without the long columns, and with the long rows' activities. None if it would not help."""
        K = self._system.K
        n = self._system.n
        lengths = np.append(np.diff(K.indptr[: n + 1]), np.bincount(K.indices))
        # Columns leave the basis and activities enter it.
        can_change = np.append(self._is_basic[:n], ~self._is_basic[n:])
        long_lines = where(can_change & (lengths > max(_SHORT_LINE, math.sqrt(self._system.m))))
        if not 0 < len(long_lines) <= _MOST_LONG_LINES:
            return None
        lu = self._factored(where(self._is_basic != marks(long_lines, len(lengths))))
        border = np.count_nonzero(~self._is_basic[lu.basic()])
        return lu if 0 < border <= _WIDEST_BORDER else None

    def _factored(self, basic: Indices) -> LU:
        self._deadline.check()
        lu = LU(self._system.scaled, self._deadline.clock())
        lu.factor(basic)
        return lu


def _beyond(room: Vector, error: Vector) -> Vector:
    return np.where(room > error, room, 0.0)


def _merged(first: Entries, second: Entries) -> Entries:
    """Of two matrices that have no place in common."""
    row = np.append(first.row, second.row)
    col = np.append(first.col, second.col)
    val = np.append(first.val, second.val)
    return Entries(row, col, val, first.shape).select(np.lexsort((row, col)))
