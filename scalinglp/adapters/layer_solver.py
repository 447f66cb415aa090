"""`LayerSolver`: scalinglp behind the solver interface of cvxpylayers. It imports neither torch nor JAX."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

import cvxpy as cp
import numpy as np

from ..analysis.layers.batch import Batch, NoSolutionError, SharedPattern
from ..analysis.layers.centre import CentralPoints
from ..analysis.layers.interior import InteriorFinder
from ..analysis.layers.optimum import Optima
from ..analysis.layers.solves import LayerSolves
from ..analysis.solves import options_for_several
from ..kernels.arrays import Indices, Vector
from ..linalg.resources import AnalysisCache
from ..options import DEFAULT_METHOD, AnalysisOptions, Method
from .option_help import lists_options

if TYPE_CHECKING:
    SolverInterface = object
else:
    try:
        from cvxpylayers.interfaces.base import SolverInterface
    except ImportError:  # `from scalinglp import *` must work without the extra
        SolverInterface = object

Solutions = CentralPoints | Optima
_NOT_LINEAR = "LayerSolver takes only linear programs, and this problem has nonlinear terms"


@lists_options(AnalysisOptions)
class LayerSolver(SolverInterface):
    """The solver of a `CvxpyLayer`, for torch or JAX: it lets a network learn through an LP.

    An LP's optimum is piecewise constant in its costs, so its gradient for them is zero. The central point
    moves smoothly. It needs the extra ``scalinglp[torch]`` or ``scalinglp[jax]``.

    Parameters
    ----------
    mu : float, default 0.1
        In the objective's units. The layer returns the central point, which minimises the objective less `mu`
        times the sum of the logarithms of all inequalities' slacks, attributes included. An inequality that
        can never be slack counts as an equation. With 0 it returns an optimum, with the exact derivative
        where there is one. One call can set its own, as in ``layer(cost, solver_args={"mu": 0})``.
    method : {"affine", "projective", "primal-dual"}, default "primal-dual"
        It finds the optimum if `mu` is 0. Otherwise it finds the point from which Newton's method centres.
    **options
        Those of `solve`, except the ones for a single LP, such as `x0`. `time_limit` covers a whole batch.

    Examples
    --------
    >>> import cvxpy as cp, jax, scalinglp
    >>> from cvxpylayers.jax import CvxpyLayer
    >>> cost, share = cp.Parameter(2), cp.Variable(2, nonneg=True)
    >>> problem = cp.Problem(cp.Minimize(cost @ share), [cp.sum(share) == 1])
    >>> layer = CvxpyLayer(problem, [cost], [share], solver=scalinglp.LayerSolver(mu=0.5))
    >>> print(jax.grad(lambda costs: layer(costs)[0][0])(jax.numpy.ones(2)).round(4))
    [-0.25  0.25]
    """

    # It is never run. cvxpy compiles for it, with every bound as a row.
    canon_solver = "CLARABEL"
    # Only a layer's own copy has these.
    _layout: _ConicLayout
    _lp_analysis: AnalysisCache
    _batch_analysis: AnalysisCache
    _interiors: InteriorFinder

    def __init__(
        self, mu: float = 0.1, method: Method = DEFAULT_METHOD, **options: Unpack[AnalysisOptions]
    ) -> None:
        if SolverInterface is object:
            raise ImportError(
                "LayerSolver needs cvxpylayers: pip install 'scalinglp[torch]' or 'scalinglp[jax]'"
            )
        options_for_several(method, options)
        self._mu = _checked_mu(mu)
        self._method = method
        self._options = options

    def __repr__(self) -> str:
        options = "".join(f", {name}={value!r}" for name, value in self._options.items())
        return f"{type(self).__name__}(mu={self._mu!r}, method={self._method!r}{options})"

    def setup(self, ctx: Any) -> None:
        """Each layer gets its own copy of the solver, so that one solver can serve several."""
        own = copy.copy(self)
        own._layout = _layout_of(ctx)
        own._lp_analysis = AnalysisCache()
        own._batch_analysis = AnalysisCache()
        own._interiors = InteriorFinder()
        ctx.solver = own
        # The JAX layer never calls a custom solver's methods. It calls this, as for its built-in solvers.
        ctx.solver_ctx = _JaxContext(own)

    def solve_numpy_batch(
        self, P: Any, q: Any, A: Any, dims: Any, solver_args: Mapping[str, Any], needs_grad: bool
    ) -> tuple[Vector, Vector, Solutions]:
        options = {**self._options, **solver_args}
        mu = _checked_mu(options.pop("mu", self._mu))
        solves = LayerSolves(self._method, options, self._lp_analysis)
        batch = self._layout.batch(np.asarray(q, float), np.asarray(A, float), mu)
        try:
            with np.errstate(all="ignore"):  # a point that runs away is reported
                solutions = self._solutions(batch, mu, solves)
        except NoSolutionError as error:
            raise cp.SolverError(f"{_which(error.number, batch.count)} {error}") from None
        except TimeoutError as error:
            raise cp.SolverError(str(error)) from None
        return solutions.x, solutions.y, solutions

    def derivative_numpy_batch(
        self, dprimal: Any, ddual: Any, saved_state: Any
    ) -> tuple[None, Vector, Vector]:
        gradients = saved_state.gradients(np.asarray(dprimal, float), np.asarray(ddual, float))
        constant_gradient = np.zeros((len(gradients.q), 1))
        q_gradient = np.hstack([gradients.q, constant_gradient])
        A_gradient = np.hstack([gradients.entries, gradients.b[:, self._layout.limit_rows]])
        return None, q_gradient, A_gradient

    def _solutions(self, batch: Batch, mu: float, solves: LayerSolves) -> Solutions:
        if mu == 0:
            return Optima(batch, solves)
        return CentralPoints(batch, self._interiors.find(batch, solves), solves, self._batch_analysis)

    # The inherited forms of these two would take the LPs of a batch one at a time.
    def solve_torch_batch(
        self, P: Any, q: Any, A: Any, dims: Any, solver_args: Mapping[str, Any], needs_grad: bool
    ) -> tuple[Any, Any, Solutions]:
        x, y, solutions = self.solve_numpy_batch(
            P, q.detach().cpu(), A.detach().cpu(), dims, solver_args, needs_grad
        )
        return q.new_tensor(x), q.new_tensor(y), solutions

    def derivative_torch_batch(self, dprimal: Any, ddual: Any, saved_state: Any) -> tuple[None, Any, Any]:
        _, q_gradient, A_gradient = self.derivative_numpy_batch(
            dprimal.detach().cpu(), ddual.detach().cpu(), saved_state
        )
        return None, dprimal.new_tensor(q_gradient), dprimal.new_tensor(A_gradient)


class _ConicLayout(NamedTuple):
    """cvxpylayers gives q with the objective's constant last, and the entries of [M, b] by columns."""

    pattern: SharedPattern
    #: The rows that have an entry in b.
    limit_rows: Indices

    def batch(self, q: Vector, A: Vector, mu: float) -> Batch:
        pattern = self.pattern
        costs = q[:, :-1]
        entries = A[:, : len(pattern.row)]
        b = np.zeros((len(q), pattern.shape[0]))
        b[:, self.limit_rows] = A[:, len(pattern.row) : len(pattern.row) + len(self.limit_rows)]
        is_no_limit = (b == np.inf) & (np.arange(pattern.shape[0]) >= pattern.equations)
        for part, values in ("costs", costs), ("matrix", entries), ("limits", np.where(is_no_limit, 0.0, b)):
            is_finite = np.isfinite(values).all(axis=1)
            if not is_finite.all():
                raise ValueError(
                    f"{_which(int(is_finite.argmin()), len(q))} has NaN or infinity in its {part}"
                )
        return Batch(pattern, costs, entries, b, mu)


def _layout_of(ctx: Any) -> _ConicLayout:
    n = ctx.q.shape[0] - 1
    m = ctx.cone_dims.zero + ctx.cone_dims.nonneg
    if ctx.reduced_P.reduced_mat is not None:
        raise ValueError(_NOT_LINEAR)
    if ctx.reduced_A.problem_data_index is None:
        raise ValueError("LayerSolver needs a problem with constraints or bounds")
    rows, starts, (all_rows, _) = ctx.reduced_A.problem_data_index
    if all_rows != m:
        raise ValueError(_NOT_LINEAR)
    columns = np.arange(n).repeat(np.diff(starts[: n + 1]))
    pattern = SharedPattern(rows[: starts[n]], columns, (m, n), ctx.cone_dims.zero)
    return _ConicLayout(pattern, limit_rows=rows[starts[n] :])


class _JaxContext(NamedTuple):
    solver: LayerSolver

    def jax_to_data(self, P: Any, q: Any, A: Any) -> _JaxCall:
        return _JaxCall(self.solver, q, A)


class _JaxCall(NamedTuple):
    """Here the last axis of q and of A counts the LPs, if there are several."""

    solver: LayerSolver
    q: Any
    A: Any

    def jax_solve(self, solver_args: Mapping[str, Any]) -> tuple[Any, Any, Solutions]:
        q = np.atleast_2d(np.asarray(self.q).T)
        A = np.atleast_2d(np.asarray(self.A).T)
        x, y, solutions = self.solver.solve_numpy_batch(None, q, A, None, solver_args, True)
        return _like(self.q, x), _like(self.q, y), solutions

    def jax_solve_only(self, solver_args: Mapping[str, Any]) -> tuple[Any, Any]:
        return self.jax_solve(solver_args)[:2]

    def jax_derivative(self, dprimal: Any, ddual: Any, solutions: Solutions) -> tuple[None, Any, Any]:
        _, q_gradient, A_gradient = self.solver.derivative_numpy_batch(dprimal, ddual, solutions)
        q_gradient = q_gradient.T.reshape(self.q.shape)
        A_gradient = A_gradient.T.reshape(self.A.shape)
        return None, _like(self.q, q_gradient), _like(self.A, A_gradient)


def _like(jax_array: Any, values: Vector) -> Any:
    return jax_array.__array_namespace__().asarray(values, dtype=jax_array.dtype)


def _checked_mu(mu: object) -> float:
    if isinstance(mu, bool) or not isinstance(mu, Real) or not 0 <= float(mu) < math.inf:
        raise ValueError(f"mu must be a finite number, 0 or more, not {mu!r}")
    return float(mu)


def _which(number: int, count: int) -> str:
    return "the LP" if count == 1 else f"LP {number} of the batch"
