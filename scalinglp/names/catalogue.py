"""A cvxpy problem's variables, parameters and constraints, as reports name them and users look them up."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import Any, Literal, NamedTuple, TypeVar

from .axes import Axis, axes_of

T = TypeVar("T")
Kind = Literal["constraint", "variable", "parameter"]
#: As NumPy takes it: a number for a vector, a tuple for a matrix, and () for a scalar.
Index = int | tuple[int, ...]

ALL_KINDS: tuple[Kind, ...] = ("constraint", "variable", "parameter")


class Item(NamedTuple):
    """A variable, parameter or constraint. It holds nothing of cvxpy's, so it is cheap to keep."""

    id: int
    kind: Kind
    #: Its name in reports, which no other of its kind has.
    title: str
    #: What the user called it, which others may share.
    labels: tuple[str, ...]
    shape: tuple[int, ...]
    axes: tuple[Axis, ...] = ()

    @property
    def file_title(self) -> str:
        """A file says constraint3[1], where a report says constraints[3][1]."""
        if self.labels:
            return self.title
        return self.title.replace("s[", "").replace("]", "")

    def entry_name(self, index: Index) -> str:
        """Such as hours[1, 7], or with labelled axes hours[Porto, 2027-08]."""
        places = index if isinstance(index, tuple) else (index,)
        if not places:
            return self.title
        texts = [axis.texts[k] for axis, k in zip(self.axes, places, strict=True)] if self.axes else places
        return f"{self.title}[{', '.join(map(str, texts))}]"

    def file_name(self, index: Index) -> str:
        name = self._replace(title=self.file_title).entry_name(index)
        return name if self.axes else self.file_title + name.removeprefix(self.file_title).replace(" ", "")

    def file_names(self) -> list[str]:
        """Of all its entries, in the order of `ravel`."""
        title = self.file_title
        if not self.shape:
            return [title]
        separator = ", " if self.axes else ","
        texts = [axis.texts for axis in self.axes] or [tuple(map(str, range(size))) for size in self.shape]
        starts = [f"{title}[{separator.join([*outer, ''])}" for outer in product(*texts[:-1])]
        ends = [f"{last}]" for last in texts[-1]]
        return [start + end for start in starts for end in ends]


class UnknownKeyError(KeyError, ValueError):
    """A KeyError as a subscript, and a ValueError like every other bad argument."""

    __str__ = ValueError.__str__  # KeyError would put the message in quotes


class Catalogue:
    """A key is a cvxpy object, its label or its title, or a list of those."""

    def __init__(self, items: Iterable[Item]) -> None:
        self.items = {item.id: item for item in items}
        self._by_text: dict[tuple[Kind, str], list[Item]] = {}

    @classmethod
    def of(cls, problem: Any) -> Catalogue:
        return cls(
            [
                *constraint_items(problem.constraints),
                *leaf_items(problem.variables(), "variable"),
                *leaf_items(problem.parameters(), "parameter"),
            ]
        )

    def of_kind(self, kind: Kind) -> list[Item]:
        return [item for item in self.items.values() if item.kind == kind]

    def find(self, key: Any, argument: str, kinds: Sequence[Kind] = ALL_KINDS) -> list[Item]:
        """All that the key stands for. A label means the first of `kinds` that has it."""
        return [item for part in _parts(key) for item in self._found(part, argument, kinds)]

    def pick(self, key: Any, value_of: Callable[[Item], T], kinds: Sequence[Kind] = ALL_KINDS) -> Any:
        """For a subscript: one value; or a list, for a list of keys or for a label that several share."""
        if is_list(key):
            return [self.pick(part, value_of, kinds) for part in key]
        values = [value_of(item) for item in self._found(key, "the key", kinds)]
        return values[0] if len(values) == 1 else values

    def _found(self, key: Any, argument: str, kinds: Sequence[Kind]) -> list[Item]:
        if isinstance(key, str):
            for candidate in kinds:
                if found := self._with_text(candidate, key):
                    return found
            raise UnknownKeyError(f"{argument}: no {_any_of(kinds)} of the problem has the label {key!r}")
        kind = kind_of(key)
        if kind is None or kind not in kinds:
            plurals = _any_of([f"{kind}s" for kind in kinds])
            raise TypeError(f"{argument} must be {plurals} or their labels, not {type(key).__name__}")
        item = self.items.get(key.id)
        if item is None or item.kind != kind:
            name = key.label or ("this constraint" if kind == "constraint" else key.name())
            raise UnknownKeyError(
                f"{argument}: {name} is not one of the problem's {kind} objects, so is not in the problem"
            )
        return [item]

    def _with_text(self, kind: Kind, text: str) -> list[Item]:
        if not self._by_text:
            by_text: dict[tuple[Kind, str], list[Item]] = {}
            for item in self.items.values():
                for known in {item.title, *item.labels}:
                    by_text.setdefault((item.kind, known), []).append(item)
            self._by_text = by_text
        return self._by_text.get((kind, text), [])


def kind_of(thing: object) -> Kind | None:
    classes = {c.__name__.lower() for c in type(thing).__mro__ if c.__module__.startswith("cvxpy.")}
    return next((kind for kind in ALL_KINDS if kind in classes), None)


def distinct(names: Sequence[str]) -> list[str]:
    """A name that comes again gets an ending: x, x_2, x_3."""
    taken = set(names)
    if len(taken) == len(names):
        return list(names)
    uses = dict.fromkeys(names, 0)
    result = []
    for name in names:
        uses[name] += 1
        while uses[name] > 1 and f"{name}_{uses[name]}" in taken:
            uses[name] += 1
        result.append(name if uses[name] == 1 else f"{name}_{uses[name]}")
    return result


def constraint_items(constraints: Sequence[Any]) -> list[Item]:
    """One that is listed twice is named for its first place."""
    first: dict[int, tuple[int, Any]] = {}
    for place, constraint in enumerate(constraints):
        first.setdefault(constraint.id, (place, constraint))
    titles = distinct([c.label or f"constraints[{place}]" for place, c in first.values()])
    return [
        Item(c.id, "constraint", title, (c.label,) if c.label else (), c.shape, axes_of(c))
        for (_, c), title in zip(first.values(), titles, strict=True)
    ]


def leaf_items(leaves: Sequence[Any], kind: Kind) -> list[Item]:
    titles = distinct([leaf.name() for leaf in leaves])
    return [
        Item(leaf.id, kind, title, (leaf.name(), *filter(None, [leaf.label])), leaf.shape, axes_of(leaf))
        for leaf, title in zip(leaves, titles, strict=True)
    ]


def _any_of(words: Sequence[str]) -> str:
    return " or ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def is_list(key: object) -> bool:
    """Any collection of keys serves as a list, such as a dict's values."""
    is_cvxpys = any(c.__module__.startswith("cvxpy.") for c in type(key).__mro__)
    return isinstance(key, Iterable) and not isinstance(key, str) and not is_cvxpys


def _parts(key: Any) -> list[Any]:
    return [leaf for part in key for leaf in _parts(part)] if is_list(key) else [key]
