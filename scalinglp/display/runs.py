"""Many numbered names in a few words: make[0, 3], make[0, 4], ..., make[9, 52] as make[0..9, 3..52]."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import groupby

_NUMBER = re.compile(r"([0-9]{1,18})")
_Numbers = tuple[str, ...]


def pattern_of(name: str) -> str:
    """The name with a star for each number."""
    return _NUMBER.sub("*", name)


def families(names: Sequence[str], most: int) -> list[str]:
    """Each name itself, or its pattern if more than `most` of them differ."""
    distinct = set(names)
    if len(distinct) <= most:
        return list(names)
    patterns = {name: pattern_of(name) for name in distinct}
    return [patterns[name] for name in names]


def in_runs(names: Iterable[str], longest: int) -> str:
    """Runs include both ends. The text is cut at about `longest` characters."""
    numbers_by_words: dict[tuple[str, ...], list[_Numbers]] = {}
    for name in names:
        parts = _NUMBER.split(name)
        numbers_by_words.setdefault(tuple(parts[::2]), []).append(tuple(parts[1::2]))
    text = ""
    for words, numbers in numbers_by_words.items():
        for box in _boxes(numbers):
            piece = "".join(word + run for word, run in zip(words, (*box, ""), strict=True))
            if text and len(text) + len(piece) > longest:
                return f"{text}, ..."
            text += f", {piece}" if text else piece
    return text


def _boxes(numbers: list[_Numbers]) -> list[_Numbers]:
    """The tuples as a union of Cartesian products, each given by its runs along every axis."""
    if not numbers[0]:
        return [()]
    tails: dict[str, list[_Numbers]] = {}
    for first, *tail in numbers:
        tails.setdefault(first, []).append(tuple(tail))
    heads: dict[_Numbers, list[str]] = {}
    for first in sorted(tails, key=int):
        for box in _boxes(tails[first]):
            heads.setdefault(box, []).append(first)
    return [(_runs(firsts), *box) for box, firsts in heads.items()]


def _runs(numbers: list[str], most: int = 4) -> str:
    spans = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda at: int(at[1]) - at[0]))
    runs = [span[0] if len(span) == 1 else f"{span[0]}..{span[-1]}" for span in spans]
    if len(runs) > most:
        runs = [*runs[: most - 1], "...", runs[-1]]
    return runs[0] if len(runs) == 1 else f"{{{', '.join(runs)}}}"
