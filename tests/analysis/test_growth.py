"""What lets the analyses grow with their job gives the same answers as the plain way, with little work."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog

from benchmarks import analyses
from scalinglp import LinearProgram, conflict, marginals, ranges, solve
from scalinglp.analysis import basis_ranging, pivots, solves


def chain(n):
    order = sp.eye_array(n - 1, n) - sp.eye_array(n - 1, n, k=1)
    return LinearProgram(np.random.default_rng(2).normal(size=n), order, row_upper=0, upper=1)


def blocks(n):
    """Each pair of columns meets two rows, which bind together."""
    return LinearProgram(np.ones(n), sp.kron(sp.eye_array(n // 2), [[1, 1], [1, 1]]), row_lower=1, upper=1)


def transport(n):
    """Supply equals demand, so the prices can all shift together."""
    k = int(n**0.5)
    A = sp.vstack([sp.kron(sp.eye_array(k), np.ones((1, k))), sp.kron(np.ones((1, k)), sp.eye_array(k))])
    limits = {"row_lower": np.repeat([-np.inf, 1], k), "row_upper": np.repeat([1, np.inf], k)}
    return LinearProgram(np.random.default_rng(2).integers(1, 30, k * k), A, **limits)


def value_with(lp, row, change):
    A = lp.A.toarray()
    lower, upper = lp.row_lower.copy(), lp.row_upper.copy()
    lower[row] += change
    upper[row] += change
    G, h = np.r_[-A, A], np.r_[-lower, upper]
    answer = linprog(lp.c, G[np.isfinite(h)], h[np.isfinite(h)], bounds=np.c_[lp.lower, lp.upper])
    return answer.fun if answer.success else np.inf


@pytest.fixture
def simplexes(monkeypatch):
    made, simplex = [], pivots.Simplex
    monkeypatch.setattr(pivots, "Simplex", lambda *given: made.append(simplex(*given)) or made[-1])
    return made


@pytest.mark.parametrize("lp", [chain(60), blocks(60), transport(400)], ids=["chain", "blocks", "transport"])
def test_marginals_found_together_agree_with_solving_again(lp):
    rates, base, step = marginals(lp), value_with(lp, 0, 0.0), 1e-3
    for row in range(0, lp.shape[0], 3):
        expected = [(value_with(lp, row, t) - base) / t for t in (-step, step)]
        assert [rates.left[row], rates.right[row]] == pytest.approx(expected, abs=1e-6)
    assert (rates.left < rates.right).sum() > lp.shape[0] / 4


@pytest.mark.parametrize("kind", [chain, blocks])
def test_marginals_do_not_take_quadratic_work(kind, simplexes):
    for n in 1500, 6000:
        assert marginals(kind(n)).exact.all()
    small, large = (simplex.lu.work for simplex in simplexes)
    assert large < 8 * small


def test_what_rounding_leaves_of_zeros_is_not_taken_for_slack():
    system = pivots.SlackForm(basis_ranging.GeneralForm.of(LinearProgram(np.ones(5), np.ones((1, 5)))))
    v = np.array([1, 1e-33, 2e-33, 3e-33, 4e-33, 1])
    assert (system.rounding_errors(v, np.zeros(6))[0] > 1e-12).all()


def over_budget(lp):
    budget = 0.99 * solve(lp).objective - 0.01
    limits = {"row_lower": np.r_[lp.row_lower, -np.inf], "row_upper": np.r_[lp.row_upper, budget]}
    return LinearProgram(lp.c, sp.vstack([lp.A, lp.c[None]]), upper=lp.upper, **limits)


@pytest.mark.parametrize("keeps_bounds", [False, True])
def test_a_conflict_of_many_blocks_takes_no_solve_or_long_step_for_each(keeps_bounds, simplexes, monkeypatch):
    calls, run = [], solves.solve_checked
    monkeypatch.setattr(solves, "solve_checked", lambda *given: calls.append(1) or run(*given))
    work = []
    for n in 2000, 8000:
        lp = over_budget(blocks(n))
        found = conflict(lp.to_cvxpy() if keeps_bounds else lp)
        assert found.irreducible and len(found.constraints if keeps_bounds else found.members) > 0.45 * n
        work.append(sum(simplex.lu.work for simplex in simplexes))
        simplexes.clear()
    assert len(calls) <= 8 and work[1] < 8 * work[0]


def shared_capacity(hours):
    """Two plants serve each hour within capacities that all hours share, and one has a yearly quota."""
    rng, every = np.random.default_rng(0), sp.eye_array(hours)
    wind, ones = rng.uniform(0.1, 1, (hours, 1)), np.ones((hours, 1))
    A = sp.block_array(
        [
            [every, every, None, None],
            [every, None, -wind, None],
            [None, every, None, -ones],
            [None, ones.T, None, None],
        ]
    )
    demand = rng.uniform(1, 2, hours)
    return LinearProgram(
        np.r_[rng.uniform(0, 0.1, hours), rng.uniform(1, 2, hours), 0.9 * hours, 0.1 * hours],
        A,
        row_lower=np.r_[demand, np.full(2 * hours + 1, -np.inf)],
        row_upper=np.r_[demand, np.zeros(2 * hours), 0.3 * hours],
    )


def test_ranges_with_a_split_tableau_are_the_same_for_far_less_work(monkeypatch):
    made, lu = [], basis_ranging.LU
    monkeypatch.setattr(basis_ranging, "LU", lambda *given: made.append(lu(*given)) or made[-1])
    lp = shared_capacity(400)
    vertex = solve(lp, vertex=True)
    split = ranges(lp, vertex)
    monkeypatch.setattr(basis_ranging, "_LEAST_FOR_A_SPLIT", np.inf)
    plain = ranges(lp, vertex)
    for name in "cost_lower", "cost_upper", "limit_lower", "limit_upper":
        assert getattr(split, name) == pytest.approx(getattr(plain, name), rel=1e-8, abs=1e-10)
    assert len(made) == 3 and made[0].work + made[1].work < made[2].work / 5

    ranges(lp, vertex, of=[0, ("column", 800)])
    assert made[3].work < made[2].work / 50


def test_the_benchmark_finishes_every_analysis(capsys):
    analyses.main(["--columns", "20"])
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()[1::2]] == [
        "chain",
        "grid",
        "blocks",
    ]
