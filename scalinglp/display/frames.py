"""Labelled arrays and entries, as pandas takes them."""

from __future__ import annotations

from collections.abc import Sequence
from types import ModuleType
from typing import Any

import numpy as np

from ..names.axes import Axis
from ..names.catalogue import Index, Item


class LabelColumn(list):
    """The labels along one axis, with None where an entry has no such axis. Printed tables leave it out."""


def import_pandas(caller: str) -> ModuleType:
    try:
        import pandas
    except ImportError:
        raise ImportError(f"{caller} needs pandas: pip install pandas") from None
    return pandas


def frame_of(columns: dict[str, Any]) -> Any:
    pandas = import_pandas("to_frames")
    # Beside None, pandas would turn whole numbers into floats.
    labels = {
        name: pandas.Series(column, dtype=object)
        for name, column in columns.items()
        if isinstance(column, LabelColumn) and None in column
    }
    return pandas.DataFrame(columns | labels, copy=True)


def labelled(values: Any, axes: Sequence[Axis], title: str | None = None) -> Any:
    """A copy, as a DataFrame for a matrix, and otherwise a Series with a level for each axis."""
    pandas = import_pandas("to_pandas")
    values = np.array(values)
    indexes = [_index_of(axis) for axis in axes] or [pandas.RangeIndex(size) for size in values.shape]
    if values.ndim == 2:
        return pandas.DataFrame(values, *indexes)
    if values.ndim > 2:
        indexes = [pandas.MultiIndex.from_product([index.to_flat_index() for index in indexes])]
    return pandas.Series(values.ravel(), *indexes, name=title)


def _index_of(axis: Axis) -> Any:
    """Given a MultiIndex, `pandas.Index` would flatten it."""
    if isinstance(axis.labels, tuple):
        return import_pandas("to_pandas").Index(axis.labels)
    return axis.labels.copy()


def entry_columns(
    heading: str, entries: Sequence[tuple[Item, Index]], others: dict[str, Any]
) -> dict[str, Any]:
    """A frame's columns: each entry's title under `heading`, its index under "entry", and then `others`.

    If any has labelled axes, "label" holds each entry's whole name, and each axis has a column.
    """
    columns: dict[str, Any] = {
        heading: [item.title for item, _ in entries],
        "entry": [index for _, index in entries],
    }
    if not any(item.axes for item, _ in entries):
        return columns | others
    columns["label"] = [item.entry_name(index) for item, index in entries]
    taken = columns.keys() | others.keys()
    by_axis: dict[int, list[tuple[LabelColumn, list[Any]]]] = {}
    for row, (item, index) in enumerate(entries):
        if item.id not in by_axis:
            by_axis[item.id] = []
            for name, axis in zip(_axis_headings(item, taken), item.axes, strict=True):
                if name not in columns:
                    columns[name] = LabelColumn([None] * len(entries))
                by_axis[item.id].append((columns[name], list(axis.labels)))
        places = index if isinstance(index, tuple) else (index,)
        for (column, labels), place in zip(by_axis[item.id], places, strict=False):
            column[row] = labels[place]
    return columns | others


def _axis_headings(item: Item, taken: set[str]) -> list[str]:
    """An axis with no name, or one that another column has, is told by its number."""
    headings: list[str] = []
    for k, axis in enumerate(item.axes):
        if axis.name is None:
            headings.append(f"axis_{k}")
        else:
            headings.append(f"{axis.name}_{k}" if axis.name in taken or axis.name in headings else axis.name)
    return headings
