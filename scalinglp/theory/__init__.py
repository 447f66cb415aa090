"""Todd's paper, equation by equation, on dense arrays.

The formulas share no numerical code with `solve`, so each checks the other. They are for small problems.

`lp` is a StandardForm, or a LinearProgram or cvxpy problem whose rows are equations and whose variables are
nonnegative or free. `prepare` puts any model in that form. Free variables get no barrier term. `x` is a
strictly feasible point, `z` is a lower bound on the optimal value, and `p` is the number of dummy
variables: 0 for Gonzaga's method, 1 for the others'.
"""

from .central import central_point
from .conical import ConicalForm, ProjectiveStep
from .formulas import (
    affine_direction,
    affine_step,
    centering_direction,
    dual_point,
    lower_bound,
    nu,
    potential,
    projective_direction,
)
from .infeasible_start import ProjectiveRun, de_ghellinck_vial
from .prepared import PreparedModel, prepare
from .scaled_space import projection
from .transformations import extra_variable_form, gonzaga_form, with_dummy_variables

__all__ = [
    "ConicalForm",
    "PreparedModel",
    "ProjectiveRun",
    "ProjectiveStep",
    "affine_direction",
    "affine_step",
    "centering_direction",
    "central_point",
    "de_ghellinck_vial",
    "dual_point",
    "extra_variable_form",
    "gonzaga_form",
    "lower_bound",
    "nu",
    "potential",
    "prepare",
    "projection",
    "projective_direction",
    "with_dummy_variables",
]
