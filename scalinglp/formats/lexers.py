"""The loops that cut a block of text into MPS fields or LP-format tokens. They refuse nothing."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np

from ..kernels.native import Bool, Flags, Int
from .characters import ASTERISK, BLANK, CAPITAL_E, DIGIT_NINE, DIGIT_ZERO, LINE_END, SMALL_E
from .lp.kinds import COLON, EQUAL, LABEL, LESS, MINUS, NAME, NEWLINE, NUMBER, PLUS, SPACE
from .words import Words, bytes_in, longs_in


@cython.ccall
def split_fields(block: Any) -> Any:
    """The words of some MPS lines, and four arrays with an entry for each line that holds data.

    They are the line's first word, its number of words, its place in the block, and how many lines precede
    it. A line holds no data if it is blank or starts with a star.
    """
    codes = bytes_in(block)
    size: Int = len(block)
    word_table = np.empty((2, _count_fields(codes, size)), np.int64)
    start = longs_in(word_table[0])
    length = longs_in(word_table[1])
    line_table = np.empty((4, block.count(b"\n") + 1), np.int64)
    first_word = longs_in(line_table[0])
    word_count = longs_in(line_table[1])
    offset = longs_in(line_table[2])
    lines_before = longs_in(line_table[3])
    words = 0
    kept_lines = 0
    all_lines = 0
    position = 0
    while position < size:
        first_word[kept_lines] = words
        offset[kept_lines] = position
        lines_before[kept_lines] = all_lines
        is_comment = codes[position] == ASTERISK
        while position < size and codes[position] != LINE_END:
            if is_comment or codes[position] == BLANK:
                position += 1
                continue
            start[words] = position
            while position < size and codes[position] != BLANK and codes[position] != LINE_END:
                position += 1
            length[words] = position - start[words]
            words += 1
        word_count[kept_lines] = words - first_word[kept_lines]
        if word_count[kept_lines] > 0:
            kept_lines += 1
        all_lines += 1
        position += 1
    return Words(block, word_table[0, :words], word_table[1, :words]), line_table[:, :kept_lines]


@cython.ccall
def split_tokens(text: Any, byte_kinds: Any) -> Any:
    """The tokens of some LP-format text: their words, their kinds, and which of them open a line.

    `byte_kinds` has the kind of each byte of the text.
    """
    size: Int = len(text)
    if len(byte_kinds) != size:
        raise ValueError("each byte needs one kind")
    codes = bytes_in(text)
    kinds = bytes_in(byte_kinds)
    room = _count_tokens(codes, kinds, size)
    places = np.empty((2, room), np.int64)
    token_kinds = np.empty(room, np.uint8)
    line_openers = np.empty(room, bool)
    start = longs_in(places[0])
    length = longs_in(places[1])
    kind = bytes_in(token_kinds)
    opens_line = bytes_in(line_openers)
    count = 0
    position = 0
    is_on_new_line = False
    while position < size:
        end = _token_end(codes, kinds, size, position)
        if kinds[position] == NEWLINE:
            is_on_new_line = True
        elif (
            kinds[position] == COLON and count > 0 and (kind[count - 1] == NAME or kind[count - 1] == NUMBER)
        ):
            kind[count - 1] = LABEL
            is_on_new_line = False
        elif kinds[position] != SPACE:
            start[count] = position
            length[count] = end - position
            kind[count] = kinds[end - 1] if kinds[position] == EQUAL else kinds[position]  # `=<` is `<=`
            opens_line[count] = is_on_new_line
            is_on_new_line = False
            count += 1
        position = end
    return Words(text, places[0, :count], places[1, :count]), token_kinds[:count], line_openers[:count]


@cython.cfunc
@cython.nogil
def _count_fields(codes: Flags, size: Int) -> Int:
    count = 0
    was_blank = True
    for position in range(size):
        is_blank = codes[position] == BLANK or codes[position] == LINE_END
        count += was_blank & (not is_blank)
        was_blank = is_blank
    return count


@cython.cfunc
@cython.nogil
def _count_tokens(codes: Flags, kinds: Flags, size: Int) -> Int:
    count = 0
    position = 0
    while position < size:
        if kinds[position] != SPACE and kinds[position] != NEWLINE:
            count += 1
        position = _token_end(codes, kinds, size, position)
    return count


@cython.cfunc
@cython.nogil
def _token_end(codes: Flags, kinds: Flags, size: Int, start: Int) -> Int:
    end = start + 1
    if kinds[start] == NAME:
        while end < size and (kinds[end] == NAME or kinds[end] == NUMBER):
            end += 1
    elif kinds[start] == NUMBER:
        end = _digits_end(kinds, size, start)
        end = _exponent_end(codes, kinds, size, end)
    elif end < size and _are_one_comparison(kinds[start], kinds[end]):
        end += 1
    return end


@cython.cfunc
@cython.nogil
def _are_one_comparison(first: Int, second: Int) -> Bool:
    """As `<=`, `=<` and `==` are."""
    are_comparisons = LESS <= first <= EQUAL and LESS <= second <= EQUAL
    return are_comparisons and (first == EQUAL or second == EQUAL)


@cython.cfunc
@cython.nogil
def _digits_end(kinds: Flags, size: Int, position: Int) -> Int:
    while position < size and kinds[position] == NUMBER:
        position += 1
    return position


@cython.cfunc
@cython.nogil
def _exponent_end(codes: Flags, kinds: Flags, size: Int, start: Int) -> Int:
    """The end of the exponent at `start`, or `start` if there is none, as in `2egg`."""
    if start == size or (codes[start] != SMALL_E and codes[start] != CAPITAL_E):
        return start
    digit = start + 1
    if digit < size and (kinds[digit] == PLUS or kinds[digit] == MINUS):
        digit += 1
    if digit < size and kinds[digit] == NUMBER and DIGIT_ZERO <= codes[digit] <= DIGIT_NINE:
        return _digits_end(kinds, size, digit)
    return start
