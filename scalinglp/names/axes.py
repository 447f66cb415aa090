"""Labels along the axes of a variable, parameter or constraint, and the alignment of data by them."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..kernels.arrays import Indices

#: The attribute of a cvxpy object that holds its axes, so that they go wherever it is copied or pickled.
AXES_ATTRIBUTE = "_scalinglp_axes"


@dataclass(frozen=True, eq=False)
class Axis:
    #: A tuple or a pandas Index, as the user gave it.
    labels: Any
    #: Each label as a report prints it.
    texts: tuple[str, ...]
    name: str | None = None

    @classmethod
    def of(cls, labels: Any) -> Axis:
        if not is_pandas(labels, "Index"):
            labels = tuple(labels.tolist() if _holds_plain_values(labels) else labels)
            return cls(labels, tuple(map(_text, labels)))
        # An Index prints dates with no time of day, where its entries would add 00:00:00.
        texts = labels.astype(str) if labels.nlevels == 1 else labels
        return cls(labels.copy(), tuple(map(_text, texts)), None if labels.name is None else str(labels.name))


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


def _holds_plain_values(labels: Any) -> bool:
    """`tolist` would turn NumPy's dates into counts of nanoseconds."""
    return isinstance(labels, np.ndarray) and labels.dtype.kind not in "mM"


def _text(label: object) -> str:
    return ", ".join(map(str, label)) if isinstance(label, tuple) else str(label)
