"""Section headers. A keyword is one only at the start of a line, and where it cannot be a variable."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from enum import Enum
from typing import NamedTuple

import numpy as np

from ...kernels.arrays import Indices, marks, where
from ..errors import FileError, header_within_line
from .kinds import COMPARISONS, FREE, LABEL, NAME, NUMBER, SIGNS, STAR, is_word
from .tokens import Tokens


class Section(Enum):
    OBJECTIVE = rb"(?:min|max)(?:imi[sz]e|imum)?"
    CONSTRAINTS = rb"subject +to(?: *:)?|such +that(?: *:)?|s\.t\.?|st\.?"
    LAZY_CONSTRAINTS = rb"lazy +constraints(?: *:| +[1-3](?= *\n))?|delayed +rows"
    USER_CUTS = rb"(?:user|model) +cuts(?: *:)?"
    BOUNDS = rb"bounds?"
    INTEGERS = rb"gen(?:erals?)?|integers?"
    BINARIES = rb"bin(?:ary|aries)?"
    SEMI_CONTINUOUS = rb"semi-continuous|semis?"
    SOS = rb"sos"
    END = rb"end"


LISTS = Section.INTEGERS, Section.BINARIES, Section.SEMI_CONTINUOUS, Section.SOS
#: A header is judged by this many tokens from its start.
LOOKAHEAD = 8
# A limit has a comparison, a sign and a number.
_LIMIT_TOKENS = 3

_KEYWORD = re.compile(
    rb"(?:%s)(?![^\s+\-*<>=:])" % b"|".join(b"(%s)" % section.value for section in Section), re.IGNORECASE
)
# A lazy constraint must hold like any other.
_SECTIONS = [Section.CONSTRAINTS if section is Section.LAZY_CONSTRAINTS else section for section in Section]
# The first two letters of each keyword, which rule out most lines.
_PAIRS = b"mi ma su s. st bo ge in bi se so en la de us mo"
_IS_OPENING_PAIR = marks(np.array([int.from_bytes(pair) for pair in _PAIRS.split()]), 1 << 16)
# These bits put both letters of a pair in lower case.
_LOWER_CASE_PAIR = 0x2020


class Keyword(NamedTuple):
    section: Section
    #: Its tokens are first, ..., end - 1.
    first: int
    end: int
    indent: int


class KeywordContext(NamedTuple):
    """What the reader knows when it meets a keyword."""

    header: Keyword
    #: Whether the keyword would be the first token after the header.
    is_first: bool
    is_variable: Callable[[str], bool]
    #: Whether a constraint would be cut short.
    is_within_row: Callable[[], bool]


def keywords(tokens: Tokens) -> Iterator[Keyword]:
    """The words that open a line and are spelt like a header."""
    return _keywords_among(tokens, where(tokens.opens_line & is_word(tokens.kind)))


def misplaced_header(tokens: Tokens, line: int) -> FileError | None:
    """A keyword within this line that cannot be a variable, since a whole term or limit precedes it."""
    kind = tokens.kind
    places = np.arange(1, len(tokens))
    places = places[is_word(kind[1:]) & ~tokens.opens_line[1:] & (tokens.lines(places) == line)]
    header_ends = {keyword.end for keyword in keywords(tokens)}
    for section, k, end, _ in _keywords_among(tokens, places):
        before = [earlier for earlier in kind[max(k - _LIMIT_TOKENS, 0) : k].tolist() if earlier not in SIGNS]
        if kind[k - 1] in SIGNS or not before:
            continue
        follows_limit = before[-1] == NUMBER and len(before) > 1 and before[-2] in COMPARISONS
        follows_name = before[-1] in (NAME, FREE) and k not in header_ends
        is_label = kind[k] == LABEL and section is not Section.CONSTRAINTS
        if (end > k + 1 or follows_limit or follows_name) and not is_label:
            return header_within_line(" ".join(map(tokens.spelled, range(k, end))), line)
    return None


def _keywords_among(tokens: Tokens, places: Indices) -> Iterator[Keyword]:
    codes = np.frombuffer(tokens.text, np.uint8)
    start = tokens.start[places]
    pairs = (codes[start].astype(np.intp) << 8 | codes[start + 1]) | _LOWER_CASE_PAIR
    for k in places[_IS_OPENING_PAIR[pairs]].tolist():
        if keyword := _keyword_at(tokens, k):
            yield keyword


def is_header(tokens: Tokens, keyword: Keyword, context: KeywordContext) -> bool:
    """The first rule that applies decides."""
    section = keyword.section
    current = context.header.section
    is_last = keyword.end == len(tokens)
    # The kinds of token before it in its section, and after it on its line.
    before = None if context.is_first or keyword.first == 0 else tokens.kind[keyword.first - 1]
    after = None if is_last or tokens.opens_line[keyword.end] else tokens.kind[keyword.end]

    has_two_words = keyword.end > keyword.first + 1
    if has_two_words and section in (Section.CONSTRAINTS, Section.USER_CUTS):
        return True
    if tokens.kind[keyword.first] == LABEL:  # as in `st:`
        return section is Section.CONSTRAINTS and current is Section.OBJECTIVE and not context.is_first
    if after in (STAR, *COMPARISONS) or _is_followed_by_free(tokens, keyword.end, current):  # `gen <= 4`
        return False
    if section is Section.END and is_last:
        return True
    if before in (STAR, *SIGNS, *COMPARISONS):  # the line before awaits a variable
        return False
    if current is Section.OBJECTIVE:
        return before not in (None, LABEL, NUMBER) or not _continues_objective(tokens, keyword, after)
    word = tokens.spelled(keyword.first)
    if current in LISTS:
        # A list of names holds a known variable, unless that is laid out like the header above it.
        looks_like_header = keyword.indent <= context.header.indent and after is None
        can_follow = section not in (Section.OBJECTIVE, Section.CONSTRAINTS, Section.END, current)
        return not context.is_variable(word) or (looks_like_header and can_follow)
    if after in SIGNS and (section is not Section.BOUNDS or context.is_variable(word)):  # `gen + x <= 4`
        return section is Section.CONSTRAINTS and current is not section and not context.is_variable(word)
    if after is None and not is_last and tokens.kind[keyword.end] in COMPARISONS:  # `<= 4` on the next line
        return False
    may_continue_row = current is Section.CONSTRAINTS and before in (LABEL, NUMBER)
    return not (may_continue_row and context.is_within_row())


def _keyword_at(tokens: Tokens, k: int) -> Keyword | None:
    start = tokens.start.item(k)
    found = _KEYWORD.match(tokens.text, start)
    if found is None or found.lastindex is None:
        return None
    line_start = tokens.newlines.item(tokens.newlines.searchsorted(start) - 1) + 1
    end = int(tokens.start.searchsorted(found.end()))
    return Keyword(_SECTIONS[found.lastindex - 1], k, end, indent=start - line_start)


def _is_followed_by_free(tokens: Tokens, end: int, current: Section) -> bool:
    if current is not Section.BOUNDS or end == len(tokens) or tokens.opens_line[end]:
        return False
    return tokens.kind[end] in (NAME, FREE) and tokens.spelled(end).lower() == "free"


def _continues_objective(tokens: Tokens, keyword: Keyword, after: int | None) -> bool:
    """A line break has come where a variable could be next: after a number, or before the first term."""
    section = keyword.section
    end = keyword.end
    if end == len(tokens):
        return False
    following = _keyword_at(tokens, end) if tokens.opens_line[end] and tokens.kind[end] == NAME else None
    if following and following.section is Section.CONSTRAINTS:
        # A constraint could also start with a variable called st.
        return following.end == len(tokens) or tokens.opens_line[following.end] or following.end > end + 1
    if tokens.kind[end] not in SIGNS:
        return False
    if section not in (Section.CONSTRAINTS, Section.BOUNDS):
        return True
    start = tokens.start[end]
    line = tokens.text[start : tokens.text.find(b"\n", start)]
    return after is not None and not re.search(rb"[<>=]", line)
