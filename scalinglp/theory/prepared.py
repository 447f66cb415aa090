"""The paper's assumptions, made true for any model that has an optimum."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..api.inputs import checked_lp
from ..kernels.arrays import Vector
from ..options import Method, check_options
from ..problem import LinearProgram, as_vector
from ..search.monitor import Monitor
from ..textbook.given import completed_start, fully_prepared
from ..textbook.preparation import Prepared
from ..textbook.separate import SeparateSolves

if TYPE_CHECKING:
    import cvxpy


class PreparedModel:
    """A model as the paper wants it. `prepare` makes one.

    Attributes
    ----------
    lp : LinearProgram
        The problem (P): equations of full row rank, in variables that are nonnegative or free.
    x0 : ndarray
        A strictly feasible point of `lp`.
    z0 : float
        A lower bound on the optimal value of `lp`. It is strict, unless it was given.
    changes : tuple of str
        How `lp` differs from the model, beyond a change of variables. It is usually empty.

    Examples
    --------
    >>> from scalinglp import LinearProgram, theory
    >>> paper = theory.prepare(LinearProgram([3, 5], [[1, 1]], row_upper=6, sense="max"))
    >>> paper.lp.shape  # the row has gained a slack
    (1, 3)
    """

    changes: tuple[str, ...] = ()

    def __init__(self, model: LinearProgram, prepared: Prepared) -> None:
        assert prepared.z0 is not None
        self._form = prepared.form
        self._variables = model._variable_map()
        self.lp = prepared.form.program()
        self.x0 = prepared.x0
        self.z0 = prepared.z0
        self.changes = prepared.changes

    def objective(self, x: ArrayLike) -> float:
        """The model's own objective, in its own sense.

        Parameters
        ----------
        x : array_like
            A point of `lp`.

        Returns
        -------
        float

        Examples
        --------
        >>> from scalinglp import LinearProgram, theory
        >>> paper = theory.prepare(LinearProgram([3, 5], [[1, 1]], row_upper=6, sense="max"))
        >>> paper.objective([1, 2, 3])
        13.0
        """
        return self._form.model_value(float(self._form.c @ self._point(x)))

    def values(self, x: ArrayLike) -> Any:
        """The model's own variables.

        Parameters
        ----------
        x : array_like
            A point of `lp`.

        Returns
        -------
        ndarray or dict
            For a cvxpy problem, a dict by Variable.

        Examples
        --------
        >>> from scalinglp import LinearProgram, theory
        >>> paper = theory.prepare(LinearProgram([3, 5], [[1, 1]], row_upper=6, sense="max"))
        >>> paper.values([1, 2, 3]).tolist()
        [1.0, 2.0]
        """
        point = self._form.model_point(self._point(x))
        return point if self._variables is None else self._variables.values(point)

    def _point(self, x: ArrayLike) -> Vector:
        point = as_vector("x", x, finite=True)
        if len(point) != len(self.x0):
            raise ValueError(f"x has {len(point)} entries, but (P) has {len(self.x0)} variables")
        return point

    def __repr__(self) -> str:
        m, n = self.lp.shape
        return f"<PreparedModel: {m} rows, {n} columns ({np.sum(self._form.free)} free), z0 = {self.z0:.10g}>"


def prepare(
    model: LinearProgram | cvxpy.Problem,
    method: Method = "affine",
    *,
    x0: ArrayLike | Mapping[Any, ArrayLike] | None = None,
    lower_bound: float | None = None,
    upper_bound: float | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    verbose: bool = False,
) -> PreparedModel:
    """The paper's form (P) of a model, a strictly feasible start and a lower bound.

    Inequalities get slacks. Variables that are always zero and dependent rows are removed. If the optimal
    points form an unbounded set, one more row bounds it, and leaves the optimal value as it is.

    Parameters
    ----------
    model : LinearProgram or cvxpy.Problem
        It is left as it was.
    method : {"affine", "projective", "primal-dual"}
        Solves the LPs that the preparation needs, in its default mode. The outcome is the same for each.
    x0 : array_like or dict by Variable, optional
        A strictly feasible start in the model's own variables. By default, the analytic centre, or a
        point of the central path if the region is unbounded.
    lower_bound, upper_bound : float, optional
        A bound on the model's optimal value: lower for a minimisation, upper for a maximisation. By
        default, about as far beyond the optimal value as the start is short of it.
    time_limit, memory_limit, verbose
        As in `solve`.

    Returns
    -------
    PreparedModel
        With `lp`, `x0` and `z0`, and the maps `objective(x)` and `values(x)` back to the model.

    Raises
    ------
    ValueError
        If the model is infeasible or unbounded, the start is not strictly feasible, or the bound is false.

    Examples
    --------
    >>> from scalinglp import LinearProgram, theory
    >>> paper = theory.prepare(LinearProgram([3, 5], [[1, 1]], row_upper=6, sense="max"))
    >>> paper.x0.round(6).tolist(), paper.z0
    ([2.0, 2.0, 2.0], -44.0)
    >>> round(paper.objective(theory.affine_step(paper.lp, paper.x0)), 3)
    24.55
    """
    lp = checked_lp(model, "prepare")
    given = {"x0": x0, "lower_bound": lower_bound, "upper_bound": upper_bound}
    limits = {"time_limit": time_limit, "memory_limit": memory_limit, "verbose": verbose}
    if not isinstance(method, str):
        raise ValueError(f"method must be the name of a method, not {method!r}")
    options = check_options(method, given | limits)
    if options.x0_by_variable is not None:
        options = replace(options, x0=completed_start(lp, options.x0_by_variable, method, options))
    solves = SeparateSolves(lp, method, options, Monitor(lp, options))
    return PreparedModel(lp, fully_prepared(lp, options, solves))
