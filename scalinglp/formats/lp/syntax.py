"""Which token may follow which in a statement, and the likely cause when one may not."""

from __future__ import annotations

import re

import numpy as np

from ...kernels.arrays import Indices, Mask
from ..errors import FileError, decimal_comma, excerpt, fraction, not_an_lp, unknown_code_page
from ..text import UNDECODED, decoded
from .kinds import COMPARISONS, EDGE, FREE, KIND_COUNT, LABEL, NAME, NUMBER, SIGNS, STAR
from .tokens import Tokens

_TERM = *SIGNS, NUMBER, NAME
# For each kind of token: what a message says should come next, and the kinds that may.
_FOLLOWERS = {
    EDGE: ("a term", (LABEL, *_TERM, *COMPARISONS)),
    LABEL: ("a term", (*_TERM, *COMPARISONS, EDGE)),
    **dict.fromkeys(SIGNS, ("a term", _TERM)),
    **dict.fromkeys(COMPARISONS, ("a number", _TERM)),
    NUMBER: ("+, - or a variable", (NAME, STAR, *SIGNS, *COMPARISONS, EDGE)),
    STAR: ("a variable", (NAME,)),
    NAME: ("+, - or a comparison", (*SIGNS, *COMPARISONS, FREE, EDGE)),
    FREE: ("a new line", (EDGE,)),
}
_MAY_FOLLOW = np.zeros((KIND_COUNT, KIND_COUNT), bool)
for _kind, (_, _followers) in _FOLLOWERS.items():
    _MAY_FOLLOW[_kind, list(_followers)] = True

_NUMBER_START = r"(?<![^\s+\-*:<>=])[\d.]++"
_COMMA = re.compile(_NUMBER_START + r",\d++")
FRACTION = re.compile(
    r"(?<![^\s+\-*:<>=])(\([+-]?)?[\d.]++ *+/ *+[\d.]++(?(1)\))|(?<!\w)[\u00bc-\u00be\u2150-\u215e]"
)
_FORTRAN_EXPONENT = re.compile(_NUMBER_START.encode() + rb"[dD][+-]\d+")
_QUADRATIC = re.compile(rb"\^|\[\s*+[^][*]*+\*\s*+[^\s\d]")
_TYPESET = re.compile(
    r"[\u2212\u2264\u2265\u200b\ufeff]|(?<![^\s\d])[\u2010-\u2015\u00d7]|[\u2010-\u2015](?!\S)"
)
_OPENING_BRACKET = re.compile(rb"(?<![^\s+:-])\[")
_UNCLOSED_PARENTHESIS = re.compile(r"(?<![^\s\d+*:-])\([^\s()]*+(?!\S)")
# How many bytes on each side of a fault are searched for its cause.
_NEARBY = 200


def check_order(tokens: Tokens, opens: Mask, is_closed: bool) -> None:
    """`opens` marks the first token of each statement. Unless `is_closed`, the last one goes on."""
    kind = tokens.kind
    before = np.append(np.uint8(EDGE), kind[:-1])
    before[opens] = EDGE
    is_right = _MAY_FOLLOW.take(before * KIND_COUNT + kind)
    if not is_right.all():
        k = int(is_right.argmin())
        found = excerpt(tokens.spelled(k) + (":" if kind[k] == LABEL else ""))
        cause = f"expected {_FOLLOWERS[before[k]][0]}, but found {found}"
        if before[k] == NAME and kind[k] == STAR:
            cause = f"write the factor before the variable {excerpt(tokens.spelled(k - 1))}, as in 6 x"
        raise fault(tokens, k, cause)
    closes = np.append(opens[1:], is_closed).nonzero()[0]
    is_right = _MAY_FOLLOW[kind[closes], EDGE]
    if not is_right.all():
        k = closes[is_right.argmin()]
        raise fault(tokens, k, f"expected {_FOLLOWERS[kind[k]][0]} after {excerpt(tokens.spelled(k))}")


def check_glued(tokens: Tokens, names: Indices) -> None:
    """These names follow their coefficients. With no space between, one could be part of the number."""
    codes = np.frombuffer(tokens.text, np.uint8)
    initials = codes[tokens.start[names]]
    is_exponent = ((initials == ord("d")) | (initials == ord("D"))) & (tokens.length[names] == 1)
    for k in names[initials == ord("/")][:1].tolist():
        raise fault(tokens, k, str(not_a_name(tokens.spelled(k), 0)))
    for k in names[is_exponent | (initials == ord(","))].tolist():
        if found := _FORTRAN_EXPONENT.match(tokens.text, tokens.start[k - 1]):
            raise FileError(
                f"{excerpt(decoded(found[0]))} is ambiguous; write an exponent with E, "
                "or put a space before a variable",
                tokens.line(k),
            )
        if comma := _COMMA.match(decoded(tokens.text[tokens.start[k - 1] : tokens.start[k] + _NEARBY])):
            raise decimal_comma(comma[0], tokens.line(k))


def fault(tokens: Tokens, k: int, cause: str) -> FileError:
    """The error at token k. Its line may show a better cause than the grammar can."""
    text = tokens.text
    start = tokens.start[k]
    line = tokens.line(k)
    before = text[max(start - _NEARBY, 0) : start]
    after = text[start : start + _NEARBY]
    nearby = before.rpartition(b"\n")[2] + after.partition(b"\n")[0]
    words = decoded(nearby)
    is_in_brackets = _OPENING_BRACKET.search(before + after[:1])
    if _QUADRATIC.search(nearby) or (is_in_brackets and b"*" in after):
        return not_an_lp("quadratic terms", line)
    if "->" in words:
        return not_an_lp("indicator constraints", line)
    if UNDECODED.search(words[3:-3] if len(nearby) >= _NEARBY else words):  # a cut can split a character
        return unknown_code_page(line)
    if comma := _COMMA.search(words):
        return decimal_comma(comma[0], line)
    if found := FRACTION.search(words):
        return fraction(found[0], line)
    if sign := _TYPESET.search(words):
        return typeset(sign[0], line)
    if bracket := _UNCLOSED_PARENTHESIS.search(words):
        return not_a_name(bracket[0], line)
    return FileError(cause, line)


def typeset(character: str, line: int) -> FileError:
    return FileError(
        f"{character!r} (U+{ord(character):04X}) is a typesetting character; write signs as -, <= and >=",
        line,
    )


def not_a_name(word: str, line: int) -> FileError:
    return FileError(
        f"{excerpt(word)} would be read as a variable's name; a term is a finite number and then a name, "
        "with no grouping or division",
        line,
    )
