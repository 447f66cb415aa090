"""Which column of an LP holds each entry of each cvxpy variable. This does not import cvxpy."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from .kernels.arrays import Indices, Vector
from .kernels.conversions import as_dense
from .names.catalogue import Item, leaf_items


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
        return {variable: picked(numbers, x) for variable, numbers in self._numbers}

    def columns(self, values: Mapping[Any, Any], count: int) -> Vector:
        """The LP's point at which the variables have these values, with NaN where they say nothing."""
        x = np.full(count, np.nan)
        numbers_by_id = {v.id: numbers for v, numbers in self._numbers}
        for variable, value in values.items():
            if (numbers := numbers_by_id.get(variable.id)) is None:
                raise ValueError(f"x0 has a value for {variable.name()}, which is not in the problem")
            for part, entries in (numbers.real, value.real), (numbers.imag, value.imag):
                x[positions(part)] = (np.sign(part) * entries)[part != 0]
        for variable, value in self.values(np.nan_to_num(x)).items():
            if variable in values and not np.allclose(value, values[variable], rtol=1e-9, atol=0):
                raise ValueError(f"x0's value for {variable.name()} does not fit that variable's attributes")
        return x

    def names(self) -> dict[int, str]:
        """The name of each column that holds an entry, as make[2,0]."""
        items = leaf_items([variable for variable, _ in self._numbers], "variable")
        numbers = [numbers for _, numbers in self._numbers]
        count = max((int(positions(k).max(initial=-1)) + 1 for k in numbers), default=0)
        names = entry_names(zip(items, numbers, strict=True), count)
        return {j: name for j, name in enumerate(names.tolist()) if name is not None}


def picked(numbers: Any, x: Vector) -> Any:
    """The entries that have these numbers, from x, or from each row of a stack of them."""
    if np.iscomplexobj(numbers):
        return np.asarray(picked(numbers.real, x) + 1j * picked(numbers.imag, x))
    if not x.size:
        return np.zeros((*x.shape[:-1], *numbers.shape))
    entries = x[..., abs(numbers).astype(np.intp) - 1]
    return np.asarray(np.where(numbers == 0, 0.0, np.sign(numbers) * entries) + 0.0)


def in_shape(values: Any, shape: tuple[int, ...]) -> Any:
    """A dense array, from what cvxpy holds for an object of that shape."""
    array = np.asarray(as_dense(values))
    return np.broadcast_to(array, shape) if array.ndim == 0 else array.reshape(shape, order="F")


def positions(numbers: Any) -> Indices:
    parts = np.concatenate([numbers.real.ravel(), numbers.imag.ravel()])
    return abs(parts[parts != 0]).astype(np.intp) - 1


def entry_names(numbered: Iterable[tuple[Item, Any]], count: int) -> Any:
    """An array with the name of each numbered row or column, and None for the rest."""
    names = np.full(count, None)
    for item, numbers in numbered:
        texts = np.array(item.file_names(), object)
        parts = {".real": numbers.real, ".imag": numbers.imag} if np.iscomplexobj(numbers) else {"": numbers}
        for ending, part in parts.items():
            present = texts[part.ravel() != 0]
            # Backwards, so that of the entries that share a number, the first gives the name.
            names[positions(part)[::-1]] = (present + ending if ending else present)[::-1]
    return names
