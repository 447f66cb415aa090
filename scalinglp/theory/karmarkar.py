"""Any LP in Karmarkar's form, by the construction of his paper of 1984, which needs no big M.

An optimum of (P), with one of its dual, is a solution w = (x, s, y+, y-) >= 0 of the system Bw = d:

    Ax = b,    A'(y+ - y-) + s = c,    c'x - b'(y+ - y-) = 0

An artificial variable a, with the column d - Be, makes all ones feasible, and its least value is 0. The
projective map (w, a) -> (w, a, 1) / (e'w + a + 1) then takes the orthant to a simplex, and all ones to its
centre. A free x_j is the difference of two variables, and has no s_j.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from ..api.inputs import checked_lp
from ..kernels.arrays import Vector
from ..options import DEFAULT_METHOD, Options
from ..problem import LinearProgram, StandardForm, as_vector
from ..result import Status
from ..solver import solve_checked
from ..textbook.form import BoundRows, PaperForm, paper_form

if TYPE_CHECKING:
    import cvxpy


class KarmarkarForm:
    """A model in Karmarkar's form, and the way back. `karmarkar_form` makes one.

    Attributes
    ----------
    lp : StandardForm
        It has Ax = 0, a last row e'x = 1, and the optimal value 0.
    x0 : ndarray
        The centre of the simplex, which is feasible.

    Examples
    --------
    >>> from scalinglp import StandardForm, theory
    >>> theory.karmarkar_form(StandardForm([[1, 1]], [2], [1, 0]))
    <KarmarkarForm: 5 rows, 8 columns>
    """

    def __init__(self, model: LinearProgram) -> None:
        self._form = paper_form(model, BoundRows(model))
        self._variables = model._variable_map()
        B, d = _optimality_conditions(self._form)
        artificial = d - B.sum(axis=1)
        rows = sp.hstack([B, sp.csc_array(np.column_stack([artificial, -d]))])
        m, n = rows.shape
        costs = np.zeros(n)
        costs[-2] = 1.0
        self.lp = StandardForm(sp.vstack([rows, np.ones((1, n))]), np.append(np.zeros(m), 1.0), costs)
        self.x0 = np.full(n, 1 / n)

    def values(self, x: ArrayLike) -> Any:
        """The model's own variables. They are feasible and optimal only as the objective of `lp` nears 0.

        Parameters
        ----------
        x : array_like
            A strictly feasible point of `lp`.

        Returns
        -------
        ndarray or dict
            For a cvxpy problem, a dict by Variable.

        Examples
        --------
        >>> from scalinglp import StandardForm, solve, theory
        >>> form = theory.karmarkar_form(StandardForm([[1, 1]], [2], [1, 0]))
        >>> form.values(solve(form.lp, theory.KarmarkarRule(), x0=form.x0).x).round(5).tolist()
        [0.0, 2.0]
        """
        point = self._form.model_point(self._point_of_p(x))
        return point if self._variables is None else self._variables.values(point)

    def objective(self, x: ArrayLike) -> float:
        """The model's own objective, in its own sense, at those values.

        Parameters
        ----------
        x : array_like
            A strictly feasible point of `lp`.

        Returns
        -------
        float

        Examples
        --------
        >>> from scalinglp import StandardForm, theory
        >>> form = theory.karmarkar_form(StandardForm([[1, 1]], [2], [3, 0]))
        >>> form.objective(form.x0)
        3.0
        """
        return self._form.model_value(float(self._form.c @ self._point_of_p(x)))

    def _point_of_p(self, x: ArrayLike) -> Vector:
        point = as_vector("x", x, finite=True)
        if len(point) != len(self.x0):
            raise ValueError(f"x has {len(point)} entries, but Karmarkar's form has {len(self.x0)} variables")
        if not point[-1] > 0:
            raise ValueError("x stands for no point of the model, since its last entry is not above 0")
        free = self._form.free
        w = point / point[-1]
        values = w[: len(free)]
        values[free] -= w[len(free) : len(free) + np.count_nonzero(free)]
        return values

    def __repr__(self) -> str:
        m, n = self.lp.shape
        return f"<KarmarkarForm: {m} rows, {n} columns>"


def karmarkar_form(model: LinearProgram | cvxpy.Problem) -> KarmarkarForm:
    """Karmarkar's form of any LP that has an optimum: Ax = 0, e'x = 1, x >= 0, and the optimal value 0.

    It joins the LP to its dual, so it has about twice as many variables as the LP has variables and rows.

    Parameters
    ----------
    model : LinearProgram or cvxpy.Problem
        It is left as it was.

    Returns
    -------
    KarmarkarForm
        With `lp` and `x0`, and the maps `values(x)` and `objective(x)` back to the model.

    Raises
    ------
    ValueError
        If the model is infeasible or unbounded, which a solve in the default mode checks.

    Examples
    --------
    >>> from scalinglp import LinearProgram, theory
    >>> form = theory.karmarkar_form(LinearProgram([3, 5], [[1, 1]], row_upper=6, sense="max"))
    >>> x = form.x0
    >>> for _ in range(150):
    ...     x = theory.karmarkar_step(form.lp, x)
    >>> round(form.objective(x), 3)
    30.0
    """
    lp = checked_lp(model, "karmarkar_form")
    answer = solve_checked(lp, DEFAULT_METHOD, Options())
    if answer.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        raise ValueError(
            f"Karmarkar's form needs an optimum, but the model is {answer.status}: {answer.message}"
        )
    return KarmarkarForm(lp)


def _optimality_conditions(form: PaperForm) -> tuple[sp.csc_array, Vector]:
    """B and d. The columns are x, the negative parts of the free x_j, s, y+ and y-."""
    A = form.A
    identity = sp.eye_array(len(form.c), format="csc")
    costs = sp.csc_array(form.c[None, :])
    limits = sp.csc_array(form.b[None, :])
    blocks = [
        [A, -A[:, form.free], None, None, None],
        [None, None, identity[:, ~form.free], A.T, -A.T],
        [costs, -costs[:, form.free], None, -limits, limits],
    ]
    return sp.block_array(blocks, format="csc"), np.concatenate([form.b, form.c, [0.0]])
