"""What a solve returns. Everything is in the user's own variables, rows and sense."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from .arrays import Vector
from .display.history import history_frame, history_sheets
from .display.sheets import Sheet, Sheets
from .display.views import result_html

if TYPE_CHECKING:
    import pandas

    from .variable_map import VariableMap


class Status(StrEnum):
    """Why a solve ended. The first three are proved on the user's data; the others prove nothing."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    INACCURATE = "inaccurate"
    STALLED = "stalled"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    STOPPED = "stopped"
    #: Only from `solve_many`: the solve raised the exception that `message` holds.
    ERROR = "error"


@dataclass(frozen=True, eq=False, kw_only=True)
class Record:
    """Iteration k: the point x^k, and the move x^(k+1) = x^k + step * direction."""

    iteration: int
    x: Vector
    #: The dual estimate: (17) for projective scaling.
    y: Vector
    objective: float
    #: In a run of the paper's own iterates, z_(k+1). Otherwise the best certified bound so far.
    lower_bound: float
    upper_bound: float
    direction: Vector
    step: float
    primal_residual: float
    dual_residual: float
    gap: float
    #: Names a recovery, if this iteration made one.
    note: str = ""
    #: (18) or (21) at x and this record's bound, in a run of the paper's own projective iterates.
    potential: float = math.nan
    #: The objective, and the bound that it closes on, in the model's own sense: through cvxpy too.
    model_objective: float = math.nan
    model_bound: float = math.nan
    #: For a cvxpy problem, x as a dict by Variable.
    values: dict[Any, Any] | None = field(default=None, repr=False)


class History(Sheets, list[Record]):
    """A list of records that prints as a table."""

    def __init__(
        self,
        records: Iterable[Record] = (),
        sense: str = "min",
        negated: bool = False,
        names: VariableMap | tuple[str, ...] | None = None,
    ) -> None:
        """`sense` is the model's own. `negated` says that the records are of its negated objective."""
        super().__init__(records)
        self.sense, self.negated, self.names = sense, negated, names

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return History(found, self.sense, self.negated, self.names) if isinstance(index, slice) else found

    def _sheets(self) -> tuple[str, list[Sheet]]:
        return history_sheets(self)


@dataclass(frozen=True, kw_only=True)
class Basis:
    """The basis of a vertex, as `solve(lp, vertex=True).basis` holds it.

    Attributes
    ----------
    columns, rows : tuple of str
        For each: "basic", the limit that it is at ("lower" or "upper"), or "zero" if it is free.

    Examples
    --------
    >>> from scalinglp import LinearProgram, solve
    >>> solve(LinearProgram([3, 5], [[1, 1]], row_upper=4, sense="max"), vertex=True).basis
    Basis(columns=('lower', 'basic'), rows=('upper',))
    """

    columns: tuple[str, ...]
    rows: tuple[str, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The outcome of a solve, in the LP's own variables, rows and sense."""

    status: Status
    message: str
    method: str
    objective: float
    #: None when infeasible; a feasible point when unbounded; else the best iterate.
    x: Vector | None = field(repr=False)
    #: Shadow prices: the objective's rate of change with each row's active limit.
    y: Vector | None = field(repr=False)
    #: c - A'y
    reduced_costs: Vector | None = field(repr=False)
    #: Multipliers of the rows when infeasible; an improving direction when unbounded.
    ray: Vector | None = field(repr=False)
    lower_bound: float
    upper_bound: float
    iterations: int
    recoveries: int
    primal_residual: float
    dual_residual: float
    gap: float
    #: Seconds. `solve_time` is the whole call, and includes the other times.
    solve_time: float
    setup_time: float
    factor_time: float
    factorization: str
    history: list[Record] = field(repr=False)
    #: From `vertex=True`. A result that was pickled without these fields reads their defaults.
    basis: Basis | None = field(default=None, repr=False)
    pivots: int = 0
    cleanup_pivots: int = 0
    vertex_time: float = 0.0
    #: The LP's row and column names, by which a warm start finds its entries in another LP.
    _names: tuple[tuple[str, ...] | None, tuple[str, ...] | None] = field(default=(None, None), repr=False)

    def to_frame(self) -> pandas.DataFrame:
        """The history as a data frame, in the model's own sense and variables. It needs pandas.

        Returns
        -------
        pandas.DataFrame
            A row for each record. The columns are `iteration`, `objective`, `lower_bound`, `upper_bound`,
            `step`, `potential`, the three errors and `note`; then each variable by name; then the entries
            of the direction, as ``direction x[0]``.

        Examples
        --------
        >>> from scalinglp import StandardForm, solve
        >>> result = solve(StandardForm([[1, 1]], [2], [1, 0]), "affine", x0=[1, 1], history=True)
        >>> result.to_frame()["x[0]"].round(6).tolist()[:3]
        [1.0, 0.1, 0.01]
        """
        if isinstance(self.history, History):
            return history_frame(self.history)
        if not self.history:
            raise ValueError("the result has no history; solve with history=True")
        return history_frame(History(self.history))

    def _repr_html_(self) -> str:
        return result_html(self)
