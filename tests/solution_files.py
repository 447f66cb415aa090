"""Comparing a solution file with one that an earlier release wrote."""

import csv
import json

import pytest

# These tell of one run, and not of the LP.
VARYING = {"message", "iterations", "solve_time", "pivots", "cleanup_pivots", "vertex_time"}
WORDS = "kind", "name", "basis", "one_sided"


def parsed(path):
    if path.suffix == ".json":
        return json.loads(path.read_text(encoding="utf-8"))
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    return [
        {key: text if key in WORDS or not text else float(text) for key, text in row.items()} for row in rows
    ]


def assert_extends(new, old):
    """New fields may follow the old ones."""
    if isinstance(old, dict):
        assert list(new)[: len(old)] == list(old)
        for key in old.keys() - VARYING:
            assert_extends(new[key], old[key])
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_extends(*pair)
    else:
        assert new == (pytest.approx(old, abs=1e-6) if isinstance(old, float) else old)
