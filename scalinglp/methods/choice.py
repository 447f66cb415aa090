"""Which class runs for a method's name."""

from __future__ import annotations

from ..arrays import Vector
from ..linalg.projection import Projection
from ..options import Options
from ..reductions.standard_form import Form
from .affine import Affine
from .exact import ExactAffine, ExactProjective
from .iterate import Method
from .primal_dual import PrimalDual
from .projective import Projective

_GENERAL = {"affine": Affine, "projective": Projective, "primal-dual": PrimalDual}

#: Iterations without progress that count as a stall.
PATIENCE = {"affine": 25, "projective": 25, "primal-dual": 15}


def follows_the_paper(name: str, options: Options) -> bool:
    """Whether the user gave all that the paper assumes."""
    if options.x0 is None:
        return False
    return name == "affine" or (name == "projective" and options.lower_bound is not None)


def make_method(
    name: str,
    form: Form,
    projection: Projection,
    options: Options,
    x0: Vector | None = None,
    caution: int = 0,
) -> Method:
    if x0 is not None and follows_the_paper(name, options):
        return (ExactAffine if name == "affine" else ExactProjective)(form, projection, options, x0)
    return _GENERAL[name](form, projection, options, x0, caution)
