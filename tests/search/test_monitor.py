"""One monitor serves the log, the history and the callback, in every mode."""

import io
import sys

import cvxpy as cp
import pandas as pd
import pytest

import scalinglp
from scalinglp import LinearProgram, solve

PLANT = LinearProgram([3, 5], [[1, 0], [0, 2], [3, 2]], row_upper=[4, 12, 18], sense="max")
MODES = {
    "default": {"presolve": False},
    "textbook": {"textbook": True},
    "given start": {"x0": [1, 1], "upper_bound": 50},
}


class Trace(list):
    """It is false while it is empty."""

    __call__ = list.append


@pytest.mark.parametrize("mode", MODES)
def test_the_three_see_the_same_iterations(mode, capsys):
    trace = Trace()
    result = solve(PLANT, "projective", history=True, verbose=True, callback=trace, **MODES[mode])
    assert trace == list(result.history) and len(trace) == result.iterations > 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    logged = [float(line[1]) for line in lines if line[0].isdigit()]
    assert logged == pytest.approx([record.objective for record in trace])


def test_the_log_of_a_cvxpy_maximisation_is_in_its_own_sense(capsys):
    PLANT.to_cvxpy().solve(solver=scalinglp.AffineScaling(verbose=True))
    last_line = capsys.readouterr().out.splitlines()[-1]
    assert float(last_line.split()[1].rstrip(",")) == pytest.approx(36)


def test_a_name_that_the_log_cannot_encode_is_escaped(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr(sys, "stdout", stream)
    assert solve(LinearProgram([-1], column_names=["\u03bb"]), verbose=True).status == "unbounded"
    assert rb"'\u03bb' rises" in stream.buffer.getvalue()


def test_the_log_needs_no_console(monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    assert solve(PLANT, verbose=True).status == "optimal"


def test_none_is_the_default_even_for_another_methods_option():
    solver = scalinglp.AffineScaling(improved_bound=None)
    assert PLANT.to_cvxpy().solve(solver=solver) == pytest.approx(36)


def test_a_labelled_start_is_aligned():
    make = cp.Variable(2, nonneg=True)
    scalinglp.set_axes(make, ["doors", "windows"])
    problem = cp.Problem(cp.Maximize(PLANT.c @ make), [PLANT.A @ make <= PLANT.row_upper])
    result = solve(problem, "affine", x0={make: pd.Series({"windows": 2, "doors": 1})}, history=True)
    assert result.history[0].values[make] == pytest.approx([1, 2])
