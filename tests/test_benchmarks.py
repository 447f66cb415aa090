import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import scalinglp
from benchmarks import large, loops, models, resolve, summary, sweeps, threads
from benchmarks.__main__ import main

TINY_MPS = """NAME tiny
ROWS
 N cost
 G need
COLUMNS
 x cost 2 need 1
 y cost 3 need 1
RHS
 rhs need 4
BOUNDS
 UP bnd x {cap}
 UP bnd y {cap}
ENDATA
"""


def benchmark(*arguments, module="benchmarks"):
    command = [sys.executable, "-m", module, *map(str, arguments)]
    run = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return run.stdout


@pytest.mark.parametrize("model", models.DENSE + models.SPARSE + large.MODELS)
def test_each_model_has_an_optimum(model):
    report = scalinglp.validate(model(0.02, np.random.default_rng(0)), methods="primal-dual")
    assert report.passed and report.status == "optimal"


def test_generated_models(tmp_path):
    outputs = "--json", tmp_path / "runs.json", "--plot", tmp_path / "profile.png"
    printed = benchmark("dense", "--size", 0.02, "--solvers", "primal-dual", "HIGHS-IPX", *outputs)
    runs = json.loads((tmp_path / "runs.json").read_text(encoding="utf-8"))
    assert [run["verdict"] for run in runs] == ["verified"] * 8
    assert printed.count("4/4") == 2
    assert (tmp_path / "profile.png").read_bytes().startswith(b"\x89PNG")


def test_a_folder_of_files(tmp_path):
    (tmp_path / "feasible.mps").write_text(TINY_MPS.format(cap=3), encoding="utf-8")
    (tmp_path / "infeasible.mps").write_text(TINY_MPS.format(cap=1), encoding="utf-8")
    (tmp_path / "junk.mps").write_text("no model", encoding="utf-8")
    printed = benchmark(tmp_path, "--solvers", "affine", "--json", tmp_path / "runs.json")
    runs = json.loads((tmp_path / "runs.json").read_text(encoding="utf-8"))
    assert [(run["lp"], run["status"], run["verdict"]) for run in runs] == [
        ("feasible", "optimal", "verified"),
        ("infeasible", "infeasible", "verified"),
    ]
    assert runs[0]["objective"] == pytest.approx(9)
    assert "junk: skipped" in printed


def test_every_loop_gets_the_peers_values(capsys):
    main(["resolve", "--size", "0.01", "--repeats", "1", "--solvers", "primal-dual", "HIGHS"])
    *rows, mean = (line.split() for line in capsys.readouterr().out.splitlines() if "primal-dual" in line)
    assert [(row[0], row[4]) for row in rows] == [(job.__name__, "3/3") for job in loops.JOBS]
    assert float(mean[2]) == max(float(row[-1]) for row in rows if row[-1] != "-")


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_a_loop_that_stops_short_has_no_values():
    loop = resolve.run(loops.shipping_scenarios(0.01, np.random.default_rng(0)), "affine", max_iters=1)
    assert np.isnan(loop.values).tolist() == [True] * 3


def test_threads_solve_the_lps_of_the_chosen_sizes(tmp_path, capsys):
    for cap in 1, 3:
        (tmp_path / f"cap{cap}.mps").write_text(TINY_MPS.format(cap=cap), encoding="utf-8")
    threads.main([str(tmp_path), "--nonzeros", "2", "2", "--repeats", "1"])
    assert capsys.readouterr().out.count("2/2") == 3
    with pytest.raises(SystemExit):
        threads.main([str(tmp_path)])


def test_wrong_answers_earn_no_time():
    runs = [("a", 2, "verified"), ("b", 1, "agrees"), ("a", 8, "verified"), ("b", 1, "verified")]
    runs += [("a", 5, "verified"), ("b", 1, "wrong")]
    rows = [dict(zip(("solver", "seconds", "verdict"), run, strict=True)) for run in runs]
    assert summary.time_ratio(*summary.times(rows).values()) == pytest.approx(4)
    assert {k: list(v) for k, v in summary.performance_profile(rows).items()} == {"a": [1, 2, 8], "b": [1, 1]}


def test_reading_measures_each_form(tmp_path):
    path = tmp_path / "tiny.mps"
    path.write_text(TINY_MPS.format(cap=3), encoding="utf-8")
    table = benchmark(path, "--repeats", 1, "--line", 0.1, module="benchmarks.reading").splitlines()
    table = [line for line in table if line.startswith(("tiny", "one"))]  # an old highspy adds a banner
    assert [line.split()[:2] for line in table] == [
        ["tiny", "MPS"],
        ["tiny", "LP"],
        *[["one", "line"]] * 3,
    ]


def test_sweeps_agree_with_highspy(capsys):
    sweeps.main(["--count", "20", "--rows", "3", "--columns", "5", "--repeats", "1"])
    rows = [line.split() for line in capsys.readouterr().out.splitlines()[1:]]
    assert len(rows) == 3 * len(sweeps.FAMILIES)
    assert all(row[-1] == "20" for row in rows)
