"""Which class runs for a method's name, and when it stops."""

from __future__ import annotations

import math
from collections.abc import Callable

from ..linalg.projection import Projection
from ..options import Options
from ..reductions.standard_form import Form
from .iterate import Iterate, Iteration
from .paper.affine import PaperAffine
from .paper.custom import PaperCustom
from .paper.projective import PaperProjective
from .primal import Affine
from .primal_dual import PrimalDual
from .projective import Projective
from .termination import Criteria

METHOD_CLASSES: dict[str, Callable[[Form, Projection, Options, Iterate], Iteration]] = {
    "affine": Affine,
    "projective": Projective,
    "primal-dual": PrimalDual,
}
# A primal method's reduced costs on the optimal face vanish faster than its variables off it, hence the bias.
_PRIMAL = Criteria(patience=25, face_error=1e-4, face_bias=100.0)
_PRIMAL_DUAL = Criteria(patience=15, face_error=1e-6, face_bias=1.0)
# However slow the paper's iterates are, they are what was asked for.
_PAPERS = Criteria(patience=math.inf, face_error=0.0, face_bias=1.0, confirmations=0, keeps_x=True)


def follows_the_paper(name: str, options: Options) -> bool:
    """Whether the user gave all that the paper assumes."""
    if options.x0 is None:
        return False
    return name == "affine" or (name == "projective" and options.lower_bound is not None)


def papers_class(name: str, options: Options) -> Callable[[Form, Projection, Options, Iterate], Iteration]:
    return PaperCustom if options.rule else PaperAffine if name == "affine" else PaperProjective


def criteria_for(name: str, options: Options) -> Criteria:
    if follows_the_paper(name, options):
        return _PAPERS
    usual = _PRIMAL_DUAL if name == "primal-dual" else _PRIMAL
    if options.vertex:
        usual = usual._replace(needs_face=True)
    if options.step_fraction is None:
        return usual
    return usual._replace(patience=usual.patience * max(1.0, 0.5 / options.step_fraction))
