"""The text of an LP-format file, a block at a time.

Splitting a block takes up to a hundred times its size in memory. So blocks stay small however the text is
laid out, and only one that is nearly all a single word can grow.
"""

from __future__ import annotations

import re

import numpy as np

from .. import text as source
from .tokens import CLOSING_SPACE, Tokens, tokenise

# Where a block ends within a line, it may cut a subscript or a label. So this many bytes are read again.
_OVERLAP = 1 << 12
_FILLED_OR_LAST_LINE = re.compile(rb"\n( *+(?:\S.*|\Z))")
_MANY_SPACES = re.compile(rb" {100,}+")


class TextBlocks:
    """The text is used up on the way, to make room for the LP."""

    def __init__(self, text: bytearray) -> None:
        self._text = text
        self._size = source.BLOCK
        self._end = 0
        #: The numbers of the text's first lines. Later lines count on from the last.
        self._first_lines = np.ones(1, np.intp)

    @property
    def is_last(self) -> bool:
        return self._end == len(self._text)

    def next(self) -> Tokens:
        """The tokens at the start of the text. Only the last can be cut short."""
        text = self._text
        reach = self._size + _OVERLAP
        line_end = text.find(b"\n", self._size, reach) + 1
        self._end = line_end or min(reach + _OVERLAP, len(text))
        tokens = tokenise(text[: self._end], self._first_lines)
        return tokens if line_end or self.is_last else tokens[: tokens.start.searchsorted(reach)]

    def drop(self, tokens: Tokens, used: int) -> None:
        """The other tokens will come again, from the start of their line if they open one."""
        if not used:
            self._drop_blanks(tokens)
            return
        start = tokens.start.item(used)
        line = tokens.newlines.searchsorted(start) - 1
        used_bytes = tokens.newlines[line] if tokens.opens_line[used] else start - 1
        del self._text[:used_bytes]
        self._first_lines = tokens.line_numbers[line : max(line + 1, len(self._first_lines))]
        self._size = source.BLOCK

    def _drop_blanks(self, tokens: Tokens) -> None:
        """Too few tokens are here to judge. Make room for more, in place of comments and blank lines."""
        text = self._text
        end = self._end
        lines = list(_FILLED_OR_LAST_LINE.finditer(tokens.text, 0, len(tokens.text) - len(CLOSING_SPACE)))
        kept = _MANY_SPACES.sub(b" ", b"\n".join(line[1] for line in lines))
        if text.find(b"\\", text.rfind(b"\n", 0, end) + 1, end) >= 0:  # the block ends within a comment
            kept += b"\\"
        text[:end] = kept
        numbers = tokens.line_numbers[tokens.newlines.searchsorted([line.start() for line in lines])]
        self._first_lines = np.append(numbers, self._first_lines[len(tokens.newlines) :])
        self._size = len(kept) + max(source.BLOCK, len(kept) // 2)
