"""`linprog`: the arguments and results of `scipy.optimize.linprog`."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, Literal, get_args

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult, OptimizeWarning

from ..adapters.option_help import lists_options
from ..kernels.arrays import Vector
from ..options import DEFAULT_METHOD, LinprogOptions, Method, UnknownOptionError, check_options
from ..problem import LinearProgram, WrongTypeError, as_matrix, as_vector
from ..result import Record, Result, Status
from ..solver import solve_checked

_INFINITE_LIMIT = 1e20
_ScipyMethod = Literal["highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex", "simplex"]
_SCIPY_METHODS = get_args(_ScipyMethod)
_RENAMED_OPTIONS = {"maxiter": "max_iters", "disp": "verbose"}
# These tune scipy's own solvers, and mean nothing here.
_FOREIGN_OPTIONS = {
    *("dual_feasibility_tolerance", "primal_feasibility_tolerance", "ipm_optimality_tolerance"),
    *("simplex_dual_edge_weight_strategy", "mip_rel_gap", "mip_max_nodes", "autoscale", "rr", "rr_method"),
    *("alpha0", "beta", "sparse", "lstsq", "sym_pos", "cholesky", "pc", "ip", "permc_spec"),
    *("bland", "maxupdate", "mast", "pivot"),
}

_STATUSES = {
    Status.OPTIMAL: (0, "Optimization terminated successfully"),
    Status.ITERATION_LIMIT: (1, "Iteration limit reached"),
    Status.TIME_LIMIT: (1, "Time limit reached"),
    Status.STOPPED: (1, "Stopped early"),
    Status.INFEASIBLE: (2, "The problem is infeasible"),
    Status.UNBOUNDED: (3, "The problem is unbounded"),
    Status.INACCURATE: (4, "Numerical difficulties"),
    Status.STALLED: (4, "Numerical difficulties"),
}


@lists_options(LinprogOptions)
def linprog(
    c: ArrayLike,
    A_ub: Any = None,
    b_ub: ArrayLike | None = None,
    A_eq: Any = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = (0, None),
    method: Method | _ScipyMethod = DEFAULT_METHOD,
    callback: Callable[[OptimizeResult], object] | None = None,
    options: LinprogOptions | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
) -> OptimizeResult:
    """Minimise c'x with A_ub x <= b_ub, A_eq x = b_eq and bounds, like `scipy.optimize.linprog`.

    Parameters
    ----------
    c : array_like
        The costs.
    A_ub, b_ub, A_eq, b_eq : array_like, optional
        The matrices may be sparse. A limit of size 1e20 or more is infinite, here and in `bounds`.
    bounds : sequence, default (0, None)
        One (min, max) pair, or one for each variable. None or an infinity means no bound.
    method : {"affine", "projective", "primal-dual"}, default "primal-dual"
        One of scipy's names gets a warning, and the default runs.
    callback : callable, optional
        Called at each iteration with `x`, `fun`, `slack`, `con`, `nit`, `phase`, `status`, `success`,
        `complete` and `message`. A last call, with `complete` true, has the final point and status. It stops
        the solve, and gets no more calls, by returning True or raising StopIteration.
    x0 : array_like, optional
        Ignored with a warning. ``options={"x0": ...}`` takes a strictly feasible start.
    integrality : array_like, optional
        A nonzero entry raises a ValueError.
    options : dict, optional
        Its keys are scipy's `maxiter` and `disp`, and the options of `solve` that follow. Any other is
        ignored with a warning.

    Returns
    -------
    scipy.optimize.OptimizeResult
        With scipy's fields, signs and status codes: 0 optimal, 1 stopped, 2 infeasible, 3 unbounded and
        4 numerical difficulties. `details` is scalinglp's own `Result`.

    Examples
    --------
    >>> from scalinglp import linprog
    >>> result = linprog([-1, -1], A_ub=[[1, 2], [3, 1]], b_ub=[4, 6], method="affine")
    >>> print(result.x.round(6), result.ineqlin.marginals.round(6))
    [1.6 1.2] [-0.4 -0.2]
    """
    if integrality is not None and as_vector("integrality", integrality).any():
        raise ValueError(
            "integrality asks for integer or semi-continuous variables, but scalinglp solves only "
            "continuous LPs. Use scipy.optimize.milp, or leave integrality out to solve the relaxation."
        )
    lp, inequalities = _linear_program(c, A_ub, b_ub, A_eq, b_eq, bounds)
    ours = _our_method(method)
    settings = _our_options(options)
    if x0 is not None:
        _warn("x0 is ignored. To start from a strictly feasible point, pass options={'x0': x0}.")
    if callback is not None:
        if not callable(callback):
            raise WrongTypeError(f"callback must be callable, not {callback!r}")
        settings["callback"] = reporter = _Reporter(lp, inequalities, callback)
    result = solve_checked(_with_infinities(lp), ours, check_options(ours, settings))
    answer = _optimize_result(lp, inequalities, result)
    if callback is not None and result.status != Status.STOPPED:
        reporter.finish(answer)
    return answer


def _warn(message: str, depth: int = 1) -> None:
    warnings.warn(message, OptimizeWarning, stacklevel=depth + 2)


def _our_method(method: str) -> str:
    name = method.lower() if isinstance(method, str) else method
    if name not in _SCIPY_METHODS:
        return name
    _warn(f"method={method!r} is one of scipy's; scalinglp runs its {DEFAULT_METHOD!r} method instead.", 2)
    return DEFAULT_METHOD


def _our_options(options: Mapping[str, Any] | None) -> dict[str, Any]:
    if options is None:
        return {}
    if not isinstance(options, Mapping):
        raise TypeError(f"options must be a dict, not {type(options).__name__}")
    if "callback" in options:
        raise ValueError("callback is an argument of linprog, not one of its options")
    for theirs, ours in _RENAMED_OPTIONS.items():
        if theirs in options and ours in options:
            raise ValueError(f"options has both {theirs} and {ours}, which are the same option")
    if foreign := sorted(_FOREIGN_OPTIONS & options.keys()):
        _warn(
            f"these options of scipy's solvers are ignored: {', '.join(foreign)}. Accuracy is set by tol.", 2
        )
    known = {}
    for name, value in options.items():
        if name not in foreign:
            ours = _RENAMED_OPTIONS.get(name, name)
            try:
                check_options(DEFAULT_METHOD, {ours: None})
                known[ours] = value
            except UnknownOptionError as error:
                _warn(f"Unrecognized options are ignored: {error}", 2)
    return known


def _linear_program(
    c: ArrayLike, A_ub: Any, b_ub: Any, A_eq: Any, b_eq: Any, bounds: Any
) -> tuple[LinearProgram, int]:
    """The LP with the inequalities first, and their count."""
    if c is None:
        raise WrongTypeError("c is None, but must hold a cost for each variable")
    costs = as_vector("c", c, finite=True)
    if not len(costs):
        raise ValueError("c is empty")
    A_ub, b_ub = _rows("ub", A_ub, b_ub, len(costs))
    A_eq, b_eq = _rows("eq", A_eq, b_eq, len(costs))
    lower, upper = _bounds(bounds, len(costs))
    lp = LinearProgram(
        costs,
        sp.vstack([A_ub, A_eq]),
        row_lower=np.concatenate([np.full(len(b_ub), -np.inf), b_eq]),
        row_upper=np.concatenate([b_ub, b_eq]),
        lower=lower,
        upper=upper,
    )
    return lp, len(b_ub)


def _with_infinities(lp: LinearProgram) -> LinearProgram:
    """scipy solves with huge limits as infinite, but measures its residuals from them as given."""
    lp = copy.copy(lp)
    for name in "row_lower", "row_upper", "lower", "upper":
        limits = getattr(lp, name)
        setattr(lp, name, np.where(abs(limits) >= _INFINITE_LIMIT, np.copysign(np.inf, limits), limits))
    return lp


def _rows(kind: str, A: Any, b: Any, n: int) -> tuple[sp.csc_array, Vector]:
    absent = A is None or (isinstance(A, list | tuple) and not A)
    matrix = sp.csc_array((0, n)) if absent else as_matrix(f"A_{kind}", A)
    limits = as_vector(f"b_{kind}", [] if b is None else b, finite=kind == "eq")
    if matrix.shape[1] != n:
        raise ValueError(f"A_{kind} has {matrix.shape[1]} columns, but c has {n} entries")
    if matrix.shape[0] != len(limits):
        raise ValueError(f"b_{kind} has {len(limits)} entries, but A_{kind} has {matrix.shape[0]} rows")
    return matrix, limits


def _bounds(bounds: Any, n: int) -> tuple[Vector, Vector]:
    try:
        pairs = np.atleast_2d(np.array([] if bounds is None else bounds, dtype=float))
    except (TypeError, ValueError) as error:
        raise WrongTypeError(f"bounds must be a (min, max) pair, or one for each variable: {error}") from None
    if pairs.size == 0:
        pairs = np.array([[0.0, np.inf]])
    if pairs.shape in ((1, 2), (2, 1)):
        pairs = np.tile(pairs.ravel(), (n, 1))
    if pairs.shape != (n, 2):
        raise ValueError(f"bounds must be one (min, max) pair or {n} of them, but has shape {pairs.shape}")
    # None has become NaN, which scipy also reads as no bound.
    lower, upper = np.where(np.isnan(pairs), [-np.inf, np.inf], pairs).T
    return lower, upper


def _point(lp: LinearProgram, inequalities: int, x: Vector) -> OptimizeResult:
    slack, con = np.split(lp.row_upper - lp.A @ x, [inequalities])
    return OptimizeResult(x=x.copy(), fun=float(lp.c @ x), slack=slack, con=con)


class _Reporter:
    """Hands each iterate to a callback of scipy's kind, and at last the answer."""

    def __init__(
        self, lp: LinearProgram, inequalities: int, callback: Callable[[OptimizeResult], object]
    ) -> None:
        self._lp = lp
        self._inequalities = inequalities
        self._callback = callback
        self._last: Vector | None = None

    def __call__(self, record: Record) -> object:
        self._last = record.x
        return self._report(record.x, status=0, nit=record.iteration, message=record.note, complete=False)

    def finish(self, answer: OptimizeResult) -> None:
        # scipy's callbacks always get a point, even where its result has none.
        if (x := self._last if answer.x is None else answer.x) is not None:
            with suppress(StopIteration):
                self._report(x, status=answer.status, nit=answer.nit, message=answer.message, complete=True)

    def _report(self, x: Vector, **fields: Any) -> object:
        state = _point(self._lp, self._inequalities, x)
        state.update(fields, phase=1, success=fields["complete"] and fields["status"] == 0)
        return self._callback(state)


def _optimize_result(lp: LinearProgram, inequalities: int, result: Result) -> OptimizeResult:
    code, headline = _STATUSES[result.status]
    parts = "ineqlin", "eqlin", "lower", "upper"
    if result.x is None or result.y is None or result.reduced_costs is None:
        answer = OptimizeResult(x=None, fun=None, slack=None, con=None)
        answer.update({part: OptimizeResult(residual=None, marginals=None) for part in parts})
    else:
        x = result.x
        z = result.reduced_costs
        answer = _point(lp, inequalities, x)
        residuals = answer.slack, answer.con, x - lp.lower, lp.upper - x
        marginals = (
            *np.split(result.y, [inequalities]),
            np.where(lp.lower > -_INFINITE_LIMIT, np.maximum(z, 0.0), 0.0),
            np.where(lp.upper < _INFINITE_LIMIT, np.minimum(z, 0.0), 0.0),
        )
        for part, residual, prices in zip(parts, residuals, marginals, strict=True):
            answer[part] = OptimizeResult(residual=residual, marginals=prices)
    message = f"{headline}: {result.message}."
    answer.update(success=code == 0, status=code, nit=result.iterations, message=message, details=result)
    answer.crossover_nit = result.pivots
    return answer
