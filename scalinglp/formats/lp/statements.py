"""From tokens to statements: the objective, constraints and bounds.

A statement is a label and up to three sides, with comparisons between them. A side is a sum of terms.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...kernels.arrays import Indices, Mask, Vector, sum_by, where
from ..errors import excerpt, unknown_code_page
from ..names import Names
from ..parts import Growing
from ..text import UNDECODED, decoded
from .syntax import EDGE, check_glued, check_order, fault
from .tokens import (
    FREE,
    LABEL,
    MINUS,
    NAME,
    NUMBER,
    STAR,
    Kinds,
    Tokens,
    is_comparison,
    is_operand,
    is_sign,
)


class Variables:
    """The columns, numbered as they appear."""

    def __init__(self) -> None:
        self.names = Names()
        self.first_lines = Growing(np.uint32)
        #: The column of each term such as `tea-cake` or `plant-1`, whose minus may be meant as a hyphen.
        self.hyphenated = Growing(np.int32)
        #: The column of each term such as `0x1F`, which may be meant as a hexadecimal number.
        self.after_zero = Growing(np.int32)

    def find(self, tokens: Tokens, places: Indices) -> Indices:
        known = len(self.names)
        columns = self.names.add(tokens.words[places])
        if len(self.names) > known:
            first = np.maximum.accumulate(columns).searchsorted(np.arange(known, len(self.names)))
            self.first_lines.extend(tokens.lines(places[first]))
        return columns


class Sides(NamedTuple):
    #: EDGE on the first side of a statement, and else the comparison before the side.
    opener: Kinds
    line: Indices
    is_labelled: Mask
    #: How many terms have a variable, and how many have none.
    variables: Indices
    constants: Indices
    constant: Vector

    def part(self, chosen: slice) -> Sides:
        return Sides._make(np.asarray(values)[chosen] for values in self)


class Piece(NamedTuple):
    """The terms and labels in some tokens, and the sides of the statements that those tokens finish."""

    columns: Indices
    coefficients: Vector
    #: With a line end after each.
    labels: bytes
    sides: Sides


class Statements:
    """Takes a section's tokens in pieces, which may end between any two terms."""

    def __init__(self, variables: Variables) -> None:
        self._variables = variables
        #: The sides of the statement that the last piece left open.
        self.unfinished: Sides | None = None

    def add(self, tokens: Tokens, opens: Mask, is_closed: bool) -> Piece:
        kind = tokens.kind
        names = where(kind == NAME)
        # A term's first operand: its coefficient, if it has one.
        heads = names - (kind[names - 1] == STAR)
        heads -= (kind[heads - 1] == NUMBER) & ~opens[heads] & (heads > 0)
        check_glued(tokens, names[heads == names - 1])
        check_order(tokens, opens, is_closed)
        is_constant = kind == NUMBER
        is_constant[heads] = False
        constants = where(is_constant)
        coefficients = _signed_values(tokens, heads)
        if np.isinf(coefficients).any():
            k = heads[np.isinf(coefficients).argmax()]
            raise fault(tokens, k, f"the coefficient {excerpt(tokens.spelled(k))} is too large for a double")
        sides = self._joined(_sides(tokens, opens, names, constants))
        finished = len(sides.opener) if is_closed else where(sides.opener == EDGE)[-1]
        if len(sides.opener) - finished > 3:  # it will be refused, so its end need not be awaited
            finished = len(sides.opener)
        self.unfinished = None if is_closed else sides.part(slice(finished, None))
        columns = self._variables.find(tokens, names)
        self._variables.hyphenated.extend(columns[_before_hyphens(tokens, names, is_constant)])
        self._variables.after_zero.extend(columns[_after_zeros(tokens, names, coefficients)])
        return Piece(columns, coefficients, _labels(tokens), sides.part(slice(finished)))

    def _joined(self, sides: Sides) -> Sides:
        """The first of these sides continues the unfinished one."""
        if self.unfinished is None:
            return sides.part(slice(1, None))
        self.unfinished.variables[-1] += sides.variables[0]
        self.unfinished.constants[-1] += sides.constants[0]
        self.unfinished.constant[-1] += sides.constant[0]
        later = sides.part(slice(1, None))
        return Sides._make(np.hstack([self.unfinished[k], later[k]]) for k in range(len(later)))


def row_openings(tokens: Tokens) -> Mask:
    """A constraint opens with a label, or on a new line when the one before cannot go on."""
    kind = tokens.kind
    opens = kind == LABEL
    later = where(tokens.opens_line[1:]) + 1
    opens[later[(kind[later - 1] == NAME) & is_operand(kind[later])]] = True
    numbers = later[kind[later - 1] == NUMBER] - 1
    before, _ = _before_signs(kind, numbers)
    opens[numbers[(before >= 0) & is_comparison(kind[before])] + 1] = True
    return opens


def bound_openings(tokens: Tokens) -> Mask:
    """A bound opens on each line that can start one. This also gives the word `free` its kind."""
    kind = tokens.kind
    second = where((kind[1:] == NAME) & (kind[:-1] == NAME)) + 1
    # After a finished bound such as 1 <= x, it is the name in the next one.
    second = second[~(tokens.opens_line[second] & is_comparison(kind[second - 2]) & (second > 1))]
    second = second[tokens.words[second].which(["free"]) == 0]
    kind[second] = FREE
    # The variable may be called free too.
    for k in second[np.diff(second, prepend=-2) == 1].tolist():
        kind[k] = NAME if kind[k - 1] == FREE else FREE
    opens = tokens.opens_line & ~is_comparison(kind) & (kind != FREE)
    opens[1:] &= is_operand(kind[:-1]) | (kind[:-1] == FREE)
    return opens


def term_openings(tokens: Tokens, at_hyphens: bool) -> Mask:
    """The signs that open a term. Unless `at_hyphens`, not a minus that touches the word before it."""
    kind, opens = tokens.kind, np.zeros(len(tokens), bool)
    touches = tokens.start[1:] == (tokens.start + tokens.length)[:-1]
    opens[1:] = (
        is_sign(kind[1:]) & is_operand(kind[:-1]) & ~(touches & (kind[1:] == MINUS) & (not at_hyphens))
    )
    return opens


def _before_hyphens(tokens: Tokens, names: Indices, is_constant: Mask) -> Indices:
    """Which names a minus joins to a constant, or to a name if they are words and not symbols like x1."""
    codes = np.frombuffer(tokens.text, np.uint8)
    end = tokens.start[names] + tokens.length[names]
    chosen = where((codes[end] == ord("-")) & (names + 2 < len(tokens)))
    end, following = end[chosen], names[chosen] + 2
    is_word = (
        (tokens.length[following - 2] > 1) & (codes[end - 1] >= ord("A")) & (tokens.kind[following] == NAME)
    )
    return chosen[(tokens.start[following] == end + 1) & (is_word | is_constant[following])]


def _after_zeros(tokens: Tokens, names: Indices, coefficients: Vector) -> Indices:
    """Which names are joined to the coefficient 0."""
    chosen = where(coefficients == 0)
    return chosen[tokens.start[names[chosen] - 1] + 1 == tokens.start[names[chosen]]]


def _labels(tokens: Tokens) -> bytes:
    places = where(tokens.kind == LABEL)
    labels = tokens.words[places].joined()
    if not labels.isascii() and (found := UNDECODED.search(text := decoded(labels))):
        raise unknown_code_page(tokens.line(places[text.count("\n", 0, found.start())]))
    return labels


def _before_signs(kind: Kinds, places: Indices) -> tuple[Indices, Mask]:
    """The token before the signs that lead up to each place, or -1, and whether they make a minus."""
    before = places - 1
    signed = is_sign(kind[before]) & (before >= 0)
    is_negative = signed & (kind[before] == MINUS)
    before -= signed
    if (is_sign(kind[before]) & (before >= 0)).any():
        others = np.append(-1, where(~is_sign(kind)))
        before = others[others.searchsorted(places) - 1]
        minuses = np.append(0, (kind == MINUS).cumsum())
        is_negative = (minuses[places] - minuses[before + 1]) % 2 == 1
    return before, is_negative


def _signed_values(tokens: Tokens, heads: Indices) -> Vector:
    values = tokens.value[heads]
    return np.where(_before_signs(tokens.kind, heads)[1], -values, values)


def _sides(tokens: Tokens, opens: Mask, names: Indices, constants: Indices) -> Sides:
    """The first is what precedes any opening. An opening that is a comparison makes two."""
    kind = tokens.kind
    statements, comparisons = where(opens), where(is_comparison(kind) | (kind == FREE))
    keys = np.sort(np.concatenate([[0], 2 * statements, 2 * comparisons + 1]))
    start, is_later = keys >> 1, keys % 2 == 1
    is_labelled = (kind[start] == LABEL) & ~is_later
    edges = np.append(start, len(kind))
    variables, constant_counts = np.diff(names.searchsorted(edges)), np.diff(constants.searchsorted(edges))
    owners = np.arange(len(start)).repeat(constant_counts)
    constant = sum_by(owners, _signed_values(tokens, constants), len(start))
    return Sides(
        kind[start] * is_later, tokens.lines(start), is_labelled, variables, constant_counts, constant
    )
