"""The layout of an LP-format file: its sections, and what follows the end."""

from __future__ import annotations

import math
import re

import numpy as np

from ...kernels.arrays import Mask, where
from ..dialects import Writer
from ..errors import FileError, LineWarning, cut_off, excerpt, not_an_lp, user_cuts
from ..parts import Parsed, assemble
from ..text import decoded, line_at, split_names
from .blocks import TextBlocks
from .headers import LISTS, LOOKAHEAD, Keyword, KeywordContext, Section, is_header, keywords, misplaced_header
from .kinds import LABEL, NAME, is_comparison
from .model import BoundStatements, Constraints, Objective
from .statements import Statements, Variables, term_openings
from .syntax import check_order, fault
from .terms import bound_openings, row_openings
from .tokens import Tokens
from .typos import Typos

OPENING = re.compile(r"(min|max)(imi[sz]e|imum)?\b", re.IGNORECASE)

_END = re.compile(rb"(?<![^\s])end *+(?:\\|$)|^ *+end\s", re.IGNORECASE | re.MULTILINE)
# A term or a bound has a few tokens. One with more than this is not held until its end is found.
_MOST_TOKENS = 10_000
_GLPK_CONSTANT = re.compile(rb"\\\* constant term = ([+-]?\d++\.?\d*+(?:[eE][+-]?\d++)?) \*\\")
_NOT_LINEAR = {Section.SEMI_CONTINUOUS: "semi-continuous columns", Section.SOS: "special ordered sets (SOS)"}


def parse(text: bytearray, writer: Writer | None) -> Parsed:
    reader = _LpReader(writer)
    reader.take_commented_constant(text)
    blocks = TextBlocks(text)
    while True:
        tokens = blocks.next()
        try:
            used = reader.add(tokens, blocks.is_last)
        except FileError as error:
            if reader.section is not Section.END and not _END.search(text):
                raise cut_off("End") from None
            likelier_cause = misplaced_header(tokens, error.line) if error.line else None
            raise likelier_cause or error from None
        if blocks.is_last:
            break
        blocks.drop(tokens, used)
    if reader.section is not Section.END:
        likelier_cause = misplaced_header(tokens, tokens.line(-1)) if len(tokens) else None
        raise likelier_cause or cut_off("End")
    text.clear()
    del tokens
    return reader.finish()


class _LpReader:
    def __init__(self, writer: Writer | None) -> None:
        self._writer = writer
        self._header: Keyword | None = None
        self._sense = "min"
        self._has_trailing_text = False
        self._warnings: list[LineWarning] = []
        self._variables = Variables()
        self._keyword_variables: set[str] = set()
        self._statements = Statements(self._variables)
        self._objective = Objective()
        self._constraints = Constraints(self._warnings)
        self._bounds = BoundStatements(self._warnings)
        self._parts: dict[Section, Objective | Constraints | BoundStatements] = {
            Section.OBJECTIVE: self._objective,
            Section.CONSTRAINTS: self._constraints,
            Section.BOUNDS: self._bounds,
        }

    @property
    def section(self) -> Section | None:
        return self._header.section if self._header else None

    def take_commented_constant(self, text: bytearray) -> None:
        """GLPK has no other place for the objective's constant."""
        found = _GLPK_CONSTANT.search(text) if b"*" in text else None
        if found and self._writer is Writer.GLPK and math.isfinite(float(found[1])):
            self._objective.offset = float(found[1])
        elif found:
            cause = (
                f"the constant {decoded(found[1])} is in a comment, and is ignored; add it to the objective"
            )
            self._warnings.append(LineWarning(cause, line_at(text, found.start())))

    def add(self, tokens: Tokens, is_last: bool) -> int:
        """Take as many tokens as can be judged without the next block, and return their number."""
        judged = len(tokens) if is_last else max(len(tokens) - LOOKAHEAD, 0)
        used = 0
        for keyword in keywords(tokens):
            if keyword.first >= judged or self.section is Section.END:
                break
            if keyword.first >= used and self._is_header(tokens, keyword, used):
                self._add_content(tokens[used : keyword.first], is_closed=True)
                self._open(keyword, tokens)
                used = keyword.end
        return used + self._add_content(tokens[used:judged], is_closed=is_last)

    def finish(self) -> Parsed:
        # Names become strings last, since they take the most memory.
        variables = self._variables
        n = len(self._variables.names)
        lower, upper, is_integer = self._bounds.take(variables.names, self._writer)
        joined_names = variables.names.take()
        c, uses = self._objective.take(n)
        A = self._constraints.take_matrix(n)
        uses += np.diff(A.indptr)
        names = split_names(joined_names)
        del joined_names
        typos = Typos(names, variables.first_lines.take(), uses, self._writer)
        self._warnings += typos.line_warnings(variables.hyphenated.take(), variables.after_zero.take())
        row_lower, row_upper, row_names = self._constraints.take_rows()
        limits = row_lower, row_upper, lower, upper
        lp = assemble(c, A, limits, self._objective.offset, self._sense, row_names, names)
        return Parsed(lp, is_integer, self._warnings)

    def _is_header(self, tokens: Tokens, keyword: Keyword, used: int) -> bool:
        k = keyword.first
        if self._header is None:
            if tokens.kind[k] == LABEL:
                raise FileError("this looks like lp_solve's LP format, not CPLEX's; export the model as MPS")
            return k == 0
        if self.section is Section.CONSTRAINTS and keyword.section is Section.BOUNDS:
            self._note_label_like_header(tokens, keyword)
        context = KeywordContext(
            self._header,
            is_first=k == used and self._statements.unfinished is None,
            is_variable=lambda word: self._is_variable(word, tokens[used:k]),
            is_within_row=lambda: not row_openings(tokens[max(used, k - LOOKAHEAD) : k + 1])[-1],
        )
        return is_header(tokens, keyword, context)

    def _is_variable(self, keyword: str, waiting: Tokens) -> bool:
        if keyword not in self._keyword_variables:
            words = waiting.words[waiting.kind == NAME]
            alike = words[words.which([keyword]) == 0]
            if keyword in self._variables.names or keyword in split_names(alike.joined()):
                self._keyword_variables.add(keyword)
        return keyword in self._keyword_variables

    def _note_label_like_header(self, tokens: Tokens, keyword: Keyword) -> None:
        k = keyword.first
        end = keyword.end
        if tokens.kind[k] == LABEL and end < len(tokens) and tokens.opens_line[end] and not self._writer:
            cause = f"{excerpt(tokens.spelled(k))} is read as a constraint's label; a header has no colon"
            self._warnings.append(LineWarning(cause, tokens.line(k)))

    def _open(self, keyword: Keyword, tokens: Tokens) -> None:
        if keyword.section is Section.OBJECTIVE:
            if self._header:
                raise FileError("the objective is defined more than once", tokens.line(keyword.first))
            self._sense = tokens.spelled(keyword.first)[:3].lower()
        self._header = keyword

    def _add_content(self, tokens: Tokens, is_closed: bool) -> int:
        """Unless the section closes here, the last statement or term is left for the next block."""
        section = self.section
        if not len(tokens):
            return 0
        if section is None:
            raise fault(tokens, 0, f"expected Minimize or Maximize, but found {excerpt(tokens.spelled(0))}")
        if section in _NOT_LINEAR:
            raise not_an_lp(_NOT_LINEAR[section], tokens.line(0))
        if section is Section.USER_CUTS:
            raise user_cuts("User Cuts", "Subject To", tokens.line(0))
        if section is Section.END:
            self._check_trailing(tokens)
            return len(tokens)
        if section in LISTS:
            self._add_list(tokens)
            return len(tokens)
        opens = self._openings(tokens)
        count = len(tokens)
        is_whole = True
        if not is_closed:
            can_cut = opens.copy()
            if section is not Section.BOUNDS:
                can_cut |= term_openings(tokens, at_hyphens=len(tokens) > _MOST_TOKENS)
            count = int(where(can_cut).max(initial=0))
            if not count and len(tokens) > _MOST_TOKENS:
                check_order(tokens, opens, is_closed)
                cause = f"a term or bound goes on for more than {_MOST_TOKENS:,} words and signs"
                raise FileError(cause, tokens.line(0))
            is_whole = bool(opens[count])
        if count:
            self._parts[section].add(self._statements.add(tokens[:count], opens[:count], is_whole))
        return count

    def _openings(self, tokens: Tokens) -> Mask:
        if self.section is Section.OBJECTIVE:
            opens = np.zeros(len(tokens), bool)
            for k in where(is_comparison(tokens.kind))[:1]:
                raise fault(
                    tokens, k, "the objective has a comparison; put Subject To before the constraints"
                )
        else:
            opens = row_openings(tokens) if self.section is Section.CONSTRAINTS else bound_openings(tokens)
        opens[0] = self._statements.unfinished is None
        return opens

    def _check_trailing(self, tokens: Tokens) -> None:
        for k in where(is_comparison(tokens.kind))[:1]:
            raise FileError("a constraint or bound comes after End", tokens.line(k))
        if not self._has_trailing_text:
            self._has_trailing_text = True
            self._warnings.append(LineWarning("the text after End is ignored", tokens.line(0)))

    def _add_list(self, tokens: Tokens) -> None:
        for k in where(tokens.kind != NAME)[:1]:
            raise fault(tokens, k, f"expected a variable's name, but found {excerpt(tokens.spelled(k))}")
        chosen = self._bounds.binaries if self.section is Section.BINARIES else self._bounds.integers
        chosen.extend(self._variables.find(tokens, np.arange(len(tokens))))
