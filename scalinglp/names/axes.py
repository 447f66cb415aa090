"""Labels along the axes of a variable, parameter or constraint, and the alignment of data by them."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from ..kernels.arrays import Indices

#: The attribute of a cvxpy object that holds its axes, so that they go wherever it is copied or pickled.
AXES_ATTRIBUTE = "_scalinglp_axes"
_MIDNIGHT = " 00:00:00"


@dataclass(frozen=True, eq=False)
class Axis:
    #: A tuple or a pandas Index, as the user gave it.
    labels: Any
    #: Each label as a report prints it.
    texts: tuple[str, ...]
    name: str | None = None

    @classmethod
    def of(cls, labels: Any) -> Axis:
        if is_pandas(labels, "Series"):  # a column of a table
            labels = sys.modules["pandas"].Index(labels)
        if not is_pandas(labels, "Index"):
            labels = tuple(_plain_values(labels) if isinstance(labels, np.ndarray) else labels)
            return cls(labels, _texts(labels))
        printed = labels if labels.dtype == object else labels.astype(str)
        return cls(labels.copy(), _texts(printed.tolist()), None if labels.name is None else str(labels.name))


def axes_of(thing: Any) -> tuple[Axis, ...]:
    """None unless `set_axes` gave some."""
    return getattr(thing, AXES_ATTRIBUTE, ())


def is_pandas(thing: object, *class_names: str) -> bool:
    """Whoever holds a pandas object has imported pandas, which is optional."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(thing, tuple(getattr(pandas, name) for name in class_names))


def places_of(wanted: Sequence[str], given: Sequence[str]) -> Indices | None:
    """Where each wanted label is among the given ones. None unless both hold the same labels, once each."""
    place = {text: k for k, text in enumerate(given)}
    if not len(wanted) == len(given) == len(place) or place.keys() != set(wanted):
        return None
    return np.array([place[text] for text in wanted], np.intp)


def aligned(data: Any, axes: Sequence[Axis], subject: str) -> Any:
    """A Series or DataFrame as an array in the order of `axes`. Other data are returned as they are.

    A Series that has the labels of just one axis gets length 1 along the others, so that it broadcasts.
    `subject` names the data in an error.
    """
    if not axes or not is_pandas(data, "Series", "DataFrame"):
        return data
    if data.ndim == 1 and data.index.nlevels == len(axes) > 1:
        return _unstacked(data, axes, subject)
    values = data.to_numpy()
    matches: dict[int, int] = {}
    for dimension, index in enumerate(data.axes):
        texts = Axis.of(index).texts
        # Its own place comes first, which settles a square table whose two axes have the same labels.
        own_place = len(axes) - data.ndim + dimension
        free = sorted(set(range(len(axes))) - matches.keys(), key=lambda k: k != own_place)
        for k in free:
            if (places := places_of(axes[k].texts, texts)) is not None:
                values = values.take(places, dimension)
                matches[k] = dimension
                break
        else:
            raise _mismatch(subject, texts, axes[free[0] if free else 0].texts)
    values = values.transpose([matches[k] for k in sorted(matches)])
    return values.reshape([len(axis.texts) if k in matches else 1 for k, axis in enumerate(axes)])


def _unstacked(series: Any, axes: Sequence[Axis], subject: str) -> Any:
    """For a Series whose index has a level for each axis, as `to_pandas` gives."""
    places = []
    for level, axis in enumerate(axes):
        texts = Axis.of(series.index.get_level_values(level)).texts
        place = {text: k for k, text in enumerate(axis.texts)}
        if place.keys() != set(texts):
            raise _mismatch(subject, list(dict.fromkeys(texts)), axis.texts)
        places.append([place[text] for text in texts])
    shape = tuple(len(axis.texts) for axis in axes)
    order = np.ravel_multi_index(places, shape)
    if (np.bincount(order, minlength=int(np.prod(shape))) != 1).any():
        raise ValueError(f"{subject} must have each combination of labels once")
    return series.to_numpy()[order.argsort()].reshape(shape)


def _mismatch(subject: str, given: Sequence[str], wanted: Sequence[str]) -> ValueError:
    known = set(wanted)
    if unknown := [text for text in given if text not in known]:
        return ValueError(f"{subject} has the label {unknown[0]!r}, which is not on its axis")
    present = set(given)
    if missing := [text for text in wanted if text not in present]:
        return ValueError(f"{subject} lacks the label {missing[0]!r}")
    return ValueError(f"{subject} has a label twice, or more axes than it should")


def _plain_values(labels: Any) -> Any:
    """`tolist` alone would turn NumPy's dates into counts of nanoseconds, and its months into days."""
    if labels.dtype.kind == "M" and np.datetime_data(labels.dtype)[0] not in ("Y", "M"):
        return labels.astype("datetime64[us]").tolist()
    return labels if labels.dtype.kind in "mM" else labels.tolist()


def _texts(labels: Sequence[Any]) -> tuple[str, ...]:
    """They are the same from a list, an array or an Index, since data are aligned by them."""
    if all(isinstance(label, tuple) for label in labels) and len(set(map(len, labels))) == 1 and labels[0]:
        levels = [_texts(level) for level in zip(*labels, strict=True)]
        return tuple(map(", ".join, zip(*levels, strict=True)))
    texts = [", ".join(map(str, label)) if isinstance(label, tuple) else str(label) for label in labels]
    if all(isinstance(label, datetime) for label in labels) and all(t.endswith(_MIDNIGHT) for t in texts):
        return tuple(text.removesuffix(_MIDNIGHT) for text in texts)
    return tuple(texts)
