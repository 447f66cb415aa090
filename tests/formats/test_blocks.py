"""The readers' machinery: blocks, the table of names, and damaged input."""

import gzip
import random
import re
import tracemalloc
import warnings
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from model_files import numbers, read

from scalinglp.formats.names import NameTable
from scalinglp.formats.words import Words, words_of

SAMPLES = Path(__file__).parent / "samples"
INSERTS = b"st gen end free inf 1e30 2e - + * <= = : [ ( ) , ; \\ $ RHS N UP 'MARKER' \xff".split() + [
    b"\n",
    b"",
]


def outcome(content):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            lp = read(content, relax=True)
        except ValueError as error:
            assert str(error).startswith("model"), "the error is not one of the reader's own"
            return None
    return numbers(lp), lp.row_names, lp.column_names, [str(warning.message) for warning in caught]


@pytest.mark.parametrize("ending", ["mps", "lp"])
def test_a_damaged_file_gives_an_lp_or_an_error_wherever_the_blocks_end(ending, monkeypatch):
    rng = random.Random(0)
    outcomes = []
    for _ in range(200):
        words = re.split(rb"(\s+)", (SAMPLES / f"bakery.{ending}").read_bytes())
        for _ in range(rng.randint(1, 2)):
            words[rng.randrange(len(words))] = rng.choice(rng.choice([INSERTS, words]))
        outcomes.append(outcome(b"".join(words)))
        with monkeypatch.context() as patch:
            patch.setattr("scalinglp.formats.text.BLOCK", rng.randint(1, 150))
            assert outcome(b"".join(words)) == outcomes[-1]
    assert 10 < outcomes.count(None) < 190


@pytest.mark.parametrize("space", ["", " "])
def test_one_line_can_be_longer_than_many_blocks(space, monkeypatch):
    monkeypatch.setattr("scalinglp.formats.text.BLOCK", 500)
    terms = "".join(f"{space}-{space}{j}e-1{space}x({j},a-b){space}+1" for j in range(1000))
    lp = read(f"min {terms}\nst -5 <= {terms} <= 5\nend")
    assert lp.c.tolist() == lp.A.toarray()[0].tolist() == [-j / 10 for j in range(1000)]
    assert (lp.offset, lp.row_lower[0], lp.row_upper[0]) == (1000, -1005, -995)


OBJECTIVE = "min\n x"
ROW = "min\n x\nst\n x"
COLUMNS = "ROWS\n N c\nCOLUMNS\n x c 1\n"


@pytest.mark.parametrize(
    ("start", "unit", "end", "is_read"),
    [
        *((OBJECTIVE, unit, "\nend", True) for unit in ("+x", "-x", "x", "+x(a-b)", "\n", "\\\n", "  +[]")),
        *((ROW, unit, "\nend", False) for unit in ("+", "<x", "+x<x", ", x", " x", ":x")),
        (ROW, "-x", ">1\nend", True),
        (ROW + ">1\nbounds\n", "+x", "<1\nend", False),
        (COLUMNS, " x", "\nENDATA", False),
        (COLUMNS + "*", " x", "\nENDATA", True),
        (COLUMNS + " y", "y", " c 1\nENDATA", True),
    ],
)
def test_no_layout_takes_many_times_its_size_in_memory(start, unit, end, is_read, monkeypatch):
    monkeypatch.setattr("scalinglp.formats.text.BLOCK", 2000)
    content = (start + unit * (300_000 // len(unit)) + end).encode()
    tracemalloc.start()
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            nullcontext() if is_read else pytest.raises(ValueError),
        ):
            read(content)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 20 * len(content)


@pytest.mark.parametrize("filler", ["\n" * 9000, "\\ + y\n \n" * 4500, "\\" + " + y" * 9000 + "\n" * 9000])
@pytest.mark.parametrize("block", [1, 700])
def test_long_comments_and_gaps_keep_the_numbers_of_lines(filler, block, monkeypatch):
    monkeypatch.setattr("scalinglp.formats.text.BLOCK", 30 * block)
    with pytest.warns(UserWarning) as caught:
        lp = read(f"min x + 2{filler}a; + 3{filler}b;\n + c;" + " + x\n" * 20 + f"{filler}+ d;\nend")
    assert lp.c.tolist() == [21, 2, 3, 1, 1]
    lines = [int(re.search(r"line (\d+)", str(warning.message))[1]) for warning in caught]
    assert lines == [9001, 18001, 18002, 27022]


def test_compressed_content_near_the_limit_is_read_whole():
    text = b"min\n x" + b" + x" * 200_000 + b"\nend"
    assert read(gzip.compress(text), size_limit=len(text)).c.tolist() == [200_001]


def test_the_table_of_names_agrees_with_a_dictionary():
    rng = random.Random(0)
    table = NameTable()
    expected = {}
    same_hash = ["costarring", "liquid", "declinate", "macallums"]  # two pairs, under FNV-1a
    for _ in range(40):
        batch = ["é" * rng.randrange(9) + str(rng.randrange(300)) for _ in range(100)]
        batch.append(rng.choice(same_hash))
        assert table.find(words_of(batch)).tolist() == [expected.get(name, -1) for name in batch]
        numbers = [expected.setdefault(name, len(expected)) for name in batch]
        assert table.add(words_of(batch)).tolist() == numbers
    assert table.listed() == tuple(expected)


@pytest.mark.parametrize(("start", "length"), [([-1], [1]), ([2], [2]), ([0], [-1]), ([0, 1], [1])])
def test_words_must_lie_within_their_text(start, length):
    with pytest.raises(ValueError, match="word"):
        Words(b"abc", start, length)


@pytest.mark.parametrize("opening", [b"min\n", b"min\n x\nst\n", b"min\n x\nbounds\n", COLUMNS.encode()])
def test_random_bytes_give_an_lp_or_an_error(opening):
    rng = random.Random(0)
    closing = b"\nENDATA" if opening.startswith(b"ROWS") else b"\nend"
    outcomes = [
        outcome(opening + bytes(rng.choices(b"  \n\n+-<>=*:^.01eExc([,$\xff", k=rng.randrange(12))) + closing)
        for _ in range(200)
    ]
    assert 0 < outcomes.count(None) < 200


def test_numbers_are_those_of_float():
    rng = np.random.default_rng(0)
    values = rng.choice(rng.normal(size=500) * 10.0 ** rng.integers(-30, 30, 500), 3000).tolist()
    spelled = [f"{value:.{digits}g}" for value, digits in zip(values, rng.integers(1, 18, 3000), strict=True)]
    assert words_of(spelled).numbers().tolist() == list(map(float, spelled))
    assert words_of([*map(float.hex, values), "1D2"]).numbers().tolist() == [*values, 100]
