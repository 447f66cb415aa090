"""`validate`: scalinglp's methods beside cvxpy's other solvers, with every answer rechecked."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any, Unpack

import cvxpy as cp

from ..adapters.option_help import lists_options
from ..analysis.certify import Proof, certify_lp
from ..analysis.solves import Solves
from ..api.inputs import checked_lp, conversion_of
from ..options import METHODS, OPTIONS, Method, Options, Rule, SolveOptions, check_options
from ..problem import LinearProgram
from ..solver import solve_checked
from .references import as_rows, solve_as_written, solve_compiled
from .report import Report, Run
from .verdicts import Checked, Evidence, judge, recheck

_DEFAULT_REFERENCES = ("HIGHS", "CLARABEL")


@lists_options(SolveOptions)
def validate(
    problem: cp.Problem | LinearProgram,
    *,
    methods: Iterable[Method | Rule] | Method | Rule | None = None,
    references: Iterable[str] | Mapping[str, Mapping[str, Any]] | None = None,
    check_tol: float = 1e-6,
    certify: bool = False,
    **options: Unpack[SolveOptions],
) -> Report:
    """Solve a problem by each method and by other solvers, and recheck every answer.

    Parameters
    ----------
    problem : cvxpy.Problem or LinearProgram
        It is left as it was.
    methods : list of {"affine", "projective", "primal-dual"} or callable, optional
        By default all three, or with ``textbook=True`` the paper's two.
    references : list or dict, optional
        Names of cvxpy solvers, or a dict from each name to its own options. By default HIGHS and CLARABEL.
    check_tol : float, default 1e-06
        The tolerance to which each answer is rechecked.
    certify : bool, default False
        Whether exact bounds on the optimum overrule any answer that lies outside them.
    **options
        Those of `solve`, for each of `methods`. Those of projective scaling go only to it.

    Returns
    -------
    Report
        It has `passed`, and prints as a table.

    Examples
    --------
    >>> import scalinglp
    >>> report = scalinglp.validate(scalinglp.LinearProgram([1, 2], [[1, 1]], row_lower=3), references=[])
    >>> [run.verdict for run in report.runs]
    ['verified', 'verified', 'verified']
    """
    lp = checked_lp(problem, "validate")
    if not isinstance(check_tol, Real) or not 0 < check_tol < 1:
        raise ValueError(f"check_tol must be a number between 0 and 1, not {check_tol!r}")
    if not isinstance(certify, bool):
        raise ValueError(f"certify must be True or False, not {certify!r}")
    tol = float(check_tol)
    ours = _method_options(methods, options)
    theirs = _reference_options(references)

    answers = [_solve_by_method(lp, method, checked) for method, checked in ours.items()]
    if theirs:
        rows_only = as_rows(lp)
        answers += [solve_compiled(rows_only, name, given) for name, given in theirs.items()]
    proof = _exact_bounds(lp, *next(iter(ours.items()))) if certify else None
    report = judge(answers, tol, proof)
    if (conversion := conversion_of(lp)) is None:
        return report

    # A user who calls a reference directly may see another answer, and should learn why.
    direct = filter(
        None, (solve_as_written(conversion.problem, name, given) for name, given in theirs.items())
    )
    extra_runs = judge([*answers, *direct], tol, proof).runs[len(answers) :]
    return replace(report, runs=(*report.runs, *(run for run in extra_runs if run.verdict == "wrong")))


def _solve_by_method(lp: LinearProgram, method: str, options: Options) -> Checked:
    name = method if isinstance(method, str) else getattr(method, "__name__", "custom")
    try:
        result = solve_checked(lp, method, options)
    except MemoryError as error:
        return Checked(Run(solver=name, is_reference=False, status="error", note=f"gave up: {error}"))
    run = Run(
        solver=name,
        is_reference=False,
        status=result.status.value,
        iterations=result.iterations,
        seconds=result.solve_time,
    )
    return recheck(run, Evidence(lp, result.x, result.y, result.ray))


def _exact_bounds(lp: LinearProgram, method: str, options: Options) -> Proof:
    limits = {"time_limit": options.time_limit, "memory_limit": options.memory_limit}
    return certify_lp(lp, None, Solves(method, limits))


def _method_options(methods: object, options: Mapping[str, Any]) -> dict[str, Options]:
    usual = OPTIONS["textbook"].methods if options.get("textbook") else METHODS
    names = tuple(name for name in METHODS if name in usual) if methods is None else _listed(methods)
    if not names:
        raise ValueError(f"methods is empty. The choices are {', '.join(METHODS)}.")
    shared = {k: v for k, v in options.items() if not _is_projective_only(k) or "projective" not in names}
    return {name: check_options(name, options if name == "projective" else shared) for name in names}


def _is_projective_only(name: str) -> bool:
    return name in OPTIONS and OPTIONS[name].methods == ("projective",)


def _reference_options(references: Iterable[str] | None) -> dict[str, Mapping[str, Any]]:
    installed = cp.installed_solvers()
    if references is None:
        return {name: {} for name in _DEFAULT_REFERENCES if name in installed}
    given = references if isinstance(references, Mapping) else {name: {} for name in _listed(references)}
    for name in given:
        if str(name).upper() not in installed:
            raise ValueError(
                f"the reference solver {name!r} is not installed. The choices are {', '.join(installed)}."
            )
    return {name.upper(): options for name, options in given.items()}


def _listed(names: Any) -> tuple[Any, ...]:
    return (names,) if isinstance(names, str) or callable(names) else tuple(names)
