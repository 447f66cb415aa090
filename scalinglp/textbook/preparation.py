"""The paper's assumptions, made true for an LP that has an optimum. Only what is missing is looked for.

    the form (P)            always: `form.py`
    an interior             variables that are zero all over the region are removed: `support.py`
    full row rank           dependent rows are removed: `rank.py`
    a start x0              a point of the central path: `start.py`
    a lower bound z0        from the optimal value, which a separate solve finds

All are defined by the LP alone, so every method arrives at the same ones.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..kernels.arrays import Mask, Vector
from ..problem import LinearProgram
from ..result import MESSAGES, Result, Status
from .centre import NoInteriorError
from .form import BoundRows, PaperForm, paper_form, without_far_limits
from .rank import independent_rows
from .scaling import ScaledForm
from .separate import SeparateSolves
from .start import central_start, given_start, objective_size, rounded_down
from .support import relative_interior_point

# A slack below this share of the terms that it is computed from is rounding error.
_NO_SLACK = 1e-13
# z0 lies at least this share of the objective's size below the optimal value.
_LEAST_FIRST_GAP = 1e-3
_MOST_PASSES = 8
_NO_CENTRE = "Newton's method found no centre; the rows may be nearly dependent, or barely met"


class Removal(NamedTuple):
    """The variables that can only be zero, and what it takes to give them valid reduced costs again."""

    #: (P) before they were removed.
    form: PaperForm
    is_removed: Mask
    #: That of `Support`.
    y: Vector
    is_row_kept: Mask

    def extended(self, y: Vector) -> Vector:
        """From a dual point of the smaller (P), one of `form` with the same value.

        Adding a multiple of `self.y` raises the removed variables' reduced costs, and changes nothing else.
        """
        whole = np.zeros(len(self.is_row_kept))
        whole[self.is_row_kept] = y[: np.count_nonzero(self.is_row_kept)]
        shortfalls = (whole @ self.form.A - self.form.c)[self.is_removed]
        rates = -(self.y @ self.form.A)[self.is_removed]
        multiple = (shortfalls[rates > 0] / rates[rates > 0]).max(initial=0.0)
        return whole + multiple * self.y


@dataclass(frozen=True, eq=False)
class Prepared:
    bounds: BoundRows
    form: PaperForm
    x0: Vector
    #: None if none was given, and the method needs none.
    z0: float | None
    #: Phrases for how (P) differs from the LP, beyond a change of variables.
    changes: tuple[str, ...] = ()
    #: A phrase for the start, unless it is the user's.
    start: str = ""
    removal: Removal | None = None


class NotPreparedError(ValueError):
    """`result` is that of the LP's own solve, with a status and a message that give the cause."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        if self.result.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            return (
                f"the paper assumes an optimum, but the model is {self.result.status}: {self.result.message}"
            )
        return self.result.message


def as_given(lp: LinearProgram, start: Vector) -> Prepared | None:
    """(P) by a change of variables alone, if the start shows that this is enough. It solves nothing."""
    _, far_limits = without_far_limits(lp, start)
    if far_limits:
        return None
    bounds = BoundRows(lp)
    form = paper_form(lp, bounds)
    x0 = form.point(start)
    rounding = _NO_SLACK * (abs(form.shift) + abs(form.from_model) @ abs(start))
    return Prepared(bounds, form, x0, None) if (form.free | (x0 > rounding)).all() else None


@np.errstate(all="ignore")  # the start is checked, whatever happens on the way to it
def prepare(lp: LinearProgram, start: Vector | None, solves: SeparateSolves) -> Prepared:
    """All the assumptions. A `start` is the user's, in the LP's own variables. It may lack a slack."""
    optimum = required_optimum(solves)
    assert optimum.x is not None
    lp, far_limits = without_far_limits(lp, optimum.x)
    bounds = BoundRows(lp)
    whole = paper_form(lp, bounds)
    scaled = ScaledForm(whole)

    with _failing_as("the LP that finds the variables that are always zero was not solved", solves):
        support = relative_interior_point(scaled, whole.point(optimum.x if start is None else start), solves)
    inside = support.inside
    is_zero = ~whole.free & (inside <= 0)
    least = _least_value(whole, optimum)

    # A variable with next to no room has been taken for zero. That can leave none for others.
    for _ in range(_MOST_PASSES):
        form = whole.with_columns(~is_zero)
        if is_zero.any():
            scaled = ScaledForm(form)
        with _failing_as("rounding errors hide which rows are dependent", solves):
            is_independent = independent_rows(scaled.A, solves)
        form = form.with_rows(is_independent)
        if not is_independent.all():
            scaled = ScaledForm(form)
        try:
            with _failing_as(_NO_CENTRE if start is None else "a ray could not be bounded", solves):
                if start is None:
                    chosen = central_start(form, scaled, inside[~is_zero], least, solves)
                else:
                    chosen = given_start(form, scaled, start, solves)
            break
        except NoInteriorError as error:
            # The error's vectors may end with the slack of an added row.
            kept = np.flatnonzero(~is_zero)
            inside[kept] = error.x[: len(kept)]
            is_zero[kept] = error.has_no_room[: len(kept)]
    else:
        raise _failure(solves, Status.STALLED, _NO_CENTRE)

    changes = _changes(far_limits, int(is_zero.sum()), int((~is_independent).sum()), chosen.bounded_variables)
    for change in changes:
        solves.log.say(f"  {change}")
    return Prepared(
        bounds=bounds,
        form=chosen.form,
        x0=chosen.x,
        z0=first_bound(chosen.form, chosen.x, optimum, objective_size(scaled, least)),
        changes=changes,
        start=chosen.name,
        removal=Removal(whole, is_zero, support.y, is_independent) if is_zero.any() else None,
    )


def required_optimum(solves: SeparateSolves) -> Result:
    answer = solves.answer()
    if answer.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        raise NotPreparedError(answer)
    if math.isnan(solves.optimal_value()):
        raise _failure(solves, answer.status, answer.message)
    return answer


def first_bound(form: PaperForm, x0: Vector, optimum: Result, size: float | None = None) -> float:
    """z0: as far below the optimal value as x0's is above it, to two digits. `size` is the objective's."""
    least = _least_value(form, optimum)
    size = size or objective_size(ScaledForm(form), least)
    gap = max(float(form.c @ x0) - least, _LEAST_FIRST_GAP * size)
    return rounded_down(least - gap, gap)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _changes(far_limits: int, zeros: int, dependent_rows: int, bounded_variables: int) -> tuple[str, ...]:
    phrases = [
        (far_limits, f"left out {counted(far_limits, 'limit')} that can only stand for infinity"),
        (zeros, f"removed {counted(zeros, 'variable')} that can only be zero"),
        (dependent_rows, f"removed {counted(dependent_rows, 'dependent row')}"),
        (bounded_variables, f"added a row that bounds the sum of {counted(bounded_variables, 'variable')}"),
    ]
    return tuple(phrase for count, phrase in phrases if count)


def _least_value(form: PaperForm, optimum: Result) -> float:
    """The best proved lower bound on (P)'s optimal value."""
    proved = optimum.lower_bound if form.sign > 0 else optimum.upper_bound
    return form.value(proved if math.isfinite(proved) else optimum.objective)


@contextmanager
def _failing_as(cause: str, solves: SeparateSolves) -> Iterator[None]:
    try:
        yield
    except ArithmeticError:
        if solves.clock.is_up():
            solves.clock.reraise()
            raise _failure(solves, Status.TIME_LIMIT, MESSAGES[Status.TIME_LIMIT]) from None
        raise _failure(solves, Status.STALLED, cause) from None


def _failure(solves: SeparateSolves, status: Status, cause: str) -> NotPreparedError:
    message = f"the preparation for the paper's iterates did not finish: {cause}"
    return NotPreparedError(replace(solves.answer(), status=status, message=message))
