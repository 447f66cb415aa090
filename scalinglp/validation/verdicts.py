"""Judges solvers' answers by their proofs alone, whoever gave them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..analysis.certify import Proof
from ..checks.certificates import Checker
from ..kernels.arrays import Vector
from ..problem import LinearProgram
from ..search.input_checks import impossible_limits
from .report import Report, Run

_CLAIMS = ("optimal", "infeasible", "unbounded")
# A claimed optimum this many tolerances from z* is wrong, rather than inaccurate.
_WRONG_FACTOR = 100


class Evidence(NamedTuple):
    """What a solver offers for its claim on `lp`, with the signs of `Result`."""

    lp: LinearProgram
    x: Vector | None = None
    y: Vector | None = None
    ray: Vector | None = None


class Checked(NamedTuple):
    run: Run
    #: The error of the run's proof: 0 for a valid ray, and inf for no proof.
    error: float = math.inf


def recheck(run: Run, evidence: Evidence) -> Checked:
    """Recompute the run's objective and residuals from its vectors."""
    lp, x, y, ray = evidence
    checker = Checker(lp)
    sign = 1.0 if lp.sense == "min" else -1.0
    with np.errstate(all="ignore"):
        if run.status == "infeasible":
            proved = impossible_limits(lp) or (ray is not None and checker.farkas_ray(ray) is not None)
            return Checked(replace(run, objective=sign * math.inf), 0.0 if proved else math.inf)
        if run.status == "unbounded":
            run = replace(run, objective=-sign * math.inf)
            if x is None or ray is None or checker.improving_ray(ray) is None:
                return Checked(run)
            primal = checker.errors(checker.within_bounds(x), np.zeros(checker.model.A.shape[0])).primal
            return Checked(replace(run, primal_residual=primal), primal)
        if x is None:
            return Checked(run)
        multipliers = np.zeros(lp.shape[0]) if y is None else checker.with_valid_signs(sign * y)
        errors = checker.errors(checker.within_bounds(x), multipliers)
    run = replace(run, objective=float(sign * errors.objective), primal_residual=errors.primal)
    if y is None:
        return Checked(run)
    run = replace(run, dual_residual=errors.dual, gap=errors.gap)
    return Checked(run, errors.worst if run.status == "optimal" else math.inf)


def judge(answers: Sequence[Checked], tol: float, proof: Proof | None = None) -> Report:
    """Take the best-proved answer as the truth, and measure every run against it."""
    proved = [answer for answer in answers if answer.error <= tol and not _is_refuted(answer.run, proof, tol)]
    # A ray is exact, so it outranks a point that is only optimal within the tolerance.
    best = min(proved, key=lambda answer: (answer.run.status == "optimal", answer.error), default=None)
    status, objective = (best.run.status, best.run.objective) if best else ("unknown", math.nan)
    if proof is not None and proof.lower == proof.upper:
        status = proof.status.value
        objective = proof.float_bounds()[0]
    runs = tuple(_with_verdict(answer, status, objective, tol) for answer in answers)
    if status == "unknown":
        note = "lies outside the exact bounds."
        runs = tuple(
            replace(run, verdict="wrong", note=note) if _is_refuted(run, proof, tol) else run for run in runs
        )
    return Report(status=status, objective=objective, check_tol=tol, runs=runs, proof=proof)


def _is_refuted(run: Run, proof: Proof | None, tol: float) -> bool:
    if proof is None or run.status not in _CLAIMS:
        return False
    lower, upper = proof.float_bounds()
    slack = tol * (1 + abs(run.objective)) if math.isfinite(run.objective) else 0.0
    return run.objective + slack < lower or run.objective - slack > upper


def _with_verdict(answer: Checked, status: str, optimum: float, tol: float) -> Run:
    run = answer.run
    if status == "optimal" and math.isfinite(run.objective):
        run = replace(run, distance=abs(run.objective - optimum) / (1 + abs(optimum)))
    if run.status not in _CLAIMS:
        return replace(run, verdict="failed", note=run.note or f"ended with the status {run.status}.")
    if status == "unknown":
        return replace(run, verdict="unproved")
    if run.status != status:
        verdict = "wrong"
        dispute = f"it says {run.status}, but the LP is proved {status}"
    elif status == "optimal" and not run.distance <= tol:
        verdict = "inaccurate" if run.distance <= _WRONG_FACTOR * tol else "wrong"
        dispute = f"it gives {run.objective:.10g}, but z* = {optimum:.10g} is proved"
    else:
        return replace(run, verdict="verified" if answer.error <= tol else "agrees")
    return replace(run, verdict=verdict, note=f"disagrees: {dispute}. {run.note}".rstrip())
