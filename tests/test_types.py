"""A type checker accepts each public call, and rejects a misspelt option, method or name."""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]

SCRIPT = """
from typing import Any, cast

import cvxpy as cp
import numpy as np

import scalinglp as s

def rule(at: Any) -> tuple[np.ndarray, float]:
    return at.affine, 0.5

lp, problem, name = s.LinearProgram([1]), cp.Problem(cp.Minimize(0)), input()
options: s.SolveOptions = {"tol": 1e-6, "time_limit": None}
result: s.Result = s.solve(lp, "projective", dummy_variables=1, x0=[1.0], callback=print)
s.solve(problem, cast(s.Method, name), **options)
s.solve(lp, rule, x0={cp.Variable(): 1.0})
s.solve_many([lp], "affine", start=result)
s.validate(problem, methods=["affine", "projective"], textbook=True)
s.linprog([1], method="highs", options={"maxiter": 5, "tol": 1e-6})
s.AffineScaling(textbook=True), s.ProjectiveScaling(improved_bound=False), s.PrimalDualScaling(vertex=True)
s.CustomScaling(rule, max_iters=5)
table: s.Ranges = s.ranges(lp, method="affine", tol=1e-9)
s.conflict(problem, time_limit=1), s.relax(lp, verbose=True), s.marginals(lp, tol=1e-9), s.certify(lp)
s.theory.prepare(lp, "projective"), s.plots.convergence(result)

s.slove(lp)  # error
s.theory.afine_step  # error
s.solve(lp, "afine")  # error
s.solve(lp, name)  # error
s.solve(lp, tol="small")  # error
s.solve(lp, max_iter=5)  # error
s.solve_many([lp], max_iter=5)  # error
s.solve_many([lp], "afine")  # error
s.validate(lp, max_iter=5)  # error
s.validate(lp, methods=["afine"])  # error
s.linprog([1], method="afine")  # error
s.linprog([1], options={"maxitre": 5})  # error
s.AffineScaling(dummy_variables=1)  # error
s.ProjectiveScaling(dummy_variable=1)  # error
s.PrimalDualScaling(textbook=True)  # error
s.CustomScaling(rule, step_fraction=0.5)  # error
s.certify(lp, x0=[1.0])  # error
s.marginals(lp, method="afine")  # error
s.ranges(lp, max_iter=5)  # error
s.conflict(lp, method="afine")  # error
s.relax(problem, max_iter=5)  # error
s.theory.prepare(lp, "afine")  # error
"""


def test_mypy_rejects_the_misspelt_lines_and_no_others(tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT, encoding="utf-8")
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", script]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    found = {int(k) for k in re.findall(r"script\.py:(\d+): error", run.stdout)}
    expected = {k for k, line in enumerate(SCRIPT.splitlines(), 1) if line.endswith("# error")}
    assert found == expected, run.stdout + run.stderr
