"""The table of the methods: all that the rest of a solve knows about each."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from ..linalg.projection import Projection
from ..options import CUSTOM, Options
from ..reductions.standard_form import Form
from .affine import Affine
from .iterate import Iterate, Iteration
from .paper.affine import PaperAffine
from .paper.custom import PaperCustom
from .paper.projective import PaperProjective
from .primal_dual import PrimalDual
from .projective import Projective
from .termination import Criteria

IterationClass = Callable[[Form, Projection, Options, Iterate], Iteration]


class Traits(NamedTuple):
    iteration: IterationClass
    criteria: Criteria
    #: The cold start raises every x_j by this multiple of their root mean square.
    x_shift: float = 2.0
    #: How many times wider than usual an auxiliary LP's start is. Its optimum can lie far out.
    auxiliary_start_scale: float = 1.0
    #: The method just as the paper gives it. It needs a strictly feasible start.
    papers_iteration: IterationClass | None = None
    #: Whether that keeps a lower bound z, and so needs a z_0 and has the potential (18).
    has_potential: bool = False


# A primal method's reduced costs on the optimal face vanish faster than its variables off it, hence the bias.
_PRIMAL = Criteria(patience=25, face_error=1e-4, face_bias=100.0)
_PRIMAL_DUAL = Criteria(patience=15, face_error=1e-6, face_bias=1.0)
# However slow the paper's iterates are, they are what was asked for.
_PAPERS = Criteria(patience=math.inf, face_error=0.0, face_bias=1.0, confirmations=0, keeps_x=True)
# A primal method's variables grow slowly, so it must start among large ones.
_PRIMAL_X_SHIFT = 10.0
_PRIMAL_START_SCALE = 50.0
# Steps that go this share of the way to the boundary need the usual patience, and shorter ones more.
_USUAL_STEP_FRACTION = 0.5

TRAITS = {
    "affine": Traits(Affine, _PRIMAL, _PRIMAL_X_SHIFT, _PRIMAL_START_SCALE, PaperAffine),
    "projective": Traits(
        Projective, _PRIMAL, _PRIMAL_X_SHIFT, _PRIMAL_START_SCALE, PaperProjective, has_potential=True
    ),
    "primal-dual": Traits(PrimalDual, _PRIMAL_DUAL),
    # A rule takes only the paper's iterates. Affine scaling prepares for them.
    CUSTOM: Traits(Affine, _PRIMAL, _PRIMAL_X_SHIFT, _PRIMAL_START_SCALE, PaperCustom, has_potential=True),
}


def follows_the_paper(method: str, options: Options) -> bool:
    """Whether the method is the paper's, and was given all that the paper assumes."""
    traits = TRAITS[method]
    if options.x0 is None or traits.papers_iteration is None:
        return False
    has_bound = options.lower_bound is not None or options.upper_bound is not None
    return has_bound or not traits.has_potential


def iteration_class(method: str, options: Options) -> IterationClass:
    traits = TRAITS[method]
    if traits.papers_iteration is not None and follows_the_paper(method, options):
        return traits.papers_iteration
    return traits.iteration


def criteria_for(method: str, options: Options) -> Criteria:
    if follows_the_paper(method, options):
        return _PAPERS
    criteria = TRAITS[method].criteria
    if options.vertex:
        criteria = criteria._replace(needs_face=True)
    if options.step_fraction is not None:
        slowness = max(1.0, _USUAL_STEP_FRACTION / options.step_fraction)
        criteria = criteria._replace(patience=criteria.patience * slowness)
    return criteria
