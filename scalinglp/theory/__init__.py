"""Todd's paper, equation by equation, on dense arrays.

The formulas share no numerical code with `solve`, so each checks the other. They are for small problems.
Beside them are the steps that textbooks teach: `dikin_step`, `karmarkar_step` and `step_working`.

`lp` is a StandardForm, or a LinearProgram or cvxpy problem whose rows are equations and whose variables are
nonnegative or free. `prepare` puts any model in that form. Free variables get no barrier term. `x` is a
strictly feasible point, `z` is a lower bound on the optimal value, and `p` is the number of dummy
variables: 0 for Gonzaga's method, 1 for the others'.
"""

from .central import central_point
from .conical import ConicalForm, ProjectiveStep
from .fixed_steps import dikin_step, karmarkar_step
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
from .karmarkar import KarmarkarForm, karmarkar_form
from .prepared import PreparedModel, prepare
from .rules import DikinRule, KarmarkarRule
from .scaled_space import projection
from .transformations import extra_variable_form, gonzaga_form, with_dummy_variables
from .worked_steps import step_working
from .working import Working

__all__ = [
    "DikinRule",
    "KarmarkarForm",
    "KarmarkarRule",
    "Working",
    "dikin_step",
    "karmarkar_form",
    "karmarkar_step",
    "step_working",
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
