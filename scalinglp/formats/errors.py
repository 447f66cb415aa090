"""What can be wrong with a file, in the words that both formats share."""

from __future__ import annotations

from collections.abc import Collection
from difflib import get_close_matches
from itertools import islice
from typing import NamedTuple

_LONGEST_EXCERPT = 60
_MOST_COMPARISONS = 500


class FileError(ValueError):
    """A fault in a file's content. `read` adds the file's name."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line and int(line)


class LineWarning(NamedTuple):
    """Something that is legal, but may not be what was meant. `read` makes it a warning."""

    cause: str
    line: int


def excerpt(text: str) -> str:
    return repr(text if len(text) <= _LONGEST_EXCERPT else text[:_LONGEST_EXCERPT] + "...")


def suggestion(name: str, known: Collection[str]) -> str:
    """The end of a message, with the nearest known name if any is near."""
    if len(name) > _LONGEST_EXCERPT:
        return ""
    if len(known) > _MOST_COMPARISONS:
        # One slip leaves one half of a name whole.
        head = name[: (len(name) + 1) // 2]
        tail = name[len(name) // 2 :]
        alike = (other for other in known if other.startswith(head) or other.endswith(tail))
        known = list(islice(alike, _MOST_COMPARISONS))
    by_lower_case = {other.lower(): other for other in known if other != name}
    nearest = get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.5)
    return f"; did you mean {excerpt(by_lower_case[nearest[0]])}?" if nearest else ""


def not_an_lp(feature: str, line: int | None = None) -> FileError:
    return FileError(f"the model has {feature}, and scalinglp solves only linear programs", line)


def cut_off(last_word: str) -> FileError:
    return FileError(f"the closing {last_word} is missing, so the file may have been cut off")


def decimal_comma(number: str, line: int | None = None) -> FileError:
    return FileError(
        f"{excerpt(number)} has a comma; write a decimal point in place of a decimal comma, "
        "and no thousands separator",
        line,
    )


def fraction(number: str, line: int | None = None) -> FileError:
    return FileError(f"{excerpt(number)} is a fraction; write it as a decimal number", line)


def header_within_line(header: str, line: int) -> FileError:
    return FileError(f"{excerpt(header)} is within a line; put each section's header on its own line", line)


def user_cuts(header: str, ordinary: str, line: int) -> FileError:
    return FileError(
        f"the model has user cuts ({header}), which a solver is free to leave out, so that they define no "
        f"one LP; delete them, or move them to {ordinary}",
        line,
    )


def unknown_code_page(line: int | None = None) -> FileError:
    return FileError(
        "a name is not UTF-8; save the file as UTF-8, or state its code page, "
        "as in encoding='cp1252' (--encoding cp1252)",
        line,
    )
