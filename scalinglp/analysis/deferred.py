"""Answers whose long lists are made when first read, since a million entries would overrun a time limit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import MISSING
from typing import TYPE_CHECKING, Any, ClassVar, Self


class Deferred:
    """For a dataclass. A field that may be deferred has no default, or one from a `default_factory`."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    @classmethod
    def _deferring(cls, makers: dict[str, Callable[[], Any]], **values: Any) -> Self:
        """The makers must not read anything that the user can still edit."""
        answer = object.__new__(cls)
        vars(answer).update(values, _makers=makers)
        return answer

    if not TYPE_CHECKING:  # to a type checker, it would make every misspelt attribute valid

        def __getattr__(self, name: str) -> Any:
            # The default serves an answer that was stored before the field existed.
            default = getattr(self.__dataclass_fields__.get(name), "default_factory", MISSING)
            make = vars(self).get("_makers", {}).get(name, default)
            if make is MISSING:
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            return vars(self).setdefault(name, make())

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}
