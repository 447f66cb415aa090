"""A block of MPS lines, split into fields."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...kernels.arrays import Indices, Mask, Vector, where
from .. import text as source
from ..errors import FileError, decimal_comma, excerpt, fraction, unknown_code_page
from ..lexers import split_fields
from ..names import NameTable
from ..text import UNDECODED, decoded, split_names
from ..words import Words, words_of

_STAR = ord("*")
_DOLLAR = ord("$")
# A comment that starts with a dollar sign can follow the first two fields of a line.
_COMMENT_FIELDS = range(2, 6)
_FIXED_WIDTH = 72
# Fixed format has six fields, which start in columns 2, 5, 15, 25, 40 and 50. Past 72 is a card number.
_FIXED_FIELDS = re.compile(r" (?=.{0,60}\S)(..) (.{8})  (.{8})  (.{12})   (.{8})  (.{22}) .{0,8}")
# No line has a use for more words, and each takes far more memory than its text.
_FIRST_WORDS = re.compile(rb"(?: *+\S++){0,1000}+")
_FRACTION = re.compile(r"[+-]?[\d.]++/[+-]?[\d.]++")
_WITH_COMMA = re.compile(r"[+-]?[\d.]*+,[\d,.]*+([eEdD][+-]?\d+)?")


@dataclass(frozen=True)
class DataLines:
    """Some lines of a block. Line i has the fields words[first[i] : first[i] + count[i]]."""

    block: bytes
    words: Words
    first: Indices
    count: Indices
    #: Where each line starts in the block, how far it is indented, and its number in the file.
    offset: Indices
    indent: Indices
    number: Indices

    def __len__(self) -> int:
        return len(self.first)

    def __getitem__(self, chosen: slice | Mask) -> DataLines:
        per_line = self.first, self.count, self.offset, self.indent, self.number
        return DataLines(self.block, self.words, *(values[chosen] for values in per_line))

    def field(self, k: int | Indices) -> Words:
        return self.words[self.first + k]

    def fields(self, i: int) -> list[str]:
        return [self.words.spelled(k) for k in range(self.first[i], self.first[i] + self.count[i])]

    def error(self, i: int, cause: str) -> FileError:
        if UNDECODED.search("".join(self.fields(i))):
            return unknown_code_page(self.number[i])
        return FileError(cause, self.number[i])

    def require(self, is_right: Mask, expected: str) -> None:
        if not is_right.all():
            i = int(is_right.argmin())
            raise self.error(i, f"expected {expected}, but found {excerpt(' '.join(self.fields(i)))}")

    def refuse(self, is_wrong: Mask, places: Indices, cause: Callable[[str], str]) -> None:
        """Raise for the first wrong one of the words at `places`."""
        if is_wrong.any():
            place = places[is_wrong.argmax()]
            raise self.error(self.line_of(place), cause(self.words.spelled(place)))

    def line_of(self, place: int) -> int:
        return int(self.first.searchsorted(place, "right")) - 1

    def declare(self, places: Indices, names: NameTable) -> Indices:
        """Add the words at `places` to the names, and return their numbers."""
        words = self.words[places]
        if not self.block.isascii() and UNDECODED.search(decoded(words.joined())):
            is_undecoded = [bool(UNDECODED.search(name)) for name in split_names(words.joined())]
            self.refuse(np.array(is_undecoded), places, str)
        return names.add(words)

    def numbers(self, places: Indices, finite: Mask | bool = False) -> Vector:
        values = self.words[places].numbers()
        self.refuse(np.isnan(values), places, _not_a_number)
        self.refuse(np.isinf(values) & finite, places, lambda w: f"{excerpt(w)} must be a finite number here")
        return values

    def without_comments(self, names: NameTable, has_entries: bool) -> DataLines:
        """A star opens a comment line, and a dollar sign a comment, unless they start a name."""
        lines = self
        if b"*" in self.block:
            is_data = self.field(0).initials() != _STAR
            unclear = where(~is_data & has_entries & (self.count > 2) & (self.field(0).length > 1))
            is_data[unclear] = names.find(self.words[self.first[unclear] + 1]) >= 0
            lines = self[is_data]
        if b"$" in self.block:
            lines = replace(lines, count=lines.count.copy())
            for k in _COMMENT_FIELDS:
                long_enough = where(lines.count > k)
                field = self.words[lines.first[long_enough] + k]
                opens_comment = (field.initials() == _DOLLAR) & (names.find(field) < 0)
                lines.count[long_enough[opens_comment]] = k
        return lines

    def in_fixed_columns(self) -> tuple[DataLines, FileError | None]:
        """The same lines with fields that can hold spaces, up to the first that is not laid out for it."""
        words: list[str] = []
        counts = []
        error = None
        for i, offset in enumerate(self.offset.tolist()):
            line = decoded(self.block[offset : self.block.index(b"\n", offset)])
            fields = _fixed_fields(line, len(line.split()) - self.count[i])
            if fields is None:
                cause = "the fields are not in the columns of fixed MPS, which names with spaces need"
                error = self.error(i, cause)
                break
            words += fields
            counts.append(len(fields))
        count = np.array(counts, np.intp)
        lines = replace(self[: len(count)], words=words_of(words), first=count.cumsum() - count, count=count)
        return lines, error


def blocks(text: bytearray) -> Iterator[DataLines]:
    """All lines but the blank ones and those that start with a star."""
    start = 0
    first_line_number = 1
    while start < len(text):
        end = text.find(b"\n", start + source.BLOCK) + 1 or len(text)
        # Only the last line can be longer than a block.
        last_line_start = max(text.rfind(b"\n", start, end - 1) + 1, start)
        last_words = _FIRST_WORDS.match(text, last_line_start, end)
        block = b"".join((text[start : last_words.end() if last_words else end], b"\n"))
        words, line_table = split_fields(block)
        first, count, offset, lines_before = line_table
        indent = words.start[first] - offset
        yield DataLines(block, words, first, count, offset, indent, first_line_number + lines_before)
        start = end
        first_line_number += block.count(b"\n")


def _fixed_fields(line: str, comment_words: int) -> list[str] | None:
    """The fields that are not blank."""
    if comment_words:
        line = line.rsplit(None, comment_words)[0]
    if len(line.split()) == 1:
        return line.split()
    fields = _FIXED_FIELDS.fullmatch(line.rstrip().ljust(_FIXED_WIDTH))
    return fields and [field.strip() for field in fields.groups() if not field.isspace()]


def _not_a_number(word: str) -> str:
    if _FRACTION.fullmatch(word):
        return str(fraction(word))
    return str(decimal_comma(word)) if _WITH_COMMA.fullmatch(word) else f"{excerpt(word)} is not a number"
