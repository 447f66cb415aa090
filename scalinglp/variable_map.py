"""Which column of an LP holds each entry of each cvxpy variable. This does not import cvxpy."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from .arrays import Vector


class VariableMap:
    """An entry's number k stands for x[k - 1], -k for its negative, and 0 for an entry that is always 0.

    A complex variable has complex numbers. The entries of a symmetric one share them.
    """

    def __init__(self, variables: Iterable[Any], numbers_by_id: Mapping[int, Any]) -> None:
        self._numbers = [(v, in_shape(numbers_by_id.get(v.id, 0.0), v.shape)) for v in variables]

    def __iter__(self) -> Iterator[tuple[Any, Any]]:
        return iter(self._numbers)

    def values(self, x: Vector) -> dict[Any, Any]:
        """Each variable's value at a point of the LP."""
        padded = np.append(0.0, x)

        def picked(numbers: Vector) -> Vector:
            return np.sign(numbers) * padded[abs(numbers).astype(np.intp)] + 0.0

        return {
            v: np.asarray(picked(k.real) + 1j * picked(k.imag) if np.iscomplexobj(k) else picked(k))
            for v, k in self._numbers
        }


def in_shape(values: Any, shape: tuple[int, ...]) -> Any:
    """A dense array, from what cvxpy holds for an object of that shape."""
    array = np.asarray(values.toarray() if hasattr(values, "toarray") else values)
    return np.broadcast_to(array, shape) if array.ndim == 0 else array.reshape(shape, order="F")
