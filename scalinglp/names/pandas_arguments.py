"""The pandas arguments of a `LinearProgram`, brought into one order by their labels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .axes import Axis, is_pandas, places_of

#: Each argument that runs along the LP's rows, or its columns, and by which of its own axes.
_ALONG_ROWS = ("A", 0), ("b", 0), ("row_lower", 0), ("row_upper", 0)
_ALONG_COLUMNS = ("c", 0), ("A", 1), ("lower", 0), ("upper", 0)


def aligned_by_label(**arguments: Any) -> dict[str, Any]:
    """The same arguments, reordered, with `row_names` and `column_names` from their labels if not given.

    Each takes the order of the first that has the same set of labels. With none such it stays as it is.
    """
    if any(is_pandas(value, "Series", "DataFrame") for value in arguments.values()):
        _align(arguments, _ALONG_ROWS, "row_names")
        _align(arguments, _ALONG_COLUMNS, "column_names")
    return arguments


def _align(arguments: dict[str, Any], along: Sequence[tuple[str, int]], names_key: str) -> None:
    given_names = arguments.get(names_key)
    orders = [] if given_names is None else [Axis.of(given_names).texts]
    for key, dimension in along:
        data: Any = arguments.get(key)
        if not is_pandas(data, "Series", "DataFrame"):
            continue
        if key != "A" and data.ndim == 2:
            dimension = int(data.shape[0] == 1)  # a vector may be a table of one row
        if dimension >= data.ndim:
            continue
        texts = Axis.of(data.axes[dimension]).texts
        for order in orders:
            if (places := places_of(order, texts)) is not None:
                arguments[key] = data.take(places, axis=dimension)
                texts = order
                break
        else:
            orders.append(texts)
        is_only_counted = all(text == str(k) for k, text in enumerate(texts))
        if arguments.get(names_key) is None and not is_only_counted:
            arguments[names_key] = texts
