"""A block of LP-format text, split into tokens. Nothing is refused here: a fault becomes a STRAY token."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...kernels.arrays import Indices, Mask, Vector, marks, where
from ..words import PADDING, Words

# The kinds of byte, and of the token that starts with one. A NAME and its COLON become one LABEL.
SPACE, NEWLINE, PLUS, MINUS, LESS, GREATER, EQUAL, STAR, COLON, STRAY, NUMBER, NAME, LABEL, FREE = range(14)
KINDS = 14
Kinds = NDArray[np.uint8]

_SYMBOLS = dict(zip(b" \n+-<>=*:^", range(NUMBER), strict=True)) | dict.fromkeys(b"0123456789.", NUMBER)
_KIND_OF_BYTE = bytes(_SYMBOLS.get(code, NAME) for code in range(256))
_LETTERS = bytes(code if code in b" \n" else ord("x") for code in range(256))
_LOWER_CASE = ord("a") - ord("A")
_COMMENT = re.compile(rb"\\.*")
_EMPTY_BRACKETS = re.compile(rb"\[\s*+\]")
_EMPTY_QUADRATIC = re.compile(rb"(?:[+-]\s*+|(?<![^\s:]))\[\s*+\](?: *+/ *+2\b)?")
# A subscript is in round or square brackets, which may nest once. Its only spaces follow commas.
_INSIDE = rb"(?:[^][()\s<>=*^,]++|, ?)"
_SUBSCRIPT = re.compile(rb"[(\[](?:%s|[(\[]%s*+[)\]])*+[)\]]" % (_INSIDE, _INSIDE))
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
_BEFORE_LIMIT, _AFTER_LIMIT = re.compile(rb"[<>=][\s+-]*+\Z"), re.compile(rb" *+(\n|\Z)")
_NEARBY = 40


@dataclass(frozen=True)
class Tokens:
    #: The block, without its comments.
    text: bytes
    #: Where the line end before each line is, and that line's number in the file.
    newlines: Indices
    line_numbers: Indices
    kind: Kinds
    start: Indices
    length: Indices
    opens_line: Mask
    #: That of a number, and else 1.
    value: Vector

    def __len__(self) -> int:
        return len(self.kind)

    def __getitem__(self, chosen: slice) -> Tokens:
        per_token = ("kind", "start", "length", "opens_line", "value")
        return replace(self, **{name: getattr(self, name)[chosen] for name in per_token})

    @property
    def words(self) -> Words:
        return Words(self.text, self.start, self.length)

    def spelled(self, k: int) -> str:
        return self.words.spelled(k)

    def lines(self, places: Indices) -> Indices:
        return self.line_numbers[self.newlines.searchsorted(self.start[places]) - 1]

    def line(self, k: int) -> int:
        return self.lines(np.array([k])).item()


def is_sign(kind: Kinds) -> Mask:
    return (kind == PLUS) | (kind == MINUS)


def is_comparison(kind: Kinds) -> Mask:
    return (kind >= LESS) & (kind <= EQUAL)


def is_operand(kind: Kinds) -> Mask:
    return (kind == NUMBER) | (kind == NAME)


def tokenise(block: bytes | bytearray, first_lines: Indices) -> Tokens:
    """Lines are numbered on from `first_lines`. A token's `start` is one more than its place in the block."""
    text = _tidied(b"".join((b"\n", block, PADDING)))
    plain = text
    if (b"(" in text or b"[" in text) and _SIGN_IN_BRACKETS.search(text):
        plain = _SUBSCRIPT.sub(_as_letters, plain)
    if b"0x" in text or (b"X" in text and b"0X" in text):
        plain = _HEXADECIMAL.sub(_as_digits, plain)
    tokens = _split(text, plain, first_lines)
    if ((tokens.kind == COLON) | (tokens.kind == LABEL) & ~tokens.opens_line).any():
        plainer = _ODD_LABEL.sub(_as_letters, _TIME_OF_DAY.sub(_as_letters, plain))
        return tokens if plainer == plain else _split(text, plainer, first_lines)
    return tokens


def _as_letters(found: re.Match[bytes]) -> bytes:
    return found[0].translate(_LETTERS)


def _as_digits(found: re.Match[bytes]) -> bytes:
    text, (start, end), (point, exponent, sign) = found.string, found.span(), found.groups()
    is_number = (
        sign
        or (point and exponent)
        or _AFTER_FACTOR.match(text, end)
        or (_AFTER_LIMIT.match(text, end) and _BEFORE_LIMIT.search(text, max(start - _NEARBY, 0), start))
    )
    return b"0" * (end - start) if is_number else found[0]


def _split(text: bytes, plain: bytes, first_lines: Indices) -> Tokens:
    """`plain` has letters for the signs and colons within names, and digits for hexadecimal numbers."""
    codes = np.frombuffer(text, np.uint8)
    kinds = np.frombuffer(bytearray(plain.translate(_KIND_OF_BYTE)), np.uint8)
    glued = _join_numbers(codes, kinds)
    in_word, is_filled = kinds >= NUMBER, kinds > NEWLINE
    # Whether a token ends between each byte and the next.
    is_break = ~(in_word[1:] & in_word[:-1])
    is_break[glued - 1] = True
    _join_comparisons(kinds, is_break)
    start = where(is_break & is_filled[1:]) + 1
    length = where(is_break & is_filled[:-1]) + 1 - start
    kind, newlines = kinds[start], where(kinds == NEWLINE)
    opens_line = marks(start.searchsorted(newlines), len(start) + 1)[:-1]
    colons = where((kind[1:] == COLON) & (kind[:-1] >= NUMBER)) + 1
    if len(colons):
        kind[colons - 1] = LABEL
        kept = where(~marks(colons, len(kind)))
        kind, start, length, opens_line = kind[kept], start[kept], length[kept], opens_line[kept]
    value = _values(kind, Words(text, start, length))
    later_lines = first_lines[-1] + np.arange(1, len(newlines) - len(first_lines) + 1)
    return Tokens(text, newlines, np.append(first_lines, later_lines), kind, start, length, opens_line, value)


def _tidied(text: bytes) -> bytes:
    """Blank out what has no meaning. Lengths stay, so that a token's place is its place in the file."""
    if b"\\" in text:
        text = _COMMENT.sub(lambda found: b" " * len(found[0]), text)
    if b"[" in text and _EMPTY_BRACKETS.search(text):
        text = _EMPTY_QUADRATIC.sub(lambda found: re.sub(rb".", b" ", found[0]), text)
    if b"," in text and b", " in text:
        text = re.sub(
            rb"(?:%s[^][()\s<>=:*^+-]*+)++" % _SUBSCRIPT.pattern,
            lambda found: found[0].replace(b" ", b"").ljust(len(found[0])),
            text,
        )
    return text


def _join_numbers(codes: Kinds, kinds: Kinds) -> Indices:
    """Make each exponent a part of its number. Returns where a name follows a number with no space."""
    is_digit = kinds == NUMBER
    if not (is_digit[:-1] & (kinds[1:] == NAME)).any():
        return np.zeros(0, np.intp)
    edges = where(is_digit[1:] != is_digit[:-1]) + 1
    starts, ends = edges[::2], edges[1::2]
    # Runs of digits that open a word, and go on with a letter.
    runs = where(kinds[ends] == NAME)
    runs = runs[kinds[starts[runs] - 1] < NUMBER]
    end = ends[runs]
    is_signed = is_sign(kinds[end + 1])
    digit = end + 1 + is_signed
    has_exponent = (codes[end] | _LOWER_CASE == ord("e")) & is_digit[digit] & (codes[digit] != ord("."))
    kinds[end[has_exponent]] = kinds[end[has_exponent] + 1] = NUMBER
    end = ends[runs + has_exponent]
    return end[kinds[end] == NAME]


def _join_comparisons(kinds: Kinds, is_break: Mask) -> None:
    """Make one token of `<=`, `=<`, `==` and the like."""
    first = where(is_comparison(kinds))
    second = kinds[first + 1]
    first = first[is_comparison(second) & (np.maximum(kinds[first], second) == EQUAL)]
    first = first[np.diff(first, prepend=-2) > 1]
    kinds[first], is_break[first] = np.minimum(kinds[first], kinds[first + 1]), False


def _values(kind: Kinds, words: Words) -> Vector:
    """This also settles the kind of `inf` and of `1.2.3`."""
    value, numbers = np.ones(len(kind)), where(kind == NUMBER)
    value[numbers] = found = words[numbers].numbers()
    kind[numbers[np.isnan(found)]] = STRAY
    named = where((words.initials() | _LOWER_CASE == ord("i")) & (kind == NAME))
    infinite = named[words[named].which(["inf", "infinity"]) >= 0]
    value[infinite], kind[infinite] = np.inf, NUMBER
    return value
