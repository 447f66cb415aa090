"""What `scalinglp solve` works out in the time that the solve leaves: a conflict, ranges and exact bounds."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..analysis.certify import Proof, certify_lp
from ..analysis.conflicts.answer import Conflict, Limit
from ..analysis.conflicts.find import find_conflict
from ..analysis.ranges import ranges_at
from ..analysis.ranges_table import Ranges
from ..analysis.solves import Solves
from ..problem import LinearProgram
from ..result import Result, Status


class Wanted(NamedTuple):
    vertex: bool
    ranges: bool
    certify: bool


class FollowUp(NamedTuple):
    wanted: Wanted
    conflict: Conflict | None
    ranges: Ranges | None
    bounds: Proof | None

    def members(self) -> list[Limit]:
        """Rows, then bounds, the heaviest first."""
        members = self.conflict.members if self.conflict else ()
        return sorted(members, key=lambda member: (member.kind != "row", -abs(member.weight)))

    def data(self, result: Result) -> dict[str, Any]:
        """The keys that end a JSON object."""
        data: dict[str, Any] = {"irreducible": self.conflict.irreducible} if self.conflict else {}
        if self.wanted.vertex:
            work = {name: getattr(result, name) for name in ("pivots", "cleanup_pivots", "vertex_time")}
            data["vertex"] = None if result.basis is None else work
        if self.wanted.ranges:
            data["ranges"] = None if self.ranges is None else {"degenerate": self.ranges.degenerate}
        return data | ({"proof": self.bounds.to_dict()} if self.bounds else {})


def follow_up(
    lp: LinearProgram, result: Result, options: dict[str, Any], wanted: Wanted
) -> tuple[Result, FollowUp]:
    """The result comes back with the conflict's ray, so that its solution file agrees with the list."""
    if "time_limit" in options:
        options = options | {"time_limit": max(0.0, options["time_limit"] - result.solve_time)}
    solves = Solves(result.method, options)
    found = None
    table = None
    if result.status == Status.INFEASIBLE:
        with suppress(TimeoutError, RuntimeError):  # the verdict stands without a list
            found = find_conflict(lp, result, solves)
    if wanted.ranges and result.basis is not None:
        with suppress(TimeoutError):
            table = ranges_at(lp, result, solves.deadline)
    extras = FollowUp(wanted, found, table, certify_lp(lp, result, solves) if wanted.certify else None)
    if found is None:
        return result, extras
    ray = np.zeros(lp.shape[0])
    for member in reversed(found.members):  # of limits that cross, the lower
        if member.kind == "row":
            ray[member.number] = member.weight
    return replace(result, ray=ray), extras
