"""Affine and projective scaling, started almost on a face that is not optimal."""

import numpy as np
import pytest

from scalinglp import StandardForm, solve

LP = StandardForm([[1, 1, 1, 1]], [1], [2, 1, 3, 1.5])


def notes(x0):
    """With x0 and no bound, projective scaling is the default method from that point."""
    result = solve(LP, "projective", x0=x0, history=True, step_fraction=0.1)
    assert result.objective == pytest.approx(1)
    return [record.note for record in result.history if record.note]


def test_a_jam_raises_the_tiny_variables():
    assert "lifted off the boundary" in notes([1, 1e-14, 1e-14, 1e-14])


def test_slow_progress_towards_the_optimum_is_no_jam():
    assert notes(np.full(4, 0.25)) == []
