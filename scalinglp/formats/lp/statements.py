"""From tokens to statements: the objective, constraints and bounds.

A statement is a label and up to three sides, with comparisons between them. A side is a sum of terms.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...kernels.arrays import Indices, Mask, Vector, where
from ..characters import CAPITAL_A, MINUS_SIGN
from ..errors import excerpt, unknown_code_page
from ..names import NameTable
from ..parts import Growing
from ..text import UNDECODED, decoded
from .kinds import EDGE, LABEL, MINUS, NAME, NUMBER, STAR, Kinds, is_operand, is_sign
from .syntax import check_glued, check_order, fault
from .terms import StatementTerms
from .tokens import Tokens

#: As in 1 <= x + y <= 3.
MOST_SIDES = 3


class Variables:
    """The columns, numbered as they appear."""

    def __init__(self) -> None:
        self.names = NameTable()
        self.first_lines = Growing(np.uint32)
        #: The column of each term such as `tea-cake` or `plant-1`, whose minus may be meant as a hyphen.
        self.hyphenated = Growing(np.int32)
        #: The column of each term such as `0x1F`, which may be meant as a hexadecimal number.
        self.after_zero = Growing(np.int32)

    def find(self, tokens: Tokens, places: Indices) -> Indices:
        known = len(self.names)
        columns = self.names.add(tokens.words[places])
        if len(self.names) > known:
            # Columns are numbered in order, so a new one first appears where it is the highest so far.
            highest = np.maximum.accumulate(columns)
            first = highest.searchsorted(np.arange(known, len(self.names)))
            self.first_lines.extend(tokens.lines(places[first]))
        return columns


class StatementSides(NamedTuple):
    #: EDGE on the first side of a statement, and else the comparison before the side.
    opener: Kinds
    line: Indices
    is_labelled: Mask
    #: How many terms have a variable, and how many have none.
    variables: Indices
    constants: Indices
    #: The sum of the terms that have none.
    constant: Vector

    def part(self, chosen: slice) -> StatementSides:
        return StatementSides._make(np.asarray(values)[chosen] for values in self)


class Piece(NamedTuple):
    """The terms and labels in some tokens, and the sides of the statements that those tokens finish."""

    columns: Indices
    coefficients: Vector
    #: With a line end after each.
    labels: bytearray
    sides: StatementSides


class Statements:
    """Takes a section's tokens in pieces, which may end between any two terms."""

    def __init__(self, variables: Variables) -> None:
        self._variables = variables
        #: The sides of the statement that the last piece left open.
        self.unfinished: StatementSides | None = None

    def add(self, tokens: Tokens, opens: Mask, is_closed: bool) -> Piece:
        names = where(tokens.kind == NAME)
        follows_number = (names > 0) & (tokens.kind[names - 1] == NUMBER) & ~opens[names]
        check_glued(tokens, names[follows_number])
        check_order(tokens, opens, is_closed)
        terms = StatementTerms(tokens, opens)
        _check_finite(tokens, names, terms.coefficients)
        sides = self._joined(_sides(tokens, terms))
        finished = len(sides.opener) if is_closed else where(sides.opener == EDGE)[-1]
        if len(sides.opener) - finished > MOST_SIDES:  # it will be refused, so its end need not be awaited
            finished = len(sides.opener)
        self.unfinished = None if is_closed else sides.part(slice(finished, None))
        columns = self._variables.find(tokens, names)
        self._variables.hyphenated.extend(columns[_before_hyphens(tokens, names, terms.is_constant)])
        self._variables.after_zero.extend(columns[_after_zeros(tokens, names, terms.coefficients)])
        return Piece(columns, terms.coefficients, _labels(tokens), sides.part(slice(finished)))

    def _joined(self, sides: StatementSides) -> StatementSides:
        """The first of these sides continues the unfinished one."""
        later = sides.part(slice(1, None))
        if self.unfinished is None:
            return later
        self.unfinished.variables[-1] += sides.variables[0]
        self.unfinished.constants[-1] += sides.constants[0]
        self.unfinished.constant[-1] += sides.constant[0]
        return StatementSides._make(np.hstack([self.unfinished[k], later[k]]) for k in range(len(later)))


def term_openings(tokens: Tokens, at_hyphens: bool) -> Mask:
    """The signs that open a term. Unless `at_hyphens`, not a minus that touches the word before it."""
    kind = tokens.kind
    opens = np.zeros(len(tokens), bool)
    opens[1:] = is_sign(kind[1:]) & is_operand(kind[:-1])
    if not at_hyphens:
        end = tokens.start + tokens.length
        is_hyphen = (kind[1:] == MINUS) & (tokens.start[1:] == end[:-1])
        opens[1:] &= ~is_hyphen
    return opens


def _check_finite(tokens: Tokens, names: Indices, coefficients: Vector) -> None:
    is_infinite = np.isinf(coefficients)
    if is_infinite.any():
        k = names[is_infinite.argmax()] - 1
        if tokens.kind[k] == STAR:
            k -= 1
        raise fault(tokens, k, f"the coefficient {excerpt(tokens.spelled(k))} is too large for a double")


def _sides(tokens: Tokens, terms: StatementTerms) -> StatementSides:
    return StatementSides(
        opener=terms.side_opener,
        line=tokens.lines(terms.side_start),
        is_labelled=tokens.kind[terms.side_start] == LABEL,
        variables=terms.side_variables,
        constants=terms.side_constants,
        constant=terms.side_sum,
    )


def _before_hyphens(tokens: Tokens, names: Indices, is_constant: Mask) -> Indices:
    """Which names a minus joins to a constant, or to a name if they are words and not symbols like x1."""
    codes = np.frombuffer(tokens.text, np.uint8)
    ends = tokens.start[names] + tokens.length[names]
    chosen = where((codes[ends] == MINUS_SIGN) & (names + 2 < len(tokens)))
    hyphen = ends[chosen]
    before = names[chosen]
    after = before + 2
    is_joined = tokens.start[after] == hyphen + 1
    ends_in_letter = codes[hyphen - 1] >= CAPITAL_A
    joins_words = (tokens.length[before] > 1) & ends_in_letter & (tokens.kind[after] == NAME)
    return chosen[is_joined & (joins_words | is_constant[after])]


def _after_zeros(tokens: Tokens, names: Indices, coefficients: Vector) -> Indices:
    """Which names are joined to the coefficient 0."""
    chosen = where(coefficients == 0)
    return chosen[tokens.start[names[chosen] - 1] + 1 == tokens.start[names[chosen]]]


def _labels(tokens: Tokens) -> bytearray:
    places = where(tokens.kind == LABEL)
    labels = tokens.words[places].joined()
    if not labels.isascii():
        text = decoded(labels)
        if found := UNDECODED.search(text):
            labels_before = text.count("\n", 0, found.start())
            raise unknown_code_page(tokens.line(places[labels_before]))
    return labels
