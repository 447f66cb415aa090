"""The examples in the docstrings of the questions that follow a solve, and of their answers."""

import doctest
import inspect

import pytest

import scalinglp

NAMES = [
    "certify",
    "conflict",
    "marginals",
    "ranges",
    "relax",
    "Conflict",
    "Marginals",
    "Ranges",
    "Repair",
    "Report",
]


@pytest.mark.parametrize("name", [*NAMES, "ModelConflict", "ModelRanges", "ModelRepair"])
def test_examples_run(name):
    thing, runner = getattr(scalinglp, name), doctest.DocTestRunner()
    for owner in thing.__mro__[:-1] if inspect.isclass(thing) else [thing]:
        for example in doctest.DocTestFinder().find(owner, globs={}):
            runner.run(example)
    assert runner.tries and not runner.failures
