"""Limits that no number meets. They prove an LP infeasible with no ray, unless they cross within tol."""

from __future__ import annotations

import numpy as np

from ..kernels.arrays import Mask, Vector


def are_impossible(lower: Vector, upper: Vector) -> Mask:
    return (lower > upper) | (lower == np.inf) | (upper == -np.inf)
