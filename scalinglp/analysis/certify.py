"""Bounds on an LP's optimum that hold in exact arithmetic.

The chosen method finds a basis. It is solved again with no rounding, and corrected by exact pivots if it
is not optimal.
"""

from __future__ import annotations

import decimal
import math
import sys
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from ..checks.certificates import Checker
from ..checks.limits import are_impossible
from ..forms.elastic import elastic_lp
from ..forms.general import GeneralForm
from ..kernels.arrays import Vector, where
from ..problem import LinearProgram
from ..result import Result, Status
from ..vertex.slack_form import AT_UPPER, BASIC, statuses_of
from .rational.evidence import Evidence
from .rational.integer_lp import Bound, IntegerLP
from .rational.pivoting import Pivoting
from .solves import Solves, require_result_of

# Past the time limit, these seconds may go on bounds from the method's answer, and as many on writing them.
_GRACE = 0.2
_PRINTED_DIGITS = 17
_OUT_OF_TIME = "time_limit was reached before the bounds met"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Proof:
    """lower <= the optimum <= upper, exactly.

    Attributes
    ----------
    status, message
        "optimal", "infeasible" or "unbounded", each proved; or "time_limit". The message says more.
    lower, upper : Fraction or float
        Infinite where nothing was proved. If they are equal, that is the optimum.
    x, y : tuple of Fraction or None
        A feasible point, whose value is one bound; and shadow prices, which prove the other.
    ray : tuple of Fraction or None
        A Farkas ray, or an improving direction. Limits that cross need none.
    pivots : int
        The exact pivots that were made after the method's own answer.

    Examples
    --------
    >>> import scalinglp
    >>> scalinglp.certify(scalinglp.LinearProgram([1], [[3]], row_lower=1)).lower
    Fraction(1, 3)
    """

    status: Status
    message: str
    lower: Bound
    upper: Bound
    x: tuple[Fraction, ...] | None = None
    y: tuple[Fraction, ...] | None = None
    ray: tuple[Fraction, ...] | None = None
    pivots: int = 0

    def float_bounds(self) -> tuple[float, float]:
        """The bounds as doubles.

        Returns
        -------
        lower, upper : float
            Rounded outwards, so that they are still true.

        Examples
        --------
        >>> import scalinglp
        >>> proof = scalinglp.certify(scalinglp.LinearProgram([1], [[3]], row_lower=1))
        >>> proof.float_bounds()
        (0.3333333333333333, 0.33333333333333337)
        """
        return _at_most(self.lower), 0.0 - _at_most(-self.upper)

    def to_dict(self) -> dict[str, Any]:
        """Plain data for strict JSON.

        Returns
        -------
        dict
            "status", "message", and the `float_bounds` as "lower" and "upper", with None for an infinite one.

        Examples
        --------
        >>> import scalinglp
        >>> proof = scalinglp.certify(scalinglp.LinearProgram([1], [[3]], row_lower=1))
        >>> proof.to_dict()["lower"]
        0.3333333333333333
        """
        lower, upper = (bound if math.isfinite(bound) else None for bound in self.float_bounds())
        return {"status": self.status.value, "message": self.message, "lower": lower, "upper": upper}

    def __repr__(self) -> str:
        return f"<Proof: {self}>"

    def __str__(self) -> str:
        lower = _rounded(self.lower, decimal.ROUND_FLOOR)
        upper = _rounded(self.upper, decimal.ROUND_CEILING)
        bounds = f"optimum = {lower}" if lower == upper else f"{lower} <= optimum <= {upper}"
        return f"{bounds} ({self.message})"


def certify_lp(lp: LinearProgram, result: Result | None, solves: Solves, as_decimals: bool = False) -> Proof:
    require_result_of(lp, result)
    if are_impossible(lp.lower, lp.upper).any() or are_impossible(lp.row_lower, lp.row_upper).any():
        value = math.inf if lp.sense == "min" else -math.inf
        return Proof(
            status=Status.INFEASIBLE, message="no number meets some limits", lower=value, upper=value
        )
    result = solves.solve(lp, vertex=True) if result is None else solves.with_basis(lp, result)
    try:
        evidence = Evidence(IntegerLP(GeneralForm.of(lp), as_decimals, solves.deadline.extended(_GRACE)))
    except TimeoutError:
        return Proof(status=Status.TIME_LIMIT, message=_OUT_OF_TIME, lower=-math.inf, upper=math.inf)
    with suppress(TimeoutError):
        _offer_as_it_is(evidence, lp, result)
        if result.status in (Status.INFEASIBLE, Status.UNBOUNDED) and not evidence.is_settled:
            _settle_feasibility(evidence, lp, solves)
        if result.status == Status.UNBOUNDED and not evidence.is_settled:
            _look_for_improving_ray(evidence, lp, solves)
        _pivot(evidence, lp, result, solves)
    evidence.lp.watch = solves.deadline.extended(2 * _GRACE).watch
    return _proof(evidence, lp, seemed_feasible=result.status == Status.OPTIMAL)


def _offer_as_it_is(evidence: Evidence, lp: LinearProgram, result: Result) -> None:
    """Any y gives a bound where the columns' bounds are finite (Neumaier and Shcherbina)."""
    integers = evidence.lp
    checker = Checker(lp)
    x = _if_finite(result.x)
    y = _if_finite(result.y)
    ray = _if_finite(result.ray)
    if x is not None:
        evidence.offer_point(integers.scaled_point(checker.within_bounds(x)))
    if y is not None:
        evidence.offer_prices(integers.scaled_prices(checker.with_valid_signs(_sign(lp) * y)))
    if ray is not None and result.status == Status.INFEASIBLE:
        evidence.offer_farkas_ray(integers.scaled_prices(ray))
    if ray is not None and result.status == Status.UNBOUNDED:
        evidence.offer_improving_ray(integers.scaled_point(ray))


def _if_finite(vector: Vector | None) -> Vector | None:
    return vector if vector is not None and np.isfinite(vector).all() else None


def _pivot(evidence: Evidence, lp: LinearProgram, result: Result, solves: Solves) -> None:
    if evidence.is_settled:
        return
    solves.deadline.check()
    if result.basis is None:
        basic, at_upper = _guess_basis(lp, result)
    else:
        statuses = statuses_of(result.basis)
        basic = where(statuses == BASIC).tolist()
        at_upper = where(statuses == AT_UPPER).tolist()
    Pivoting(evidence, basic, at_upper, solves.deadline).run()


def _guess_basis(lp: LinearProgram, result: Result) -> tuple[list[int], list[int]]:
    """The variables that are further from their limits than their reduced costs are from zero."""
    m, n = lp.shape
    if result.x is None or result.y is None:
        return list(range(n, n + m)), []
    with np.errstate(all="ignore"):
        values = np.concatenate([result.x, lp.A @ result.x])
        prices = np.concatenate([lp.c - lp.A.T @ result.y, result.y])
        above = values - np.concatenate([lp.lower, lp.row_lower])
        below = np.concatenate([lp.upper, lp.row_upper]) - values
        return where(np.minimum(above, below) > abs(prices)).tolist(), where(below < above).tolist()


def _settle_feasibility(evidence: Evidence, lp: LinearProgram, solves: Solves) -> None:
    """At the least violation of the rows, either x is feasible or y is a Farkas ray."""
    m, n = lp.shape
    every_row = np.arange(m)
    elastic = elastic_lp(lp, every_row, every_row)
    least = _auxiliary_proof(evidence, elastic, solves)
    if least.x is not None:
        evidence.offer_point(evidence.lp.scaled_point(least.x[:n]))
    if least.y is not None:
        evidence.offer_farkas_ray(evidence.lp.scaled_prices(least.y))


def _look_for_improving_ray(evidence: Evidence, lp: LinearProgram, solves: Solves) -> None:
    """The best direction within a unit box that no limit stops."""
    directions = LinearProgram(
        lp.c,
        lp.A,
        row_lower=np.where(np.isfinite(lp.row_lower), 0.0, -np.inf),
        row_upper=np.where(np.isfinite(lp.row_upper), 0.0, np.inf),
        lower=np.where(np.isfinite(lp.lower), 0.0, -1.0),
        upper=np.where(np.isfinite(lp.upper), 0.0, 1.0),
        sense=lp.sense,
    )
    if (best := _auxiliary_proof(evidence, directions, solves).x) is not None:
        evidence.offer_improving_ray(evidence.lp.scaled_point(best))


def _auxiliary_proof(evidence: Evidence, lp: LinearProgram, solves: Solves) -> Proof:
    solves.deadline.check()
    found = Evidence(IntegerLP(GeneralForm.of(lp), evidence.lp.decimal, solves.deadline.extended(_GRACE)))
    try:
        _pivot(found, lp, solves.solve(lp, vertex=True), solves)
    finally:
        evidence.pivots += found.pivots
    return _proof(found, lp)


def _proof(evidence: Evidence, lp: LinearProgram, seemed_feasible: bool = False) -> Proof:
    """`seemed_feasible` tells that the method found an optimum within its tolerance."""
    status, message = _verdict(evidence, seemed_feasible)
    lower = evidence.lower
    upper = evidence.upper
    prices = evidence.y
    # Where rounding is the only cause of infeasibility, a finite bound is as true and says more.
    if status == Status.INFEASIBLE and (not seemed_feasible or prices is None):
        lower = math.inf
        prices = None
    if status == Status.UNBOUNDED:
        upper = -math.inf
    if lp.sense == "max":  # the evidence is for the negated objective
        upper, lower = lower, upper
        lower = -lower
        upper = -upper

    integers = evidence.lp
    vectors = {}
    try:
        if evidence.farkas_ray is not None:
            vectors["ray"] = integers.unscaled_prices(evidence.farkas_ray)
        elif evidence.x is not None and evidence.improving_ray is not None:
            vectors["ray"] = integers.unscaled_point(evidence.improving_ray)
        if evidence.x is not None:
            vectors["x"] = integers.unscaled_point(evidence.x)
        if prices is not None:
            vectors["y"] = integers.unscaled_prices(
                prices._replace(denominator=_sign(lp) * prices.denominator)
            )
    except TimeoutError:
        message += "; time_limit left no time to write out all of x, y and the ray"
    return Proof(status=status, message=message, lower=lower, upper=upper, pivots=evidence.pivots, **vectors)


def _verdict(evidence: Evidence, seemed_feasible: bool) -> tuple[Status, str]:
    if evidence.farkas_ray is not None:
        message = "no point meets every limit"
        if seemed_feasible:
            message += " exactly, though one does within tol"
            if not evidence.lp.decimal:
                message += ". If the data are decimals, try certify(lp, decimal=True)"
        return Status.INFEASIBLE, message
    if evidence.is_unbounded:
        return Status.UNBOUNDED, "the objective improves without end"
    if evidence.lower == evidence.upper:
        return Status.OPTIMAL, "the optimum is known exactly"
    return Status.TIME_LIMIT, _OUT_OF_TIME


def _sign(lp: LinearProgram) -> int:
    return 1 if lp.sense == "min" else -1


def _at_most(bound: Bound) -> float:
    if not isinstance(bound, Fraction):
        return bound
    largest = Fraction(sys.float_info.max)
    nearest = float(max(-largest, min(bound, largest)))
    return nearest if nearest <= bound else math.nextafter(nearest, -math.inf)


def _rounded(bound: Bound, rounding: str) -> str:
    """Outwards, so that the printed bound is true too. The fraction itself can have thousands of digits."""
    if not isinstance(bound, Fraction):
        return str(bound)
    return format(decimal.Context(_PRINTED_DIGITS, rounding).divide(bound.numerator, bound.denominator), "g")
