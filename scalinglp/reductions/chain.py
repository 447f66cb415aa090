"""All the reductions in order, from the user's LP to a standard form and back."""

from __future__ import annotations

import numpy as np

from ..arrays import Vector, where
from ..model import Model
from .huge_limits import relax_huge_limits
from .presolve import presolve, tidy
from .standard_form import Standardization
from .workspace import RayFound, Workspace


class Chain:
    """Raises RayFound, with a ray of the user's LP, if a reduction meets one."""

    def __init__(self, model: Model, *, tidied: bool, presolved: bool, relaxed: bool, scaled: bool) -> None:
        self._workspace = lp = Workspace(model)
        #: Whether huge limits were dropped, so that this LP may differ from the user's.
        self.is_relaxation = False
        try:
            if tidied:
                tidy(lp)
            self._kept_columns = where(lp.live_cols)
            lp.compact()
            self.is_relaxation = relaxed and relax_huge_limits(lp)
            if presolved:
                presolve(lp)
        except RayFound as found:
            m, n = lp.A.shape
            x, y = lp.restore(
                np.zeros(n) if found.x is None else found.x, np.zeros(m) if found.y is None else found.y, True
            )
            raise (RayFound(y=y) if found.x is None else RayFound(x=x)) from None
        self._standardization = Standardization(lp.model(), scaled)
        self.form = self._standardization.form

    def restore(self, x: Vector, y: Vector, is_ray: bool = False) -> tuple[Vector, Vector]:
        return self._workspace.restore(*self._standardization.restore(x, y, is_ray), is_ray)

    def embed(self, x: Vector) -> Vector:
        """The form's point for the user's x. Only for a chain with no presolve."""
        return self._standardization.embed(x[self._kept_columns])
