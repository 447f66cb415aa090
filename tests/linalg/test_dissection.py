"""Nested dissection, on the graphs of A A'."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

import scalinglp
from benchmarks import ordering
from benchmarks.ordering import commodities, expander, incidence, lattice, pattern_of, triangulated
from scalinglp.kernels.clock import Clock
from scalinglp.kernels.team import Team
from scalinglp.linalg import planning
from scalinglp.linalg.dissection.nested import nested_dissection


def analysed(A):
    """The pattern with its graph, and the factor's sizes under minimum fill."""
    doubled = sp.csc_array(sp.hstack([A, A]))  # with more columns than rows, the pattern is that of A A'
    doubled.sum_duplicates()
    pattern = pattern_of(doubled)
    return pattern, pattern.analyse(None, Clock())


def stars(count, leaves):
    nodes = np.arange(count * (leaves + 1)).reshape(count, -1)
    return incidence(nodes[:, 0].repeat(leaves), nodes[:, 1:].ravel(), nodes.size)


def clique(nodes):
    return incidence(*np.triu_indices(nodes, 1), nodes)


GRAPHS = {
    "path": lambda: lattice(3000),
    "square": lambda: lattice(50, 50),
    "tetrahedra": lambda: triangulated(1500, 3),
    "commodities": lambda: commodities(8, 10),
    "expander": lambda: expander(1000),
    "stars": lambda: stars(8, 300),
    "a star with a dense centre": lambda: stars(1, 2000),
    "separate pairs": lambda: stars(700, 1),
    "cliques and a mesh, apart": lambda: sp.block_diag(
        [clique(120), lattice(30, 30), clique(3), clique(120)]
    ),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_each_node_comes_once_and_threads_change_nothing(name):
    pattern, _ = analysed(GRAPHS[name]())
    order = nested_dissection(pattern.graph, Clock(), Team())
    assert sorted(order) == list(range(pattern.order))
    with Team(3) as team:
        assert np.array_equal(nested_dissection(pattern.graph, Clock(), team), order)


def test_a_mesh_takes_far_fewer_operations_than_under_minimum_fill():
    pattern, minimum_fill = analysed(triangulated(6000, 3))
    dissected = pattern.structure_for(nested_dissection(pattern.graph, Clock(), Team()))
    assert dissected.flops < 0.7 * minimum_fill.flops


def test_there_is_no_order_once_time_is_up():
    pattern, _ = analysed(lattice(50, 50))
    assert nested_dissection(pattern.graph, Clock(0.0), Team()) is None


def test_a_solve_with_heavy_fill_uses_it(monkeypatch):
    orders = []

    def watched(*arguments):
        orders.append(nested_dissection(*arguments))
        return orders[-1]

    monkeypatch.setattr(planning, "nested_dissection", watched)
    A = triangulated(5000, 3)
    rng = np.random.default_rng(0)
    A.data = rng.uniform(1, 2, A.nnz)
    lp = scalinglp.StandardForm(A, A @ np.ones(A.shape[1]), rng.uniform(1, 2, A.shape[1]))
    assert scalinglp.solve(lp, presolve=False).status == "optimal"
    assert len(orders[0]) == A.shape[0]


def test_it_gives_the_same_order_interpreted(tmp_path):
    package = Path(scalinglp.__file__).parent
    shutil.copytree(package, tmp_path / "scalinglp", ignore=shutil.ignore_patterns("*.so", "*.pyd"))
    shutil.copytree(Path(ordering.__file__).parent, tmp_path / "benchmarks")
    script = """
import sys
sys.path.insert(0, ".")
from benchmarks.ordering import Clock, Team, lattice, nested_dissection, pattern_of
pattern = pattern_of(lattice(16, 16))
pattern.analyse(None, Clock())
print(*nested_dissection(pattern.graph, Clock(), Team()))
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    pattern = pattern_of(lattice(16, 16))
    pattern.analyse(None, Clock())
    compiled = nested_dissection(pattern.graph, Clock(), Team())
    assert done.stdout.split() == list(map(str, compiled)), done.stderr


def test_the_benchmark_compares_with_metis(capsys):
    pytest.importorskip("pymetis")
    ordering.main(["--size", "0.02"])
    *_, cost, _ = capsys.readouterr().out.split()
    assert 0.3 < float(cost) < 1.2
