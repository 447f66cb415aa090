"""The paper's assumptions about its data, checked."""

from __future__ import annotations

import math
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..api.inputs import checked_lp
from ..kernels.arrays import Mask, Vector
from ..options import check_options
from ..problem import LinearProgram, as_vector, describe_column, describe_row
from ..textbook.form import BoundRows

if TYPE_CHECKING:
    import cvxpy

# Loose, since a long run of steps drifts off the equations a little.
FEASIBILITY = 1e-6
# Relative to the largest entry of x.
_ROUNDING = 1e-14
_HINT = ". theory.prepare puts any model in the form (P)"


class Data(NamedTuple):
    """The problem (P), with a dense A."""

    A: Vector
    b: Vector
    c: Vector
    free: Mask


def data_of(model: LinearProgram | cvxpy.Problem) -> Data:
    lp = checked_lp(model, "theory")
    if lp.sense != "min" or lp.offset:
        raise ValueError(f"the paper's (P) is a minimisation with no offset{_HINT}")
    lower = lp.lower
    upper = lp.upper
    is_row = np.ones(lp.shape[0], bool)
    if lp is not model:  # in cvxpy, x >= 0 is as often a constraint as an attribute
        bounds = BoundRows(lp)
        lower = bounds.lower
        upper = bounds.upper
        is_row[bounds.rows] = False
    equations = ~is_row | ((lp.row_lower == lp.row_upper) & np.isfinite(lp.row_upper))
    if not equations.all():
        raise ValueError(
            f"{describe_row(lp, int(equations.argmin()))} must be an equation; add a slack{_HINT}"
        )
    free = lower == -np.inf
    allowed = (free | (lower == 0)) & (upper == np.inf)
    if not allowed.all():
        raise ValueError(f"{describe_column(lp, int(allowed.argmin()))} must be nonnegative or free{_HINT}")
    return Data(lp.A.toarray()[is_row], lp.row_upper[is_row], lp.c, free)


def positive_point(values: ArrayLike, free: Mask) -> Vector:
    x = as_vector("x", values, finite=True)
    if len(x) != len(free):
        raise ValueError(f"x has {len(x)} entries, but the problem has {len(free)} variables")
    inside = free | (x > 0)
    if not inside.all():
        j = inside.argmin()
        raise ValueError(f"x is not strictly feasible: x[{j}] = {x[j]:.12g} must be above 0")
    return x


def interior_point(values: ArrayLike, A: Vector, b: Vector, free: Mask, matrix: str = "A") -> Vector:
    x = positive_point(values, free)
    sums = A @ x
    # A row whose variables have all but vanished keeps the rounding errors of their earlier sizes.
    rounding = _ROUNDING * abs(A).sum(axis=1) * abs(x).max(initial=0.0)
    met = abs(sums - b) <= FEASIBILITY * (abs(A) @ abs(x) + abs(b)) + rounding
    if not met.all():
        i = met.argmin()
        raise ValueError(f"x is not feasible: row {i} of {matrix} x is {sums[i]:.12g}, not {b[i]:.12g}")
    return x


def finite_bound(z: float) -> float:
    if not isinstance(z, Real) or not math.isfinite(z):
        raise ValueError(f"z must be a finite number, not {z!r}")
    return float(z)


def gap_above(value: float, z: float) -> float:
    if not value > finite_bound(z):
        raise ValueError(f"z = {z:.12g} must be below the objective value at x, which is {value:.12g}")
    return value - z


def dummy_count(p: int) -> int:
    if isinstance(p, bool) or not isinstance(p, Real) or not 0 <= p < math.inf or p != int(p):
        raise ValueError(f"p must be a whole number, 0 or more, not {p!r}")
    return int(p)


def check_step_fraction(step_fraction: float | None) -> None:
    check_options("affine", {"step_fraction": step_fraction})


def share_of_radius(name: str, value: float) -> float:
    """A longer step could leave the region."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < value <= 1:
        raise ValueError(f"{name} must be a number above 0 and at most 1, not {value!r}")
    return float(value)


def require_karmarkars_form(A: Any, b: Vector, free: Mask) -> None:
    """A may be dense or sparse."""
    if free.any():
        problem = f"x[{free.argmax()}] is free"
    elif not len(b) or b[-1] != 1 or (np.ones(1) @ A[-1:] != 1).any():
        problem = "its last row is not e'x = 1"
    elif b[:-1].any():
        i = np.flatnonzero(b)[0]
        problem = f"row {i} has b = {b[i]:.12g}, not 0"
    else:
        return
    raise ValueError(f"the LP lacks Karmarkar's form, since {problem}. theory.karmarkar_form converts any LP")


def require_nonzero(b: Vector) -> None:
    if not b.any():
        raise ValueError(
            "Gonzaga's method needs b != 0 for its normalising row; with b = 0, add a dummy variable (p >= 1)"
        )
