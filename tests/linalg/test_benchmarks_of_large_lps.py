import pytest

from benchmarks import cores, factor, growth, large


def test_cores_finds_the_same_bits_beside_a_busy_process(capsys):
    cores.main(["--size", "0.02", "--busy", "1"])
    _, *rows, _ = (line.split() for line in capsys.readouterr().out.splitlines())
    assert [(row[0], row[-1]) for row in rows] == [(model.__name__, "True") for model in large.MODELS]
    assert all(0 <= float(row[4]) <= 1 for row in rows)  # under load, a serial share can round to 0


def test_growth_measures_both_sizes(capsys):
    growth.main(["--size", "0.002", "--only", "reservoirs", "--solvers", "primal-dual"])
    heading, row = capsys.readouterr().out.splitlines()
    assert heading.startswith("reservoirs") and row.count(" MB") == 2


def test_the_reference_gets_the_pattern_that_we_factor():
    _, problem = list(factor.problems(None, 0.1))[large.MODELS.index(large.reservoirs)]
    layout, pattern, structure = factor.planned(problem)
    K = factor.definite_matrix(layout)
    pattern.analyse(None, factor.Clock())
    assert structure.positive < structure.n == K.shape[0]
    assert K.nnz == structure.n + pattern.edges()


def test_factor_times_both(capsys):
    pytest.importorskip("cvxopt")
    factor.main(["--size", "0.02"])
    assert "geometric mean" in capsys.readouterr().out
