"""What a solve returns. Everything is in the user's own variables, rows and sense."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from .display.history import SolvedProgram, checked_extras, history_frame, history_sheets
from .display.sheets import Sheet, Sheets
from .display.views import result_html
from .kernels.arrays import Vector

if TYPE_CHECKING:
    import pandas

    from .problem import Names
    from .variable_map import VariableMap


class Status(StrEnum):
    """Why a solve ended. Each member equals its name in lower case, as a string.

    Attributes
    ----------
    OPTIMAL, INFEASIBLE, UNBOUNDED
        Proved on the data as given. The other members prove nothing.
    INACCURATE, STALLED
        Progress stopped near an optimum, or far from one.
    ITERATION_LIMIT, TIME_LIMIT, STOPPED
        A limit or the callback ended the solve.
    ERROR
        Only from `solve_many`: the solve raised the exception that `message` holds.

    Examples
    --------
    >>> import scalinglp
    >>> scalinglp.solve(scalinglp.LinearProgram([-1])).status == scalinglp.Status.UNBOUNDED == "unbounded"
    True
    """

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    INACCURATE = "inaccurate"
    STALLED = "stalled"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    STOPPED = "stopped"
    ERROR = "error"


#: How a message begins, for each way that a solve can end.
MESSAGES = {
    Status.OPTIMAL: "the residuals and the gap are within tol",
    Status.INFEASIBLE: "a weighted sum of the rows cannot be met",
    Status.UNBOUNDED: "the objective improves without end along a ray from a feasible point",
    Status.INACCURATE: "progress stopped short of tol",
    Status.STALLED: "progress stopped far from an optimum, and no ray was found",
    Status.ITERATION_LIMIT: "max_iters was reached",
    Status.TIME_LIMIT: "time_limit was reached",
    Status.STOPPED: "the callback asked to stop",
}
#: The statuses that come with a proof, and those that the user's limits and callback cause.
PROVED_STATUSES = Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED
LIMIT_STATUSES = Status.ITERATION_LIMIT, Status.TIME_LIMIT, Status.STOPPED


def optimal_message(gap: float, tol: float) -> str:
    if gap > tol:
        return f"the residuals are within tol, and the gap of {gap:.1e} is owed to rounding"
    return MESSAGES[Status.OPTIMAL]


@dataclass(frozen=True, eq=False, kw_only=True)
class Record:
    """Iteration k, as `history` keeps it and `callback` gets it.

    Attributes
    ----------
    iteration : int
        k, counted from 0.
    x, direction : ndarray
    step : float
        The next point is x + step * direction, except across a restart.
    y : ndarray
        The dual estimate: (17) for projective scaling.
    objective : float
        At x.
    lower_bound, upper_bound : float
        For the paper's projective iterates, the bound is z_(k+1). Otherwise they are the best proved so far.
    primal_residual, dual_residual, gap : float
        As in a `Result`.
    note : str
        Names a recovery, if this iteration made one.
    potential : float
        (18) or (21) at x and this record's bound, for the paper's projective iterates. Otherwise NaN.
    model_objective, model_bound : float
        The objective, and the bound that it closes on, in the model's own sense: through cvxpy too.
    values : dict or None
        For a cvxpy problem, x by Variable.
    nu : float
    affine, centering : ndarray or None
        For the paper's iterates, direction = affine + nu * centering: (3), (14), and (16) or (20). Affine
        scaling has nu = 0. It is NaN for other iterates, and for a rule's direction that is no such sum.

    Examples
    --------
    >>> from scalinglp import StandardForm, solve
    >>> record = solve(StandardForm([[1, 1]], [2], [1, 0]), "affine", x0=[1, 1], history=True).history[0]
    >>> (record.x + record.step * record.direction).round(6).tolist()
    [0.1, 1.9]
    """

    iteration: int
    x: Vector
    y: Vector
    objective: float
    lower_bound: float
    upper_bound: float
    direction: Vector
    step: float
    primal_residual: float
    dual_residual: float
    gap: float
    note: str = ""
    potential: float = math.nan
    model_objective: float = math.nan
    model_bound: float = math.nan
    values: dict[Any, Any] | None = field(default=None, repr=False)
    nu: float = math.nan
    affine: Vector | None = field(default=None, repr=False)
    centering: Vector | None = field(default=None, repr=False)


class History(Sheets, list[Record]):
    """A list of records that prints as a table."""

    # A history that was pickled without these reads their defaults.
    solved: SolvedProgram | None = None
    extras: tuple[str, ...] = ()

    def __init__(
        self,
        records: Iterable[Record] = (),
        sense: str = "min",
        negated: bool = False,
        names: VariableMap | tuple[str, ...] | None = None,
        solved: SolvedProgram | None = None,
    ) -> None:
        """`sense` is the model's own. `negated` says that the records are of its negated objective."""
        super().__init__(records)
        self.sense = sense
        self.negated = negated
        self.names = names
        self.solved = solved

    def table(self, *extras: str) -> History:
        """The same records, which print with more columns: those that `Result.to_frame` takes."""
        table = self._with_records(self)
        table.extras = checked_extras(extras)
        return table

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return self._with_records(found) if isinstance(index, slice) else found

    def _with_records(self, records: Iterable[Record]) -> History:
        other = History(records)
        vars(other).update(vars(self))
        return other

    def _sheets(self) -> tuple[str, list[Sheet]]:
        return history_sheets(self)


@dataclass(frozen=True, kw_only=True)
class Basis:
    """Where each column and row stands at a vertex. As many are basic as there are rows.

    Attributes
    ----------
    columns, rows : tuple of str
        For each: "basic", the limit that it is at ("lower" or "upper"), or "zero" if it is free and nonbasic.

    Examples
    --------
    >>> import scalinglp
    >>> lp = scalinglp.LinearProgram([3, 5], [[1, 0], [1, 2]], row_upper=[4, 12], sense="max")
    >>> scalinglp.solve(lp, vertex=True).basis
    Basis(columns=('basic', 'basic'), rows=('upper', 'upper'))
    """

    columns: tuple[str, ...]
    rows: tuple[str, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The outcome of a solve, in the LP's own variables, rows and sense.

    Attributes
    ----------
    status : Status
    message, method : str
        How the solve ended, why, and what ran.
    objective : float
        The value at x. It is infinite if the LP is infeasible or unbounded.
    x : ndarray or None
        The optimum, or else the best iterate. If unbounded, a feasible point; if infeasible, None.
    y : ndarray or None
        Shadow prices: the objective's rate of change with each row's active limit.
    reduced_costs : ndarray or None
        c - A'y.
    ray : ndarray or None
        If infeasible, a Farkas ray with a multiplier for each row. If unbounded, an improving direction.
    lower_bound, upper_bound : float
        Bounds on the optimal value: from the optimum, or from a dual and a primal point that are feasible to
        1e-9 of the costs and limits. They are infinite if there was none.
    iterations, recoveries : int
        The steps taken, and the recoveries from numerical trouble.
    remedies : tuple of str
        What was tried, in order, after a run of the method had proved nothing. It is usually empty.
    proved_by : str
        For the paper's iterates, whose dual point or ray proves the status: "iterates" for their own, or
        "separate solve" for that of a solve in the default mode. Otherwise, or with no proof, it is empty.
    preparation : tuple of str
        With ``textbook=True``, a phrase for each thing that the preparation changed or chose.
    primal_residual, dual_residual, gap : float
        The relative errors that `tol` limits.
    solve_time, setup_time, factor_time : float
        Seconds. The first is the whole call, and includes every other time.
    factorization : str
        How the linear systems were solved, and their order, such as "supernodal, order 400". Where a factor
        took over from conjugate gradients, it reads "iterative, order 400, then supernodal, order 400".
    history : list of Record
        From ``history=True``. It prints as a table, and ``history.table("nu", "slacks")`` with more columns.
    basis : Basis or None
        From ``vertex=True``, if a vertex was reached.
    pivots, cleanup_pivots : int
        The pivots on the way to the vertex, and those of them that corrected errors below `tol`.
    vertex_time : float
        The seconds that this took.

    Examples
    --------
    >>> import scalinglp
    >>> lp = scalinglp.LinearProgram([3, 5], [[1, 0], [1, 2]], row_upper=[4, 12], sense="max")
    >>> result = scalinglp.solve(lp)
    >>> print(result.status, round(result.objective, 6), result.y.round(6))
    optimal 32.0 [0.5 2.5]
    """

    status: Status
    message: str
    method: str
    objective: float
    x: Vector | None = field(repr=False)
    y: Vector | None = field(repr=False)
    reduced_costs: Vector | None = field(repr=False)
    ray: Vector | None = field(repr=False)
    lower_bound: float
    upper_bound: float
    iterations: int
    recoveries: int
    primal_residual: float
    dual_residual: float
    gap: float
    solve_time: float
    setup_time: float
    factor_time: float
    factorization: str
    history: list[Record] = field(repr=False)
    # A result that was pickled without the fields from here on reads their defaults.
    basis: Basis | None = field(default=None, repr=False)
    pivots: int = 0
    cleanup_pivots: int = 0
    vertex_time: float = 0.0
    remedies: tuple[str, ...] = ()
    proved_by: str = ""
    preparation: tuple[str, ...] = ()
    #: The part of the message that names rows of round-off, of which cvxpy's users are warned.
    _round_off: str = field(default="", repr=False)
    #: The LP's row and column names, by which a warm start finds its entries in another LP.
    _names: tuple[Names, Names] = field(default=(None, None), repr=False)

    def to_frame(self, *extras: str) -> pandas.DataFrame:
        """The history as a data frame, in the model's own sense and variables. It needs pandas.

        Parameters
        ----------
        *extras : {"nu", "affine", "centering", "slacks", "duals"}
            More columns: the terms of the paper's direction, each inequality's slack, and each constraint's
            dual estimate. That tends to its shadow price, or for a cvxpy problem to its `dual_value`.
            ``history.table(*extras)`` prints the same.

        Returns
        -------
        pandas.DataFrame
            A row for each record. The columns are `iteration`, `objective`, `lower_bound`, `upper_bound`,
            `step`, `potential`, the three errors and `note`; then each variable by name; then the entries
            of the direction, as ``direction x[0]``; then the extras, as ``slack wood``. The paper's iterates
            always have `nu`, which comes last.

        Examples
        --------
        >>> from scalinglp import StandardForm, solve
        >>> result = solve(StandardForm([[1, 1]], [2], [1, 0]), "affine", x0=[1, 1], history=True)
        >>> result.to_frame()["x[0]"].round(6).tolist()[:3]
        [1.0, 0.1, 0.01]
        """
        if isinstance(self.history, History):
            return history_frame(self.history, checked_extras(extras))
        if not self.history:
            raise ValueError("the result has no history; solve with history=True")
        return history_frame(History(self.history), checked_extras(extras))

    def _repr_html_(self) -> str:
        return result_html(self)
