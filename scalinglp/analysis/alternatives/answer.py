"""The answer of `alternatives`, and the findings that are behind it."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...display.sheets import MOST_LINES, Columns, Sheet, Sheets, sheet_of
from ...kernels.arrays import Indices, Vector
from ...problem import LinearProgram
from ...result import MESSAGES, Status
from ..shared_solves import SharedSolves
from ..solves import unproved
from .ends import Costs, End, Ends, Runner
from .quantities import Quantities
from .region import Region, region_of

_SHOWN = 12


class Plans:
    """The plans that attain one end of each entry. A subscript gives a variable or an expression in them."""

    def __init__(self, quantities: Quantities, x: Vector) -> None:
        self._quantities = quantities
        #: The last axis has the columns of the LP.
        self.x = x

    def __getitem__(self, key: Any) -> Any:
        return self._shaped(self._quantities.in_plans(key, self.x.reshape(-1, self.x.shape[-1])))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Vector:
        return np.array(self.x, dtype, copy=copy)

    def __repr__(self) -> str:
        count = int(np.prod(self.x.shape[:-1]))
        return (
            f"<{count:,} {'plan' if count == 1 else 'plans'}; subscript by a variable, expression or column>"
        )

    def _shaped(self, values: Any) -> Any:
        if isinstance(values, list):
            return [self._shaped(each) for each in values]
        return values.reshape(self.x.shape[:-1] + values.shape[1:])[()]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Alternatives(Sheets):
    """How far some quantities can vary among the optimal plans, or among the nearly optimal ones.

    Each entry's ends are found on their own, so in general no plan attains two of them. If several quantities
    were asked for, the arrays list their entries in turn, and ``spread[key]`` is the answer for one of them.
    `to_frames()` has the key "alternatives".

    Attributes
    ----------
    lower, upper : ndarray
        Each entry's least and greatest value, in the quantity's shape. It is infinite if the entry is
        unbounded, and NaN if it was not proved. For a scalar it is a number.
    value : ndarray
        At the optimum that the method found.
    objective : float
        The optimal value.
    margin : float
        How much worse than that a plan may be.
    solves : int
        How many LPs it took, with the first.
    message : str
        Whether every end is proved, and if not, why.

    Examples
    --------
    >>> import scalinglp
    >>> spread = scalinglp.alternatives(scalinglp.LinearProgram([1, 1], [[1, 1]], row_lower=4, upper=[3, 9]))
    >>> spread.lower.round(6).tolist(), spread.upper.round(6).tolist(), spread.is_unique
    ([0.0, 1.0], [3.0, 4.0], False)
    """

    lower: Vector
    upper: Vector
    value: Vector
    objective: float
    margin: float
    solves: int
    message: str
    _findings: _Findings
    #: The numbers of the entries, among those of the findings.
    _entries: Indices
    _plans: dict[bool, Plans] = field(default_factory=dict)

    @property
    def is_unique(self) -> bool:
        """Whether `lower` and `upper` are proved to agree in every entry, to within `tol`."""
        return bool(self._agrees().all())

    @property
    def is_complete(self) -> bool:
        """Whether every end is proved."""
        return not (np.isnan(self.lower).any() or np.isnan(self.upper).any())

    @property
    def at_lower(self) -> Plans:
        """The plans that attain `lower`: ``at_lower[ship]`` has the shape (*lower.shape, *ship.shape).

        A plan is NaN where its end is not finite. Unless they were kept, the first use solves for them again.
        """
        return self._plans_at(to_greatest=False)

    @property
    def at_upper(self) -> Plans:
        """The same for `upper`."""
        return self._plans_at(to_greatest=True)

    def __getitem__(self, key: Any) -> Any:
        return self._part(self._findings.quantities.entries_of(key))

    def _part(self, entries: Any) -> Any:
        if isinstance(entries, list):
            return [self._part(each) for each in entries]
        return replace(self, **self._findings.arrays(entries), _entries=entries, _plans={})

    def _agrees(self) -> Any:
        return self.upper - self.lower <= self._findings.resolution[self._entries]

    def _plans_at(self, to_greatest: bool) -> Plans:
        if not self._plans:
            self._plans.update(self._findings.plans(self._entries))
        return self._plans[to_greatest]

    def _frames(self) -> dict[str, Columns]:
        numbers = {name: np.ravel(getattr(self, name)) for name in ("lower", "value", "upper")}
        return {"alternatives": self._findings.quantities.frame_columns(self._entries.ravel(), numbers)}

    def _sheets(self) -> tuple[str, list[Sheet]]:
        widths = np.ravel(self.upper - self.lower)
        varying = np.count_nonzero(~np.ravel(self._agrees()) & ~np.isnan(widths))
        plans = f"the plans within {self.margin:.7g} of" if self.margin else "the plans that attain"
        headline = (
            f"Among {plans} the optimal value {self.objective:.7g}, "
            f"{varying:,} of {widths.size:,} {'entry' if widths.size == 1 else 'entries'} can vary."
        )
        if not self.is_complete:
            headline += f"\n{self.message}"
        sheet = sheet_of(self._frames()["alternatives"])
        if widths.size <= MOST_LINES:
            return headline, [sheet]
        widest = np.argsort(-widths, kind="stable")[: min(varying, _SHOWN)]
        return f"{headline} to_frames() has every entry.", [sheet.picked(widest, "The widest:")]


class _Findings:
    """All that was found, for every entry. With no time for the first optimum, that is nothing."""

    def __init__(self, quantities: Quantities, solves: SharedSolves, keep_plans: bool) -> None:
        self.quantities = quantities
        self.value = np.full(len(quantities.h), np.nan)
        self.lower = self.value.copy()
        self.upper = self.value.copy()
        #: Ends that differ by no more than this agree.
        self.resolution = self.value.copy()
        self.cause = MESSAGES[Status.TIME_LIMIT]
        self.solve_count = 1
        self._solves = solves
        self._keeps_plans = keep_plans
        self._region: Region | None = None
        self._ends: Ends | None = None

    def explore(self, region: Region, run: Runner) -> None:
        G = self.quantities.G
        ends = Ends(region, G, self._solves, run, self._keeps_plans)
        self.value = G @ region.optimum + self.quantities.h
        self.lower = self.value + ends.least
        self.upper = self.value + ends.greatest
        self.resolution = self._solves.options.tol * (abs(G) @ (abs(region.optimum) + region.units))
        self.cause = ends.cause
        self.solve_count += ends.solve_count
        self._region = region
        self._ends = ends if self._keeps_plans else None

    def arrays(self, entries: Indices) -> dict[str, Any]:
        return {name: getattr(self, name)[entries] for name in ("lower", "upper", "value")}

    def plans(self, entries: Indices) -> dict[bool, Plans]:
        """Those at the lower ends under False, and those at the upper ones under True."""
        rows = entries.ravel()
        ends = self._ends
        if self._region is None:
            nothing = Plans(self.quantities, np.full((*entries.shape, self.quantities.G.shape[1]), np.nan))
            return {False: nothing, True: nothing}
        if ends is None:
            ends = Ends(self._region, self.quantities.G[rows], self._solves.restarted(), _run_here, True)
            rows = np.arange(len(rows))
        plans = {}
        for to_greatest in False, True:
            x = self._region.plans(ends.steps(rows, to_greatest))
            plans[to_greatest] = Plans(self.quantities, x.reshape(*entries.shape, x.shape[1]))
        return plans


def find_alternatives(
    lp: LinearProgram,
    quantities: Quantities,
    margin_at: Callable[[float], float],
    solves: SharedSolves,
    run: Runner,
    keep_plans: bool,
) -> Alternatives:
    """`margin_at` gives the margin from the optimal value."""
    findings = _Findings(quantities, solves, keep_plans or quantities.entries.size == 1)
    result = solves.solve(lp)
    objective = np.nan
    margin = np.nan
    if result.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        raise ValueError(f"the problem is {result.status}, so it has no optimal plans: {result.message}")
    if result.status == Status.OPTIMAL:
        objective = result.objective
        margin = margin_at(objective)
        with suppress(TimeoutError):
            findings.explore(region_of(lp, result, margin, solves), run)
    elif result.status != Status.TIME_LIMIT:
        raise unproved("no optimum was proved", result)

    message = "Every end is proved."
    if unknown := np.count_nonzero(np.isnan(findings.lower)) + np.count_nonzero(np.isnan(findings.upper)):
        message = (
            f"{unknown:,} of {2 * len(findings.lower):,} ends are not proved, and are NaN: {findings.cause}."
        )
    return Alternatives(
        **findings.arrays(quantities.entries),
        objective=objective,
        margin=margin,
        solves=findings.solve_count,
        message=message,
        _findings=findings,
        _entries=quantities.entries,
    )


def _run_here(task: Callable[..., list[End]], steps: LinearProgram, costs: list[Costs]) -> list[End]:
    return task(steps, costs)
