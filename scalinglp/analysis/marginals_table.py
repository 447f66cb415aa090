"""The answer of `marginals`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..display.frames import entry_columns
from ..display.sheets import MOST_LINES, Columns, Sheet, Sheets, indices_of, sheet_of
from ..kernels.arrays import Indices, Mask, Vector, where
from ..names.catalogue import Catalogue, Item, UnknownKeyError
from .keys import Keys, is_one_key

_SHOWN = 8
# Two derivatives that differ by less than this share are the same but for rounding.
_SAME = 1e-9
_IN_THE_MATRIX = "the parameter is in the matrix, where the optimal points or prices are unbounded"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Marginals(Sheets):
    """One-sided derivatives of the optimal value, for each entry of a parameter or of a constraint's limit.

    The arrays have its shape. For a list of them the arrays are flat, and ``rates[key]`` gives the marginals
    of one. A long one prints a summary. `to_frames()` has the key "marginals".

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
    #: For a `LinearProgram`, each row's name or number. An earlier version gave a cvxpy object's name here.
    _names: str | Sequence[str | int] = ()
    #: For a `LinearProgram`: the rows, and what finds them.
    _rows: Indices | None = None
    _keys: Keys | None = None
    #: For a cvxpy problem: the constraints and parameters, in the order of their entries, and the same.
    _items: Sequence[Item] = ()
    _catalogue: Catalogue | None = None
    _cause: str = ""

    __iter__ = None  # a subscript is a key, and not a place

    @property
    def exact(self) -> Mask:
        """The entries whose two derivatives are proved."""
        return ~(np.isnan(self.left) | np.isnan(self.right))

    def __getitem__(self, key: Any) -> Any:
        if self._catalogue is not None:
            return self._catalogue.pick(key, self._of_item, ("constraint", "parameter"))
        if self._keys is None or self._rows is None:
            raise KeyError("these marginals were stored without their keys; call marginals again")
        rows = self._keys.rows(key, "the key")
        place_of = {row: place for place, row in enumerate(self._rows.tolist())}
        if not place_of.keys() >= set(rows.tolist()):
            raise UnknownKeyError(f"the marginals of {key!r} were not asked for")
        places = np.array([place_of[row] for row in rows.tolist()], np.intp)
        names = [self._names[place] for place in places]
        shape = () if is_one_key(key) else places.shape
        return self._part(places, shape, _names=names, _rows=rows, _keys=self._keys)

    def _of_item(self, item: Item) -> Marginals:
        start = 0
        for other in self._items:
            size = math.prod(other.shape)
            if other.id == item.id:
                places = np.arange(start, start + size)
                return self._part(places, item.shape, _items=[item], _catalogue=self._catalogue)
            start += size
        raise UnknownKeyError(f"the marginals of {item.title} were not asked for")

    def _part(self, places: Indices, shape: tuple[int, ...], **names: Any) -> Marginals:
        bounds = np.array([self.left_bounds, self.right_bounds]).reshape(2, 2, -1)
        value = self.value.ravel()[places].reshape(shape)
        return marginals_of(bounds[:, :, places], value, self._cause, **names)

    def _frames(self) -> dict[str, Columns]:
        numbers = {name: np.ravel(getattr(self, name)) for name in ("value", "left", "right")}
        if not self.exact.all():
            for side, (lower, upper) in ("left", self.left_bounds), ("right", self.right_bounds):
                numbers |= {f"{side}_lower": np.ravel(lower), f"{side}_upper": np.ravel(upper)}
        items = self._items
        if isinstance(self._names, str):
            items = [Item(0, "parameter", self._names, (), self.left.shape)]
        elif self._catalogue is None:
            return {"marginals": {"row": self._names} | numbers}
        entries = [(item, index) for item in items for index in indices_of(item.shape)]
        return {"marginals": entry_columns("name", entries, numbers)}

    def _sheets(self) -> tuple[str, list[Sheet]]:
        sheet = sheet_of(self._frames()["marginals"])
        left = self.left.ravel()
        right = self.right.ravel()
        kinks = where(~np.isclose(left, right, rtol=_SAME, atol=0) & self.exact.ravel())
        headline = (
            "The optimal value's slope as an entry falls (left) and rises (right)."
            f" They differ for {len(kinks):,} of {left.size:,}.\n{self.message}"
        )
        if left.size <= MOST_LINES:
            return headline, [sheet]
        steepest = np.argsort(-np.fmin(abs(left), abs(right)), kind="stable")
        sharpest = kinks[np.argsort(-abs(left[kinks] - right[kinks]), kind="stable")]
        return f"{headline} This is a summary; to_frames() has every entry.", [
            sheet.picked(steepest[:_SHOWN], "The steepest:"),
            sheet.picked(sharpest[:_SHOWN], "Where they differ most:"),
        ]


def marginals_of(bounds: Vector, value: Vector, cause: str = "", **names: Any) -> Marginals:
    """From `rate_bounds`, with the directions in the order of `value.ravel()`. `names` are private fields."""
    left_bounds, right_bounds = (tuple(part.reshape(value.shape) for part in side) for side in bounds)
    left, right = (np.where(lower == upper, lower, np.nan) for lower, upper in (left_bounds, right_bounds))
    message = "Each is exact."
    if unproved := np.count_nonzero(np.isnan(left) | np.isnan(right)):
        message = (
            f"For {unproved:,} of {value.size:,} entries a derivative is not proved, and is NaN:"
            f" {cause or _IN_THE_MATRIX}. left_bounds and right_bounds hold what is proved."
        )
    return Marginals(
        left=left,
        right=right,
        left_bounds=left_bounds,
        right_bounds=right_bounds,
        value=value,
        message=message,
        _cause=cause,
        **names,
    )
