"""The ratio tests of primal-dual scaling, which are the same for x and for z."""

from __future__ import annotations

import cython

from ..kernels.atomics import address
from ..kernels.buffers import Owner
from ..kernels.native import Floats, Int
from ..kernels.team import Team
from ..kernels.vectors import fill, smallest
from ..reductions.standard_form import Form

# The weights that are tried for a corrector. Of those that give the longest step, the first is taken.
# Each takes one of the team's RESULTS_PER_PART, so there is room for no more.
_WEIGHTS = 1.0, 0.75, 0.5, 1.5, 0.25, 2.0, 0.0, 3.0


@cython.cclass
class Side(Owner):
    """x or z, with a direction for it and a corrector to that direction."""

    values: Floats
    #: 1 / values, and zero for the free variables.
    inverse: Floats
    direction: Floats
    corrector: Floats
    #: The longest step along the direction, up to 1, that keeps the values nonnegative.
    step: float
    #: The entry that would reach zero first, and one over the step at which it would. That is 0 if none does.
    blocking: Int
    blocking_rate: float
    #: What `weigh_corrector` finds.
    weight: float
    corrected_step: float
    _weights: Floats
    _weight_count: Int
    _greatest_weight: float
    _team: Team
    _free: Int
    _n: Int

    def __init__(self, form: Form) -> None:
        """The caller sets `values` and `direction`."""
        self.inverse = self.floats(form.n)
        self.corrector = self.floats(form.n)
        self._weights = self.floats_from(_WEIGHTS, len(_WEIGHTS))
        self._weight_count = len(_WEIGHTS)
        self._greatest_weight = max(_WEIGHTS)
        self._team = form.core.team
        self._free = form.free
        self._n = form.n

    @cython.cfunc
    @cython.nogil
    def find_step(self) -> None:
        self._team.divide(self, address(Side._find_blocking), self._free, self._n)
        self.blocking_rate = self._team.max_of(0)
        self.blocking = cython.cast(Int, self._team.at_max_of(0, 1))
        self.step = 1.0 / max(1.0, self.blocking_rate)

    @cython.cfunc
    @cython.nogil
    def _find_blocking(self, first: Int, end: Int, results: Floats) -> None:
        direction = self.direction
        inverse = self.inverse
        blocking = 0
        fastest = 0.0
        for j in range(first, end):
            rate = -direction[j] * inverse[j]
            if rate > fastest:
                blocking = j
                fastest = rate
        results[0] = fastest
        results[1] = blocking

    @cython.cfunc
    @cython.nogil
    def weigh_corrector(self) -> None:
        """Find the weight that allows the longest step along  direction + weight * corrector."""
        self._team.divide(self, address(Side._try_weights), self._free, self._n)
        self.corrected_step = 0.0
        for k in range(self._weight_count):
            step = 1.0 / self._team.max_of(k)
            if step > self.corrected_step:
                self.corrected_step = step
                self.weight = self._weights[k]

    @cython.cfunc
    @cython.nogil
    def _try_weights(self, first: Int, end: Int, fastest: Floats) -> None:
        """For each weight, one over the longest step up to 1."""
        direction = self.direction
        corrector = self.corrector
        inverse = self.inverse
        fill(fastest, 1.0, self._weight_count)
        least_fastest = 1.0
        for j in range(first, end):
            rate = -direction[j] * inverse[j]
            added_rate = -corrector[j] * inverse[j]
            # The rate is linear in the weight, so its two ends rule out nearly every entry.
            if max(rate, rate + self._greatest_weight * added_rate) > least_fastest:
                for k in range(self._weight_count):
                    fastest[k] = max(fastest[k], rate + self._weights[k] * added_rate)
                least_fastest = smallest(fastest, self._weight_count)
