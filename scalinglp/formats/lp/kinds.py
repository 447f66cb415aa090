"""The kinds of token in LP format. A byte has the kind of the token that it would start."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ...kernels.arrays import Mask

Kinds = NDArray[np.uint8]

#: Stands before the first token of a statement, and after the last.
EDGE = 0
#: Only bytes have these two kinds.
SPACE = 1
NEWLINE = 2
PLUS = 3
MINUS = 4
LESS = 5
GREATER = 6
EQUAL = 7
STAR = 8
COLON = 9
#: What can stand nowhere, such as `^` or `1.2.3`.
STRAY = 10
NUMBER = 11
NAME = 12
#: A name or number, with the colon that follows it.
LABEL = 13
#: The word `free` in a bound.
FREE = 14
KIND_COUNT = 15

SIGNS = PLUS, MINUS
COMPARISONS = LESS, GREATER, EQUAL

_SYMBOLS = {
    " ": SPACE,
    "\n": NEWLINE,
    "+": PLUS,
    "-": MINUS,
    "<": LESS,
    ">": GREATER,
    "=": EQUAL,
    "*": STAR,
    ":": COLON,
    "^": STRAY,
    **dict.fromkeys("0123456789.", NUMBER),
}
#: A table for `bytes.translate`.
KIND_OF_BYTE = bytes(_SYMBOLS.get(chr(code), NAME) for code in range(256))


def is_sign(kind: Kinds) -> Mask:
    return (kind == PLUS) | (kind == MINUS)


def is_comparison(kind: Kinds) -> Mask:
    return (kind >= LESS) & (kind <= EQUAL)


def is_operand(kind: Kinds) -> Mask:
    return (kind == NUMBER) | (kind == NAME)


def is_word(kind: Kinds) -> Mask:
    """Which tokens could be a keyword."""
    return (kind == NAME) | (kind == LABEL) | (kind == FREE)
