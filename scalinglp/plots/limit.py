"""The paper's title, as a picture."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..problem import LinearProgram
from .axes import given_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POWERS_OF_TEN = tuple(10**k for k in range(10))


def direction_limit(
    lp: LinearProgram,
    x: ArrayLike,
    z: float,
    ax: Axes | None = None,
    *,
    dummy_variables: Iterable[int] = _POWERS_OF_TEN,
) -> Axes:
    """The projective direction's distance from d_AFF against p, at the point x and with the bound z.

    The arguments are as in `scalinglp.theory`.
    """
    from .. import theory  # slow to import, and no other plot needs it

    counts = sorted(dummy_variables)
    if not counts or counts[0] < 1:
        raise ValueError(f"dummy_variables must list counts of 1 or more, for a log scale, not {counts}")
    affine = theory.affine_direction(lp, x)
    distances = np.array([np.linalg.norm(theory.projective_direction(lp, x, z, p) - affine) for p in counts])
    if not distances.any():
        raise ValueError("d_PRO = d_AFF for every p here, since nu = 0 or x is the centre of the region")

    ax = given_or_new(ax)
    ax.loglog(counts, distances, "o-", label="measured")
    guide = distances[-1] * counts[-1] / np.array(counts, dtype=float)
    ax.loglog(counts, guide, "--", color="0.4", linewidth=1, label="proportional to $1/p$")
    ax.set(xlabel="dummy variables $p$", ylabel=r"$\|d_\mathrm{PRO} - d_\mathrm{AFF}\|$")
    ax.legend()
    return ax
