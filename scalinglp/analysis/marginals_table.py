"""The answer of `marginals`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..display.sheets import MOST_LINES, Columns, Sheet, Sheets, indices_of, sheet_of
from ..kernels.arrays import Mask, Vector, where

_SHOWN = 8


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Marginals(Sheets):
    """One-sided derivatives of the optimal value, for each entry of a parameter or of a constraint's limit.

    The arrays have its shape. A long one prints a summary. `to_frames()` has the key "marginals".

    Attributes
    ----------
    left, right : ndarray
        The derivative as one entry falls, and as it rises: a small change t adds ``t * left`` if t < 0, and
        ``t * right`` if t > 0. It is infinite if the change makes the model infeasible or unbounded, or the
        value jump. It is NaN if it is not proved.
    left_bounds, right_bounds : pair of ndarray
        Proved lower and upper bounds on each. They differ only where it is NaN.
    value : ndarray
        The entries themselves.
    message : str
        Whether all are proved, and if not, why.

    Examples
    --------
    >>> import scalinglp
    >>> lp = scalinglp.LinearProgram([3, 1], [[1, 1]], row_upper=4, upper=4, sense="max")
    >>> rates = scalinglp.marginals(lp)
    >>> rates.left.tolist(), rates.right.tolist()
    ([3.0], [1.0])
    """

    left: Vector
    right: Vector
    left_bounds: tuple[Vector, Vector]
    right_bounds: tuple[Vector, Vector]
    value: Vector
    message: str
    #: One name for an array of entries, or else a name for each.
    _names: str | Sequence[str | int]

    @property
    def exact(self) -> Mask:
        """The entries whose two derivatives are proved."""
        return ~(np.isnan(self.left) | np.isnan(self.right))

    def _frames(self) -> dict[str, Columns]:
        columns: Columns = {"row": self._names}
        if isinstance(self._names, str):
            columns = {"name": [self._names] * self.left.size, "entry": indices_of(self.left.shape)}
        columns |= {name: np.ravel(getattr(self, name)) for name in ("value", "left", "right")}
        if not self.exact.all():
            for side, (lower, upper) in ("left", self.left_bounds), ("right", self.right_bounds):
                columns |= {f"{side}_lower": np.ravel(lower), f"{side}_upper": np.ravel(upper)}
        return {"marginals": columns}

    def _sheets(self) -> tuple[str, list[Sheet]]:
        sheet, left, right = sheet_of(self._frames()["marginals"]), self.left.ravel(), self.right.ravel()
        has_kink = ~np.isclose(left, right, rtol=1e-9, atol=0) & self.exact.ravel()
        headline = (
            "The optimal value's slope as an entry falls (left) and rises (right)."
            f" They differ for {has_kink.sum():,} of {left.size:,}.\n{self.message}"
        )
        if left.size <= MOST_LINES:
            return headline, [sheet]
        steepest, kinks = np.argsort(-np.fmin(abs(left), abs(right)), kind="stable"), where(has_kink)
        sharpest = kinks[np.argsort(-abs(left[kinks] - right[kinks]), kind="stable")]
        return f"{headline} This is a summary; to_frames() has every entry.", [
            sheet.picked(steepest[:_SHOWN], "The steepest:"),
            sheet.picked(sharpest[:_SHOWN], "Where they differ most:"),
        ]


def marginals_of(
    bounds: Vector, value: Vector, names: str | Sequence[str | int], cause: str = ""
) -> Marginals:
    """From `rate_bounds`, with the directions in the order of `value.ravel()`."""
    left, right = (np.where(lower == upper, lower, np.nan).reshape(value.shape) for lower, upper in bounds)
    left_bounds, right_bounds = ((a.reshape(value.shape), b.reshape(value.shape)) for a, b in bounds)
    message = "Each is exact."
    if unproved := np.count_nonzero(np.isnan(left) | np.isnan(right)):
        cause = cause or "the parameter is in the matrix, where the optimal points or prices are unbounded"
        message = (
            f"For {unproved:,} of {value.size:,} entries a derivative is not proved, and is NaN: {cause}."
            " left_bounds and right_bounds hold what is proved."
        )
    return Marginals(
        left=left,
        right=right,
        left_bounds=left_bounds,
        right_bounds=right_bounds,
        value=value,
        message=message,
        _names=names,
    )
