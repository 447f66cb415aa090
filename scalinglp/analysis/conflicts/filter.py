"""Shrinks a set of limits that cannot all hold, until each of its members is shown to be needed.

A vertex of the Farkas system and its witnesses nearly always do. Any other member is settled
by a solve without it, and where solves prove nothing, by exact arithmetic.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ...kernels.arrays import Indices, Mask, Vector, marks, max_by, noise, sum_by, where
from ...result import Status
from ..pivots import PivotError
from ..solves import Solves
from .farkas import FarkasSystem
from .limits import Limits
from .witnesses import Witnesses

#: The member number of a limit that always holds, and is never dropped.
GIVEN = -1

# In the Farkas system a member's weight costs 1, and a given limit's this much. The least total tends to fall
# on few limits.
_GIVEN_COST = 1e-3
# Each cost gains a random share of about this size, which makes the optimum unique.
_TIE_BREAK = 1e-3
# With more nonzeros, the whole LP's Farkas system takes too long for the chance of a smaller conflict.
_SEARCHED_WHOLE = 30_000


class ConflictFilter:
    """At every moment, `weights` is a checked proof that the members and the given limits conflict."""

    def __init__(self, limits: Limits, member_of: Indices, weights: Vector, solves: Solves) -> None:
        """`member_of` numbers each limit's member. Limits with one number are kept or dropped together."""
        self._limits = limits
        self._member_of = member_of
        self._solves = solves
        self._is_given = member_of == GIVEN
        self._costs = np.where(self._is_given, _GIVEN_COST, 1.0) * (1 + _TIE_BREAK * noise(limits.count))
        self.weights = weights
        # Masks over the members have one more place, the last, for GIVEN.
        self._is_needed = np.zeros(member_of.max() + 2, bool)

    @property
    def members(self) -> Indices:
        return where(self._members_of(self.weights > 0))

    @property
    def unresolved(self) -> Indices:
        return where(self._members_of(self.weights > 0) & ~self._is_needed)

    def run(self) -> None:
        """Raises TimeoutError at the deadline."""
        if not len(self.members):
            return
        first = self.weights
        held = self._held()
        witnesses = self._witnesses()
        if not witnesses.is_at_a_vertex():
            self._move_to_vertex(first > 0)
        # A smaller conflict can lie outside the first ray.
        if self._limits.G.nnz <= _SEARCHED_WHOLE and not held.all():
            self._move_to_vertex(np.ones(self._limits.count, bool))
        self._consult(witnesses if self.weights is first else self._witnesses())
        self._settle_the_rest()

    def _settle_the_rest(self) -> None:
        """By a solve without each member, from the lightest."""
        is_member = ~self._is_given
        undecided: list[int] = []
        while len(pending := np.setdiff1d(self.unresolved, undecided, assume_unique=True)):
            total = sum_by(self._member_of[is_member], self.weights[is_member], len(self._is_needed))
            member = int(pending[total[pending].argmin()])
            if self._can_hold(self._limits.pruned(self._held() & (self._member_of != member))):
                self._is_needed[member] = True
            elif member not in self.members:
                self._move_to_vertex(self._held())
                self._consult(self._witnesses())
            else:
                if not undecided:
                    self._move_to_exact_vertex()
                undecided.append(member)

    def _can_hold(self, chosen: Mask) -> bool:
        """Whether these limits are shown to hold together. If they conflict, that is the new conflict."""
        self._solves.deadline.check()
        part, rows, _ = self._limits.subsystem(chosen)
        result = self._solves.solve(part)
        if result.status == Status.INFEASIBLE and result.ray is not None:
            self._adopt(sum_by(rows, result.ray, self._limits.lp.shape[0]), chosen)
        elif result.status != Status.OPTIMAL:
            self._solves.deadline.check()
        return result.status == Status.OPTIMAL

    def _move_to_vertex(self, chosen: Mask) -> None:
        if not len(self.members):
            return
        self._solves.deadline.check()
        weights = FarkasSystem(self._limits, chosen, self.weights, self._solves).cheapest_vertex(self._costs)
        if weights is not None:
            self._adopt(self._limits.ray_of(weights), chosen)

    def _witnesses(self) -> Witnesses:
        self._solves.deadline.check()
        limits = self._limits
        held = limits.pruned(self._held())
        # A witness gives up one row or column, so a member that spans two is left to the solves.
        size = len(self._is_needed)
        members = self._member_of % size
        owners = limits.owner[held].astype(float)
        last_owner = max_by(members[held], owners, size, -np.inf)
        first_owner = -max_by(members[held], -owners, size, -np.inf)
        candidates = ~self._is_given & (first_owner == last_owner)[members]
        return Witnesses(limits, self.weights, held, candidates, self._solves.deadline)

    def _consult(self, witnesses: Witnesses) -> None:
        with suppress(PivotError):
            witnesses.search()
        if witnesses.has_shrunk:
            self._adopt(witnesses.smaller_ray(), self._held())
        self._is_needed |= self._members_of(witnesses.needed(self.weights))

    def _move_to_exact_vertex(self) -> None:
        limits = self._limits
        chosen = np.ones(limits.count, bool)
        weights = FarkasSystem(limits, chosen, self.weights, self._solves).exact_vertex()
        if weights is None:
            return
        self._replace(weights)
        # The vertex proves its members needed, unless they bring other rows with them.
        if np.isin(limits.owner[limits.pruned(self._held())], limits.owner[weights > 0]).all():
            self._is_needed[self.members] = True

    def _adopt(self, ray: Vector, chosen: Mask) -> None:
        """If it proves a conflict among the chosen limits, with fewer members or the same."""
        self._solves.deadline.check()
        weights = self._limits.checked_weights(ray, chosen)
        if weights is None:
            return
        new = where(self._members_of(weights > 0))
        old = self.members
        if len(new) < len(old) or np.array_equal(new, old):
            self._replace(weights)

    def _replace(self, weights: Vector) -> None:
        """A member that is needed in a conflict is needed in each part of it, but not elsewhere."""
        if not self._held()[weights > 0].all():
            self._is_needed[:] = False
        self.weights = weights

    def _members_of(self, chosen: Mask) -> Mask:
        return marks(self._member_of[chosen & ~self._is_given], len(self._is_needed))

    def _held(self) -> Mask:
        """The limits of the members, and the given ones."""
        return self._is_given | self._members_of(self.weights > 0)[self._member_of]
