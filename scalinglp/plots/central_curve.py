"""The central path of a region that is given by inequalities, as a curve to draw."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..kernels.arrays import Vector
from ..problem import LinearProgram
from ..theory.central import CentralPath

_POINTS_A_DECADE = 10
_DECADES_DOWN = 10
_MOST_DECADES_UP = 20
# As shares of the picture's size.
_INVISIBLE = 1e-5
_AT_OPTIMUM = 2e-6


class Curve(NamedTuple):
    #: Falling.
    mu: Vector
    #: A row for each mu.
    points: Vector


def central_curve(lp: LinearProgram, seen: Callable[[Vector], Vector]) -> Curve:
    """From the analytic centre, or from the edge of the picture, to the optimum.

    `lp` minimises over free variables, and its rows are equations or have only an upper limit.
    `seen` places a point in the picture, which is the unit box.
    """
    limited = lp.row_upper < np.inf
    n = len(lp.c)
    slacks = np.eye(limited.sum())[:, (lp.row_lower < lp.row_upper)[limited]]
    A = np.hstack([lp.A.toarray()[limited], slacks])
    c = np.append(lp.c, np.zeros(slacks.shape[1]))
    path = CentralPath(A, lp.row_upper[limited], c, np.arange(len(c)) < n)

    def walk(mu: float, direction: int) -> Iterator[tuple[float, Vector]]:
        while True:
            yield mu, path.at(mu)[:n]
            mu *= 10 ** (direction / _POINTS_A_DECADE)

    def distance(x: Vector, other: Vector) -> float:
        return float(abs(seen(x) - seen(other)).max())

    # On the way down first, since only the optimum is sure to be in the picture.
    down = list(islice(walk(path.typical_mu, -1), _DECADES_DOWN * _POINTS_A_DECADE))
    rising = down[:0:-1]
    last_move = 0.0
    for mu, x in islice(walk(path.typical_mu, 1), _MOST_DECADES_UP * _POINTS_A_DECADE):
        move = distance(x, rising[-1][1])
        rising.append((mu, x))
        if move <= min(last_move, _INVISIBLE) or abs(seen(x) - 0.5).max() > 0.5:
            break
        last_move = move
    # Most points crowd at the two ends, and those nearest to the optimum have lost the most digits.
    _, optimum = rising[0]
    at_optimum = [(mu, x) for mu, x in rising if distance(x, optimum) <= _AT_OPTIMUM]
    kept = at_optimum[-1:]
    for mu, x in rising[len(at_optimum) :]:
        if distance(x, kept[-1][1]) > _INVISIBLE:
            kept.append((mu, x))
    return Curve(*(np.array(part) for part in zip(*reversed(kept), strict=True)))
