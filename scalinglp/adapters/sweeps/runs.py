"""The answer of `sweep`."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ...display.frames import import_pandas
from ...display.sheets import Columns, Sheet, Sheets, indices_of, sheet_of
from ...kernels.arrays import Vector
from ...names.catalogue import Item, Kind, distinct, is_list
from ..cvxpy.stacks import Stacks, assign, expression_item, is_compound

if TYPE_CHECKING:
    import pandas

# A label that several kinds share means the first of these.
_KINDS: tuple[Kind, ...] = ("variable", "constraint", "parameter")
_OWN_HEADINGS = "scenario", "status", "objective", "message"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Sweep(Sheets):
    """A model's answers in many scenarios. The first axis of each array counts the scenarios.

    ``runs[variable]`` has the shape (scenarios, *variable.shape), with NaN where there is no optimum. The key
    may also be any expression, a parameter, a constraint (for its dual values), a label, or a list of those.
    `to_frames()` has the key "scenarios".

    Attributes
    ----------
    status : ndarray of str
        As `problem.status` would be, or "error" if the scenario's solve would have raised.
    objective : ndarray
        As `problem.value` would be. It is NaN after an error, and where time ran out before the solve.
    message : ndarray of str
        Why each solve ended.
    names : range or pandas.Index
        The index of the scenarios' data, if they had one.

    Examples
    --------
    >>> import cvxpy as cp, scalinglp
    >>> make, hours = cp.Variable(nonneg=True), cp.Parameter()
    >>> runs = scalinglp.sweep(cp.Problem(cp.Maximize(3 * make), [2 * make <= hours]), {hours: [4, -1]})
    >>> runs.status.tolist(), runs[hours - make].round(6).tolist()
    (['optimal', 'infeasible'], [2.0, nan])
    """

    status: NDArray[np.object_]
    objective: Vector
    message: NDArray[np.object_]
    names: Any
    _stacks: Stacks
    #: The parameters that vary, and all the variables.
    _parameters: list[Any]
    _variables: list[Item]

    def __len__(self) -> int:
        return len(self.status)

    # Python would otherwise iterate by subscripts, which here are not the scenarios' numbers.
    __iter__ = None

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, Integral | slice):
            raise TypeError(f"the key comes before the scenario: runs[variable][k], not runs[{key}]")
        return self._stacks.look_up(key, _KINDS)

    def load(self, scenario: Any) -> None:
        """Give the parameters that vary one scenario's values, so as to solve or analyse it alone.

        Parameters
        ----------
        scenario : int or label
            Its position, or else its name.

        Examples
        --------
        >>> import cvxpy as cp, scalinglp
        >>> make, hours = cp.Variable(nonneg=True), cp.Parameter()
        >>> scalinglp.sweep(cp.Problem(cp.Maximize(make), [make <= hours]), {hours: [4, -1]}).load(1)
        >>> float(hours.value)
        -1.0
        """
        k = self._position(scenario)
        for parameter in self._parameters:
            assign(parameter, self._stacks.in_case(parameter, k))

    def to_frame(self, of: Any = None) -> pandas.DataFrame:
        """A row for each scenario. It needs pandas.

        Parameters
        ----------
        of : key, optional
            What to show, as in a subscript. By default, the parameters that vary and all the variables.

        Returns
        -------
        pandas.DataFrame
            Its index is `names`. Its columns are "status" and "objective", then each entry by name, as
            ``ship[Porto, Lyon]``, and last "message".

        Examples
        --------
        >>> import cvxpy as cp, scalinglp
        >>> make, hours = cp.Variable(nonneg=True, name="make"), cp.Parameter(name="hours")
        >>> runs = scalinglp.sweep(cp.Problem(cp.Maximize(make), [2 * make <= hours]), {hours: [4, 6]})
        >>> print(runs.to_frame()[["status", "hours", "make"]].round(6))
            status  hours  make
        0  optimal    4.0   2.0
        1  optimal    6.0   3.0
        """
        pandas = import_pandas("to_frame")
        return pandas.DataFrame(self._columns(of), index=self.names, copy=True)

    def _position(self, scenario: Any) -> int:
        if isinstance(scenario, Integral) and -len(self) <= int(scenario) < len(self):
            return int(scenario)
        positions = np.arange(len(self))[self.names.get_loc(scenario)] if scenario in self.names else []
        if np.size(positions) != 1:
            raise IndexError(
                f"{scenario!r} is not the position or the name of one of the {len(self)} scenarios"
            )
        return int(np.ravel(positions)[0])

    def _columns(self, of: Any) -> Columns:
        headings: list[str] = []
        columns = []
        for item, stack in self._named_stacks([*self._parameters, *self._variables] if of is None else of):
            entries = indices_of(item.shape)
            headings += map(item.entry_name, entries)
            columns += list(stack.reshape(len(self), len(entries)).T)
        headings = distinct([*_OWN_HEADINGS, *headings])[len(_OWN_HEADINGS) :]
        entries_by_name = dict(zip(headings, columns, strict=True))
        return {
            "status": self.status,
            "objective": self.objective,
            **entries_by_name,
            "message": self.message,
        }

    def _named_stacks(self, key: Any) -> list[tuple[Item, Any]]:
        if isinstance(key, Item):
            return [(key, self._stacks.of(key))]
        if is_list(key):
            return [pair for part in key for pair in self._named_stacks(part)]
        if is_compound(key):
            return [(expression_item(key), self[key])]
        return [(item, self._stacks.of(item)) for item in self._stacks.items(key, _KINDS)]

    def _frames(self) -> dict[str, Columns]:
        return {"scenarios": {"scenario": list(self.names), **self._columns(None)}}

    def _sheets(self) -> tuple[str, list[Sheet]]:
        counts = ", ".join(f"{count:,} {status}" for status, count in Counter(self.status).most_common())
        columns = {"scenario": list(map(str, self.names)), "status": self.status, "objective": self.objective}
        if (self.status == "error").any():
            columns["message"] = np.where(self.status == "error", self.message, "")
        noun = "scenario" if len(self) == 1 else "scenarios"
        return f"{len(self):,} {noun}: {counts or 'none'}.", [sheet_of(columns)]
