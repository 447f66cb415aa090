"""The loops over LP-format tokens: where statements open, and the terms and sides that they hold."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np

from ...kernels.arrays import Mask
from ...kernels.native import Bool, Flags, Int
from ..words import bytes_in, floats_in, longs_in
from .kinds import EDGE, EQUAL, FREE, LABEL, LESS, MINUS, NAME, NUMBER, PLUS, STAR


@cython.ccall
def row_openings(tokens: Any) -> Mask:
    """A constraint opens with a label, or on a new line when the one before cannot go on."""
    count: Int = len(tokens.kind)
    kind = _checked_bytes(tokens.kind, count)
    opens_line = _checked_bytes(tokens.opens_line, count)
    result = np.zeros(count, bool)
    opens = bytes_in(result)
    follows_comparison = False  # with only signs between
    follows_limit = False
    for k in range(count):
        is_operand = kind[k] == NAME or kind[k] == NUMBER
        follows_name = k > 0 and kind[k - 1] == NAME
        opens[k] = kind[k] == LABEL or (opens_line[k] and (follows_limit or (follows_name and is_operand)))
        follows_limit = follows_comparison and kind[k] == NUMBER
        if kind[k] != PLUS and kind[k] != MINUS:
            follows_comparison = _is_comparison(kind[k])
    return result


@cython.ccall
def bound_openings(tokens: Any) -> Mask:
    """A bound opens on each line that can start one. This also gives the word `free` its kind."""
    count: Int = len(tokens.kind)
    spelled_free: Mask = tokens.words.which(["free"]) == 0
    is_spelled_free = _checked_bytes(spelled_free, count)
    kind = _checked_bytes(tokens.kind, count)
    opens_line = _checked_bytes(tokens.opens_line, count)
    result = np.zeros(count, bool)
    opens = bytes_in(result)
    for k in range(1, count):
        # After a finished bound such as 1 <= x, `free` is the variable of the next one.
        follows_bound = opens_line[k] != 0 and k > 1 and _is_comparison(kind[k - 2])
        if is_spelled_free[k] and kind[k] == NAME and kind[k - 1] == NAME and not follows_bound:
            kind[k] = FREE
        can_start = kind[k] != FREE and not _is_comparison(kind[k])
        can_end = kind[k - 1] == NAME or kind[k - 1] == NUMBER or kind[k - 1] == FREE
        opens[k] = opens_line[k] and can_start and can_end
    return result


@cython.cclass
class StatementTerms:
    """The terms of some tokens, and the sides that they stand on.

    A side starts at each token that `openings` marks as a statement's first, and at each comparison. Side 0
    is whatever precedes the first of those.
    """

    #: For each token, whether it is a number that no variable follows.
    is_constant: Any
    #: For each name among the tokens, its factor, with its sign.
    coefficients: Any
    #: For each side, its first token, and the comparison before it or EDGE.
    side_start: Any
    side_opener: Any
    #: For each side, how many terms have a variable, how many have none, and the sum of those.
    side_variables: Any
    side_constants: Any
    side_sum: Any

    def __init__(self, tokens: Any, openings: Any) -> None:
        count: Int = len(tokens.kind)
        values = np.ascontiguousarray(tokens.value, np.float64).reshape(count)
        self._allocate(_checked_bytes(tokens.kind, count), _checked_bytes(openings, count), count)
        self._collect(bytes_in(tokens.kind), bytes_in(openings), values, count)

    @cython.cfunc
    def _allocate(self, kind: Flags, opens: Flags, count: Int) -> None:
        names = 0
        sides = 1
        for k in range(count):
            if kind[k] == NAME:
                names += 1
            if opens[k]:
                sides += 1
            if _is_comparison(kind[k]) or kind[k] == FREE:
                sides += 1
        self.is_constant = np.zeros(count, bool)
        self.coefficients = np.zeros(names)
        self.side_start = np.zeros(sides, np.int64)
        self.side_opener = np.full(sides, EDGE, np.uint8)
        self.side_variables = np.zeros(sides, np.int64)
        self.side_constants = np.zeros(sides, np.int64)
        self.side_sum = np.zeros(sides)

    @cython.cfunc
    def _collect(self, kind: Flags, opens: Flags, values: Any, count: Int) -> None:
        value = floats_in(values)
        is_constant = bytes_in(self.is_constant)
        coefficients = floats_in(self.coefficients)
        side_start = longs_in(self.side_start)
        side_opener = bytes_in(self.side_opener)
        side_variables = longs_in(self.side_variables)
        side_constants = longs_in(self.side_constants)
        side_sum = floats_in(self.side_sum)
        names = 0
        side = 0
        factor = 1.0
        for k in range(count):
            if opens[k]:
                side += 1
                side_start[side] = k
            if _is_comparison(kind[k]) or kind[k] == FREE:
                side += 1
                side_start[side] = k
                side_opener[side] = kind[k]
            elif kind[k] == MINUS:
                factor = -factor
            elif kind[k] == NAME:
                coefficients[names] = factor
                names += 1
                side_variables[side] += 1
                factor = 1.0
            elif kind[k] == NUMBER:
                factor *= value[k]
                is_factor = (
                    k + 1 < count and (kind[k + 1] == NAME or kind[k + 1] == STAR) and not opens[k + 1]
                )
                if not is_factor:
                    is_constant[k] = True
                    side_constants[side] += 1
                    side_sum[side] += factor
                    factor = 1.0


@cython.cfunc
@cython.nogil
def _is_comparison(kind: Int) -> Bool:
    return LESS <= kind <= EQUAL


@cython.cfunc
def _checked_bytes(array: Any, count: Int) -> Flags:
    if array.nbytes != count:
        raise ValueError("each token needs one byte")
    return bytes_in(array)
