import numpy as np
import pytest
import scipy.sparse as sp

from scalinglp import LinearProgram
from scalinglp.forms.general import GeneralForm
from scalinglp.kernels.clock import Clock
from scalinglp.vertex.lu import LU
from scalinglp.vertex.slack_form import SlackForm


def random_matrix(m, n, per_column, seed=0):
    rng = np.random.default_rng(seed)
    rows, cols = rng.integers(0, m, int(n * per_column)), rng.integers(0, n, int(n * per_column))
    A = sp.csc_array((rng.choice([-1.0, 1.0, 2.0], len(rows)), (rows, cols)), shape=(m, n))
    A.sum_duplicates()
    return A.toarray()


def of_rank(rank, m, n):
    rng = np.random.default_rng(0)
    return rng.normal(size=(m, rank)) @ rng.normal(size=(rank, n)) / rank


def factored(A, seconds=None):
    system = SlackForm(GeneralForm.of(LinearProgram(np.zeros(A.shape[1]), A, row_upper=0)))
    lu = LU(system.scaled, Clock(seconds))
    lu.factor(np.arange(A.shape[1]))
    return lu, system.K.toarray()


def assert_solves(lu, K):
    b, basic = np.random.default_rng(0).normal(size=len(K)), lu.basic()
    v, tableau = lu.solve(b), np.linalg.solve(K[:, basic], K)
    assert len(basic) == len(K) and not np.delete(v, basic).any()
    assert abs(K @ v - b).max() < 1e-10 * abs(v).max()
    for p, expected in zip(basic[::7], tableau[::7], strict=True):
        row, (nonbasic, rates) = np.zeros(len(v)), lu.row(p)
        row[p], row[nonbasic] = 1.0, rates
        assert abs(row - expected).max() < 1e-9 * abs(expected).max()


MATRICES = {
    "wide": random_matrix(5, 9, 1),
    "tall": random_matrix(40, 30, 3),
    "zero": random_matrix(3, 4, 0),
    "sparse": random_matrix(300, 340, 2),
    "square": random_matrix(200, 200, 3),
    "filling in": random_matrix(300, 290, 8),
    "dense and wide": of_rank(70, 80, 150),
    "dense and tall": of_rank(45, 150, 60),
    "dense": of_rank(200, 100, 100),
    "nearly singular": np.array([[1.0, 1.0], [1.0, 1.0 + 2e-6]]),
}


@pytest.mark.parametrize("name", MATRICES)
def test_activities_make_up_the_rank(name):
    A = MATRICES[name]
    lu, K = factored(A)
    assert (lu.basic() < A.shape[1]).sum() == np.linalg.matrix_rank(A)
    assert_solves(lu, K)


@pytest.mark.parametrize("name", ["sparse", "dense and wide"])
def test_the_tableau_follows_exchanges(name):
    (lu, K), rng, most_updates = factored(MATRICES[name]), np.random.default_rng(0), 0
    for step in range(250):
        entering = rng.choice(np.setdiff1d(np.flatnonzero(K.any(axis=0)), lu.basic()))
        basic, rates = lu.column(entering)
        assert abs(K[:, basic] @ rates + K[:, entering]).max() < 1e-9 * abs(rates).max()
        k = abs(rates).argmax()
        if step % 2:
            nonbasic, row = lu.row(basic[k])
            assert row[nonbasic == entering] == pytest.approx([-rates[k]])
        lu.exchange(basic[k], entering)
        most_updates = max(most_updates, lu.updates)
    assert 5 < most_updates < 250 and lu.repairs == 0
    assert_solves(lu, K)


def test_an_exchange_that_makes_the_basis_singular_is_repaired():
    lu, K = factored(np.array([[1.0, 0.0, 2.0], [0.0, 1.0, 0.0]]))
    lu.factor([0, 1])
    lu.exchange(1, 2)
    assert lu.repairs == 1 and 4 in lu.basic()
    assert_solves(lu, K)


def test_bad_input_is_refused():
    lu = factored(np.eye(2))[0]
    for call, argument in (
        (lu.factor, [4]),
        (lu.factor, [-1]),
        (lu.solve, np.ones(3)),
        (lu.column, 0),
        (lu.column, 9),
        (lu.row, 2),
    ):
        with pytest.raises(ValueError):
            call(argument)
    with pytest.raises(TimeoutError):
        factored(MATRICES["dense"], seconds=0.0)
