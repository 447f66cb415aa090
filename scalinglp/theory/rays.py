"""What de Ghellinck and Vial assume of (P): that no feasible ray keeps or lowers the cost.

A ray of constant cost solves their system with omega = 0, whatever z is, and the iterates would run off along
it. The signs of its variables constrain nothing, since a move along the ray corrects them, so they are freed.
"""

from __future__ import annotations

import numpy as np

from ..kernels.arrays import Mask, Vector
from .inputs import Data
from .parametrized import NEARLY, towards
from .scaled_space import ScaledSpace

_MOST_STEPS = 100
# A ray must keep this share of each entry when it is projected, and so must a step of the search.
_KEPT = 0.1
# A freed variable is made positive by this share of the largest entry of x.
_MARGIN = 1e-3


class Rays:
    def __init__(self, data: Data) -> None:
        A, _, c, free = data
        #: Those of constant cost, each with the variables that it frees.
        self.of_zero_cost: list[tuple[Vector, Mask]] = []
        #: One along which the cost falls, if any does.
        self.falling: Vector | None = None
        rows = np.block([[A, np.zeros((len(A), 1))], [c, abs(c).max(initial=0.0) or 1.0]])
        while (found := _null_ray(rows, np.append(free, False))) is not None:
            ray = found[:-1]
            fall = found[-1]
            if fall:
                self.falling = ray
                break
            self.of_zero_cost.append((ray, ~free & (ray > 0)))
            free = free | (ray > 0)
        self.free = free

    def made_positive(self, x: Vector) -> Vector:
        """x with the freed variables positive, and little larger than they need be. Ax and c'x are kept."""
        for ray, entries in reversed(self.of_zero_cost):
            x = x - (x[entries] / ray[entries]).min() * ray
            x = x + _MARGIN * (abs(x).max() or 1.0) * ray / abs(ray).max()
        return x


def _null_ray(M: Vector, free: Mask) -> Vector | None:
    """A d with Md = 0 whose entries that are not free are nonnegative, and not all zero.

    This is the same Newton method on the rows M. Its iterates grow where a solution can be positive.
    """
    lengths = np.linalg.norm(M, axis=0)
    lengths[lengths == 0] = 1.0
    M = M / lengths
    point = np.where(free, 0.0, 1.0)
    for _ in range(_MOST_STEPS):
        space = ScaledSpace(M, point, free)
        q = space.split(space.e).projected
        if (q[~free] < 1 - NEARLY).all() or point[~free].min() < NEARLY:
            break
        kept = np.ones(len(q), dtype=bool)
        ray = q
        while (lost := kept & ~free & (ray < _KEPT)).any():
            kept &= ~lost
            ray = np.zeros(len(q))
            ray[kept] = ScaledSpace(M[:, kept], point[kept], free[kept]).split(space.e[kept]).projected
        if (kept & ~free).any():
            return space.X * ray / lengths
        point = space.X * towards(point / space.X, q, ~free, 1 - _KEPT)
        point /= point[~free].max()
    return None
