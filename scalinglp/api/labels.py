"""`set_axes` and `to_pandas`: answers in the modeller's own names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeVar

from ..display.frames import labelled
from ..names.axes import AXES_ATTRIBUTE, Axis, axes_of
from ..names.catalogue import kind_of
from ..variable_map import in_shape

if TYPE_CHECKING:
    import cvxpy as cp
    import pandas

Labelled = TypeVar("Labelled", bound="cp.Variable | cp.Parameter | cp.Constraint")


def set_axes(thing: Labelled, *axes: Iterable[Any]) -> Labelled:
    """Label the entries of a variable, parameter or constraint.

    Reports, messages, DataFrames and written files then say ``hours[Porto, 2027-08]`` for ``hours[1, 7]``.

    Parameters
    ----------
    thing : cvxpy.Variable, cvxpy.Parameter or cvxpy.Constraint
        It keeps the labels, in copies and pickles too.
    *axes : sequence or pandas.Index
        Distinct labels, for each of its axes. The name of an Index names that axis's column in DataFrames.

    Returns
    -------
    cvxpy.Variable, cvxpy.Parameter or cvxpy.Constraint
        `thing` itself.

    Raises
    ------
    ValueError
        If the labels do not fit its shape, or an axis has one twice.

    Examples
    --------
    >>> import cvxpy as cp, scalinglp
    >>> make = scalinglp.set_axes(cp.Variable(2, nonneg=True, name="make"), ["chairs", "tables"])
    >>> scalinglp.from_cvxpy(cp.Problem(cp.Minimize(cp.sum(make)))).column_names
    ('make[chairs]', 'make[tables]')
    """
    if kind_of(thing) is None:
        raise TypeError(
            f"set_axes takes a cvxpy variable, parameter or constraint, not {type(thing).__name__}"
        )
    if len(axes) != len(thing.shape):
        raise ValueError(
            f"{_name(thing)} has the shape {thing.shape}, so it takes a sequence of labels for each axis: "
            f"{len(thing.shape)}, not {len(axes)}"
        )
    checked = tuple(_checked_axis(labels, thing, k) for k, labels in enumerate(axes))
    setattr(thing, AXES_ATTRIBUTE, checked)
    return thing


def to_pandas(thing: cp.Variable | cp.Parameter | cp.Constraint) -> pandas.Series | pandas.DataFrame:
    """The value of a variable or parameter, or a constraint's dual value, with its labels. It needs pandas.

    Parameters
    ----------
    thing : cvxpy.Variable, cvxpy.Parameter or cvxpy.Constraint
        Without labels from `set_axes`, its entries are numbered.

    Returns
    -------
    pandas.Series or pandas.DataFrame
        A DataFrame for a matrix. Otherwise a Series, whose index has a level for each axis. It holds a copy.

    Raises
    ------
    ValueError
        If there is no value, as before a solve.

    Examples
    --------
    >>> import cvxpy as cp, scalinglp
    >>> make = scalinglp.set_axes(cp.Variable(2, bounds=[1, 4]), ["chairs", "tables"])
    >>> _ = cp.Problem(cp.Maximize(make[1] - make[0])).solve(solver=scalinglp.AffineScaling())
    >>> scalinglp.to_pandas(make).round(6).to_dict()
    {'chairs': 1.0, 'tables': 4.0}
    """
    if (kind := kind_of(thing)) is None:
        raise TypeError(
            f"to_pandas takes a cvxpy variable, parameter or constraint, not {type(thing).__name__}"
        )
    from ..adapters.cvxpy.internals import has_value, present_value

    value = None
    if kind == "constraint":
        value = thing.dual_value  # type: ignore[union-attr]
    elif has_value(thing):
        value = present_value(thing)
    if value is None:
        cure = "give it one" if kind == "parameter" else "solve the problem first, and check its status"
        raise ValueError(f"{_name(thing)} has no value; {cure}")
    title = (thing.label or None) if kind == "constraint" else _name(thing)
    return labelled(in_shape(value, thing.shape), axes_of(thing), title)


def _checked_axis(labels: Any, thing: Any, k: int) -> Axis:
    if isinstance(labels, str | bytes | set | frozenset) or not isinstance(labels, Iterable):
        raise TypeError(f"the labels of axis {k} must be a sequence, not {type(labels).__name__}")
    axis = Axis.of(labels)
    if len(axis.texts) != thing.shape[k]:
        raise ValueError(
            f"axis {k} of {_name(thing)} has {thing.shape[k]} entries, but {len(axis.texts)} labels"
        )
    if repeated := [text for text, count in Counter(axis.texts).items() if count > 1]:
        raise ValueError(f"axis {k} of {_name(thing)} has the label {repeated[0]!r} more than once")
    return axis


def _name(thing: Any) -> str:
    if kind_of(thing) == "constraint":
        return thing.label or "the constraint"
    return thing.name()
