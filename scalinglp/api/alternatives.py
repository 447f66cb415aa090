"""`alternatives`: how far a plan can vary, and stay optimal or nearly so."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any, Unpack

from ..adapters.option_help import lists_options
from ..adapters.pools import Failure, batches_of, check_executor
from ..adapters.shared_model import run_with_model
from ..analysis.alternatives.answer import Alternatives, find_alternatives
from ..analysis.alternatives.ends import Costs, End
from ..analysis.alternatives.quantities import ColumnQuantities, Quantities
from ..analysis.shared_solves import SharedSolves
from ..options import DEFAULT_METHOD, AnalysisOptions, Method, Rule
from ..problem import LinearProgram
from .inputs import checked_lp, conversion_of

if TYPE_CHECKING:
    import cvxpy as cp


@lists_options(AnalysisOptions)
def alternatives(
    problem: LinearProgram | cp.Problem,
    of: Any = None,
    method: Method | Rule = DEFAULT_METHOD,
    *,
    within: float = 0.0,
    allowance: float | None = None,
    plans: bool = False,
    executor: Executor | None = None,
    progress: bool | None = None,
    **options: Unpack[AnalysisOptions],
) -> Alternatives:
    """Each entry's least and greatest value over the optimal plans, or over the nearly optimal ones.

    Metabolic modellers call this flux variability, and energy modellers modelling to generate alternatives.

    Parameters
    ----------
    problem : cvxpy.Problem or LinearProgram
        It is left as it was.
    of : cvxpy.Expression, label, or list of them, optional
        Any affine expression. For a `LinearProgram`, columns by number or name. By default, all variables.
    method : {"affine", "projective", "primal-dual"} or callable, default "primal-dual"
        The method of every solve.
    within : float, default 0
        A plan counts if its objective is within this share of the optimal value's size. 0 means optimal.
    allowance : float, optional
        That margin in the objective's units, in place of `within`.
    plans : bool, default False
        Keep the plan that attains each end, for `at_lower` and `at_upper`. For a single entry they are always
        kept. Otherwise they take the memory of two plans for each entry, and are by default found on demand.
    executor : concurrent.futures.Executor, optional
        It shares out the solves, and is left running. By default this thread does the work.
    progress : bool, optional
        Whether to show a bar on stderr. By default, only on a terminal.
    **options
        Those of `solve`, except the ones for a single LP, such as `x0`. `time_limit` covers the whole call.

    Returns
    -------
    Alternatives
        When time runs out, or a solve fails, the ends that are not proved are NaN, with a warning.

    Raises
    ------
    ValueError
        If the problem is infeasible or unbounded, or `of` is not affine.
    RuntimeError
        If the first solve proves nothing, though it had the time.

    Examples
    --------
    >>> import cvxpy as cp, scalinglp
    >>> coal, wind = cp.Variable(nonneg=True), cp.Variable(nonneg=True)
    >>> plan = cp.Problem(cp.Minimize(50 * coal + 60 * wind), [coal + wind == 10])
    >>> scalinglp.alternatives(plan).is_unique
    True
    >>> spread = scalinglp.alternatives(plan, coal, within=0.05)
    >>> print(spread.lower.round(6), spread.at_lower[wind].round(6))
    7.5 2.5
    """
    margin_at = _margin_rule(within, allowance)
    check_executor(executor)
    solves = SharedSolves.starting_now(method, options)
    lp = checked_lp(problem, "alternatives")
    run = partial(_run_ends, executor, progress)
    answer = find_alternatives(
        lp,
        _quantities(lp, of),
        margin_at,
        solves if executor is None else solves.for_pool(),
        run,
        bool(plans),
    )
    if not answer.is_complete:
        warnings.warn(answer.message, stacklevel=2)
    return answer


def _quantities(lp: LinearProgram, of: Any) -> Quantities:
    conversion = conversion_of(lp)
    if conversion is None:
        return ColumnQuantities(lp, of)
    from ..adapters.cvxpy.quantities import ModelQuantities

    return ModelQuantities(conversion, of)


def _margin_rule(within: object, allowance: object) -> Callable[[float], float]:
    """From the optimal value to the margin."""
    share = _not_negative("within", within)
    if allowance is None:
        return lambda optimum: share * abs(optimum) if share < math.inf else math.inf
    if share:
        raise ValueError("give within or allowance, not both: each sets the margin")
    margin = _not_negative("allowance", allowance)
    return lambda optimum: margin


def _not_negative(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) >= 0:
        raise ValueError(f"{name} must be a number, 0 or more, not {value!r}")
    return float(value)


def _run_ends(
    executor: Executor | None,
    progress: bool | None,
    task: Callable[[LinearProgram, list[Costs]], Any],
    steps: LinearProgram,
    costs: list[Costs],
) -> list[End]:
    batches = batches_of([steps.A.nnz] * len(costs))
    answers = run_with_model(task, steps, costs, batches, executor=executor, progress=progress, unit="LP")
    return [End(math.nan, cause=each.message) if isinstance(each, Failure) else each for each in answers]
