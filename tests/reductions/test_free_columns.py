"""The dense algebra behind nearly dependent free columns."""

from fractions import Fraction

import numpy as np
import pytest

from scalinglp.kernels.clock import Clock
from scalinglp.reductions import orthogonal


def correlated(rows, columns, noise):
    rng = np.random.default_rng(0)
    return rng.normal(size=(rows, 2)) @ rng.normal(size=(2, columns)) + noise * rng.normal(
        size=(rows, columns)
    )


def test_sound_columns_are_left_alone():
    assert orthogonal.orthogonalised(correlated(30, 5, 0.1), np.zeros(5), Clock()) is None


@pytest.mark.parametrize("cells", [35, 10**6], ids=["in parts", "at once"])
def test_the_new_columns_are_orthogonal_and_keep_their_digits(monkeypatch, cells):
    monkeypatch.setattr(orthogonal, "_CELLS_AT_A_TIME", cells)
    block = correlated(30, 5, 1e-10)
    change = orthogonal.orthogonalised(block.copy(), np.zeros(5), Clock())
    assert (change.kept, change.is_dependent.any()) == (2, False)
    exactly = np.vectorize(Fraction)
    product = (exactly(block[:, change.order]) @ exactly(change.combinations)).astype(float)
    np.testing.assert_allclose(change.columns, product[:, 2:], rtol=1e-13)
    directions = product[:, 2:] / np.linalg.norm(product[:, 2:], axis=0)
    np.testing.assert_allclose(directions.T @ directions, np.eye(3), atol=1e-4)


def test_a_dependent_column_that_gains_is_a_ray():
    block = np.array([[1.0, 2, 3], [3, 0, 3], [1, 5, 6], [2, 2, 4]])
    costs = np.array([1.0, 1, 1])
    change = orthogonal.orthogonalised(block.copy(), costs, Clock())
    np.testing.assert_allclose(block[:, change.order] @ change.ray, 0, atol=1e-14)
    assert costs[change.order] @ change.ray < 0


def test_nothing_is_changed_once_time_is_up():
    assert orthogonal.orthogonalised(correlated(30, 5, 1e-10), np.zeros(5), Clock(0.0)) is None
