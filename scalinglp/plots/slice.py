"""The plane of one step: through x, along the affine and centering directions, scaled and unscaled."""

from __future__ import annotations

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space, polar

from ..kernels.arrays import Vector
from ..theory.formulas import ScaledPoint

# A vector adds a dimension if this share of its length lies outside those before it.
_INDEPENDENT = 1e-8
# Two variables serve as axes if they see the plane at least this share as well as the best two do.
_WELL_SEEN = 1e-3
# Only the first so many variables that move are candidates for the axes.
_MOST_CANDIDATES = 30
# In radii of the ball: a corner that is further away counts as infinite.
_FAR = 1e8
# A region that goes on is in view this many times as far as its last corner, or as the ball.
_OVERHANG = 2.0
# Its outline is closed this many times further out still.
_OUT_OF_SIGHT = 1e3


class Outline(NamedTuple):
    """Two polygons, a row for each corner. They differ only if the region is unbounded."""

    drawn: Vector
    in_view: Vector


class Slice:
    """Its points are t in R^2, for x + X Q t. Q is orthonormal, so |t| <= 1 is Dikin's ellipsoid.

    If the region has two dimensions, this is all of it. If it has one, it is a segment of this plane.
    """

    def __init__(self, at: ScaledPoint, to_model: Vector) -> None:
        """`to_model` turns a direction of (P) into one of the variables that could be on the axes."""
        self._signed = ~at.free
        AX = at.A * at.X
        lengths = np.linalg.norm(AX, axis=1, keepdims=True)
        moves = null_space(AX / np.where(lengths > 0, lengths, 1.0)) if len(AX) else np.eye(len(at.x))
        #: Of the region.
        self.dimension: int = moves.shape[1]
        if not self.dimension:
            raise ValueError("the equations leave a single point, so there is no step to draw")
        if np.linalg.matrix_rank(moves[self._signed]) < self.dimension:
            raise ValueError("the region holds a whole line, so the ellipsoid has no end")

        # A direction that is only rounding error must not choose the plane.
        wanted = (at.Pc, at.X * at.c), (at.Pe, at.e)
        directions = [v for v, source in wanted if np.linalg.norm(v) > _INDEPENDENT * np.linalg.norm(source)]
        Q = self._first_two_orthonormal([*directions, *moves.T, *(to_model * at.X)])
        self._along_segment = self._t(Q, moves[:, 0])

        #: The two variables on the axes.
        self.axes = _best_axes(to_model @ (at.X[:, None] * Q))
        # Turned so that the scaled picture is the other one stretched, with no rotation.
        rotation, self.to_axes = polar((to_model @ (at.X[:, None] * Q))[self.axes], side="left")
        self._Q = Q @ rotation.T
        self._along_segment = rotation @ self._along_segment

    def t_of(self, scaled_direction: Vector) -> Vector:
        return self._t(self._Q, scaled_direction)

    def outline(self) -> Outline:
        """Of the region e + Qt >= 0."""
        distances = abs(self._clipped(_FAR)).max(axis=1)
        reach = _OVERHANG * distances[distances < _FAR / 2].max(initial=1.0)
        return Outline(self._clipped(_OUT_OF_SIGHT * reach), self._clipped(reach))

    def _t(self, Q: Vector, scaled_direction: Vector) -> Vector:
        return scaled_direction[self._signed] @ Q[self._signed]

    def _first_two_orthonormal(self, vectors: list[Vector]) -> Vector:
        """By Gram and Schmidt. Free variables do not count in a length."""
        chosen: list[Vector] = []
        for vector in vectors:
            rest = vector - sum((vector[self._signed] @ q[self._signed]) * q for q in chosen)
            length = np.linalg.norm(rest[self._signed])
            if length > _INDEPENDENT * np.linalg.norm(vector):
                chosen.append(rest / length)
            if len(chosen) == 2:
                return np.column_stack(chosen)
        raise ValueError("a picture needs two variables that have limits, and the problem has fewer")

    def _clipped(self, reach: float) -> Vector:
        if self.dimension == 1:
            corners = np.outer([-reach, reach], self._along_segment / abs(self._along_segment).max())
        else:
            corners = reach * np.array([[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]])
        for normal in self._Q[self._signed]:
            corners = _cut(corners, 1 + corners @ normal)
        return corners


def _cut(corners: Vector, slacks: Vector) -> Vector:
    """The part of a convex polygon where a linear function, with these values at its corners, is >= 0."""
    kept = []
    for k in range(len(corners)):
        if (slacks[k - 1] < 0) != (slacks[k] < 0):
            share = slacks[k - 1] / (slacks[k - 1] - slacks[k])
            kept.append(corners[k - 1] + share * (corners[k] - corners[k - 1]))
        if slacks[k] >= 0:
            kept.append(corners[k])
    return np.array(kept)


def _best_axes(rates: Vector) -> list[int]:
    """The first two variables that move independently. `rates` has a row for each."""
    lengths = np.linalg.norm(rates, axis=1)
    moving = np.flatnonzero(lengths > _INDEPENDENT**2 * lengths.max(initial=0.0))[:_MOST_CANDIDATES].tolist()
    pairs = [list(pair) for pair in combinations(moving, 2)]
    sines = np.array([abs(np.linalg.det(rates[pair])) / lengths[pair].prod() for pair in pairs])
    if not sines.max(initial=0.0) > _INDEPENDENT:
        raise ValueError("a picture needs two variables that the step moves independently")
    return pairs[int((sines >= _WELL_SEEN * sines.max()).argmax())]
