"""A block of LP-format text, split into tokens. Nothing is refused here: a fault becomes a STRAY token."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from ...kernels.arrays import Indices, Mask, Vector, where
from ..characters import LINE_END
from ..lexers import split_tokens
from ..words import Words
from .kinds import COLON, KIND_OF_BYTE, LABEL, NAME, NUMBER, STRAY, Kinds

#: Follows a block, so that every token has a byte after it.
CLOSING_SPACE = b" "

_LETTERS = bytes(code if code in b" \n" else ord("x") for code in range(256))
_COMMENT = re.compile(rb"\\.*")
_EMPTY_BRACKETS = re.compile(rb"\[\s*+\]")
_EMPTY_QUADRATIC = re.compile(rb"(?:[+-]\s*+|(?<![^\s:]))\[\s*+\](?: *+/ *+2\b)?")
# A subscript is in round or square brackets, which may nest once. Its only spaces follow commas.
_INSIDE = rb"(?:[^][()\s<>=*^,]++|, ?)"
_SUBSCRIPT = re.compile(rb"[(\[](?:%s|[(\[]%s*+[)\]])*+[)\]]" % (_INSIDE, _INSIDE))
_SUBSCRIPTS_TO_END_OF_NAME = re.compile(rb"(?:%s[^][()\s<>=:*^+-]*+)++" % _SUBSCRIPT.pattern)
_SIGN_IN_BRACKETS = re.compile(rb"[()\[\]][^][()\s:+-]*+[:+-][^][()\s]*+[()\[\]]")
# The end of a name such as PuLP's `flow_2030_01_01_06:00:00`.
_TIME_OF_DAY = re.compile(rb"(?<=[A-Za-z_])\d++:\d\d:\d\d")
# A label that holds a sign, or starts like a number.
_ODD_LABEL = re.compile(rb"\n *+(?:[\d.]|[^\s:<>=+-]++[+-])[^\s:<>=]*+(?= *+:)")
# `0x1` is also 0 times x1. It is a number if it has an exponent as C or Java writes one, or stands where
# a term cannot.
_HEXADECIMAL = re.compile(
    rb"0[xX](?<![^\s+\-*:<>=]..)(?=\.?[\da-fA-F])[\da-fA-F]*+(\.[\da-fA-F]*+)?+([pP]([+-])?\d++)?+"
)
_AFTER_FACTOR = re.compile(rb" *+\*| ++[^\s\d.<>=:+-]| *+[<>=]++ *+(?!(?i:inf(inity)?)\b)[^\s\d.+-]")
_BEFORE_LIMIT = re.compile(rb"[<>=][\s+-]*+\Z")
_AFTER_LIMIT = re.compile(rb" *+(\n|\Z)")
# How many bytes before a number are searched for its comparison.
_NEARBY = 40


@dataclass(frozen=True)
class Tokens:
    #: Where the line end before each line is, and that line's number in the file.
    newlines: Indices
    line_numbers: Indices
    #: These have an entry for each token. The words' text is the block, without its comments.
    words: Words
    kind: Kinds
    opens_line: Mask
    #: That of a number, and else 1.
    value: Vector

    def __len__(self) -> int:
        return len(self.kind)

    def __getitem__(self, chosen: slice) -> Tokens:
        return replace(
            self,
            words=self.words[chosen],
            kind=self.kind[chosen],
            opens_line=self.opens_line[chosen],
            value=self.value[chosen],
        )

    @property
    def text(self) -> bytes:
        return self.words.text

    @property
    def start(self) -> Indices:
        return self.words.start

    @property
    def length(self) -> Indices:
        return self.words.length

    def spelled(self, k: int) -> str:
        return self.words.spelled(k)

    def lines(self, places: Indices) -> Indices:
        return self.line_numbers[self.newlines.searchsorted(self.start[places]) - 1]

    def line(self, k: int) -> int:
        return self.lines(np.array([k])).item()


def tokenise(block: bytes | bytearray, first_lines: Indices) -> Tokens:
    """Lines are numbered on from `first_lines`. A token's `start` is one more than its place in the block."""
    text = _tidied(b"".join((b"\n", block, CLOSING_SPACE)))
    # In this copy, signs and colons within names become letters, and hexadecimal numbers become digits.
    disguised = text
    if (b"(" in text or b"[" in text) and _SIGN_IN_BRACKETS.search(text):
        disguised = _SUBSCRIPT.sub(_as_letters, disguised)
    if b"0x" in text or (b"X" in text and b"0X" in text):
        disguised = _HEXADECIMAL.sub(_as_digits, disguised)
    tokens = _split(text, disguised, first_lines)
    is_misplaced_label = (tokens.kind == LABEL) & ~tokens.opens_line
    if (is_misplaced_label | (tokens.kind == COLON)).any():
        disguised = _TIME_OF_DAY.sub(_as_letters, disguised)
        disguised = _ODD_LABEL.sub(_as_letters, disguised)
        del tokens  # two sets of them would double the peak of memory
        return _split(text, disguised, first_lines)
    return tokens


def _as_letters(found: re.Match[bytes]) -> bytes:
    return found[0].translate(_LETTERS)


def _as_digits(found: re.Match[bytes]) -> bytes:
    text = found.string
    start, end = found.span()
    point, exponent, exponent_sign = found.groups()
    has_clear_exponent = exponent_sign or (point and exponent)
    is_limit = _AFTER_LIMIT.match(text, end) and _BEFORE_LIMIT.search(text, max(start - _NEARBY, 0), start)
    is_number = has_clear_exponent or is_limit or _AFTER_FACTOR.match(text, end)
    return b"0" * (end - start) if is_number else found[0]


def _split(text: bytes, disguised: bytes, first_lines: Indices) -> Tokens:
    words, kind, opens_line = split_tokens(text, disguised.translate(KIND_OF_BYTE))
    value = _values(kind, words)
    newlines = where(np.frombuffer(text, np.uint8) == LINE_END)
    later_lines = first_lines[-1] + np.arange(1, len(newlines) - len(first_lines) + 1)
    return Tokens(newlines, np.append(first_lines, later_lines), words, kind, opens_line, value)


def _tidied(text: bytes) -> bytes:
    """Blank out what has no meaning. Lengths stay, so that a token's place is its place in the file."""
    if b"\\" in text:
        text = _COMMENT.sub(lambda found: b" " * len(found[0]), text)
    if b"[" in text and _EMPTY_BRACKETS.search(text):
        text = _EMPTY_QUADRATIC.sub(lambda found: re.sub(rb".", b" ", found[0]), text)
    if b"," in text and b", " in text:
        text = _SUBSCRIPTS_TO_END_OF_NAME.sub(_with_spaces_last, text)
    return text


def _with_spaces_last(found: re.Match[bytes]) -> bytes:
    return found[0].replace(b" ", b"").ljust(len(found[0]))


def _values(kind: Kinds, words: Words) -> Vector:
    """This also settles the kind of `inf` and of `1.2.3`."""
    value = np.ones(len(kind))
    numbers = where(kind == NUMBER)
    value[numbers] = words[numbers].numbers()
    kind[np.isnan(value)] = STRAY
    is_infinite = (kind == NAME) & (words.which(["inf", "infinity"]) >= 0)
    value[is_infinite] = np.inf
    kind[is_infinite] = NUMBER
    return value
