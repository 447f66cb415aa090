"""Which class runs for a method's name, and how it is judged."""

from __future__ import annotations

import math
from collections.abc import Callable

from ..arrays import Vector
from ..linalg.projection import Projection
from ..options import Options
from ..reductions.standard_form import Form
from .affine import Affine
from .exact import ExactAffine, ExactProjective
from .iterate import Method
from .primal import slowness
from .primal_dual import PrimalDual
from .projective import Projective
from .termination import Habits

_CLASSES: dict[str, Callable[[Form, Projection, Options, Vector | None, int], Method]] = {
    "affine": Affine,
    "projective": Projective,
    "primal-dual": PrimalDual,
}
# A primal method's reduced costs on the optimal face vanish faster than its variables off it, hence the bias.
_PRIMAL_HABITS = Habits(patience=25, face_error=1e-4, face_bias=100.0)
_PRIMAL_DUAL_HABITS = Habits(patience=15, face_error=1e-6, face_bias=1.0)


def _follows_the_paper(name: str, options: Options) -> bool:
    """Whether the user gave all that the paper assumes."""
    if options.x0 is None:
        return False
    return name == "affine" or (name == "projective" and options.lower_bound is not None)


def make_method(
    name: str, form: Form, projection: Projection, options: Options, x0: Vector | None, caution: int
) -> Method:
    if x0 is not None and _follows_the_paper(name, options):
        return (ExactAffine if name == "affine" else ExactProjective)(form, projection, options, x0)
    return _CLASSES[name](form, projection, options, x0, caution)


def habits(name: str, options: Options) -> Habits:
    if _follows_the_paper(name, options):
        # However slow the paper's iterates are, they are what was asked for.
        return Habits(patience=math.inf, face_error=0.0, face_bias=1.0, probation=0, keeps_x=True)
    usual = _PRIMAL_DUAL_HABITS if name == "primal-dual" else _PRIMAL_HABITS
    return usual._replace(patience=usual.patience * slowness(options))
