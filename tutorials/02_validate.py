"""Check the answers against other solvers, without taking any solver's word for it."""

from pathlib import Path

import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np

import scalinglp

# Fit a line that 90% of the points lie below. cvxpy turns the kinked loss into an LP.
rng = np.random.default_rng(0)
distance = rng.uniform(1, 30, 500)
minutes = 10 + 1.5 * distance + rng.exponential(2 + 0.4 * distance)
slope, intercept = cp.Variable(), cp.Variable()
late = minutes - (intercept + slope * distance)
problem = cp.Problem(cp.Minimize(cp.sum(cp.maximum(0.9 * late, -0.1 * late))))

# validate runs each method and each reference solver, then recomputes residuals and gaps from the data.
report = scalinglp.validate(problem)
print(report)
print(f"\nNotice: report.passed is {report.passed}. A verdict rests on the rechecked residuals and gap,")
print("not on the status that a solver claims.")

# A check that cannot fail is no use, so cut a solve short and see it caught.
hurried = scalinglp.validate(problem, methods=["affine"], max_iters=3)
print(f"\n{hurried}")
print(f"\nNotice: after only 3 iterations, report.passed is {hurried.passed}.")

# The table is also data: one entry of report.runs for each row.
runs = [*report.runs, hurried.runs[0]]
names = [run.solver for run in report.runs] + ["affine, 3 iterations"]
floor = 1e-16  # a log scale cannot show zero
figure, ax = plt.subplots(figsize=(7, 4), layout="constrained")
rows = np.arange(len(runs))
for shift, field, marker in (-0.2, "primal_residual", "o"), (0, "dual_residual", "s"), (0.2, "gap", "^"):
    errors = np.maximum([getattr(run, field) for run in runs], floor)
    ax.semilogx(errors, rows + shift, marker, label=field.replace("_", " "))
ax.axvline(report.check_tol, color="0.3", linestyle="--", label="check_tol")
ax.set_yticks(rows, names)
ax.invert_yaxis()
ax.set(xlabel=f"relative error (at least {floor:g} is drawn)", title="Every answer, rechecked")
figure.legend(loc="outside lower center", ncols=4)
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/02_validate.png")
print("\nSaved figures/02_validate.png")
