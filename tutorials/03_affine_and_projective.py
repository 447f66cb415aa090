"""Affine against projective scaling, on a polygon."""

from pathlib import Path

import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np

from scalinglp import AffineScaling, ProjectiveScaling, plots

# The highest point of a polygon with 12 sides round the unit circle.
angles = 2 * np.pi * (np.arange(12) + 0.5) / 12
normals = np.column_stack([np.cos(angles), np.sin(angles)])
x = cp.Variable(2, name="x")
problem = cp.Problem(cp.Maximize(x[1]), [normals @ x <= 1])

# textbook=True runs the paper's iterates, with nothing added. Without it, faster descendants of them run.
solvers = {"affine": AffineScaling(textbook=True), "projective": ProjectiveScaling(textbook=True)}
starts = {"near the centre": [0.25, -0.2], "near an edge": [0.35, -0.92]}

figure, axes = plt.subplots(1, 2, figsize=(10, 5.8), layout="constrained")
for ax, (place, start) in zip(axes, starts.items(), strict=True):
    plots.paths(problem, x, ax, solvers=solvers, start=start)
    ax.set(title=f"Starting {place}", aspect="equal")
    ax.get_legend().remove()

    print(f"Starting {place}:")
    for name, solver in solvers.items():
        problem.solve(solver=solver, x0={x: start}, history=True)
        history = problem.solver_stats.extra_stats.history
        room = [np.min(1 - normals @ record.values[x]) for record in history[:5]]
        print(f"  {name:10} {len(history):2} iterations; distance to the nearest edge:", end="")
        print("".join(f" {value:7.4f}" for value in room), "...")

print("\nThe first steps of that last run, to check by hand:")
print(history[:4])

print("\nNotice: affine scaling heeds only the objective, so from a start near an edge it creeps along")
print("the boundary. Projective scaling adds a centering direction, which first moves it inside.")
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/03_affine_and_projective.png")
print("\nSaved figures/03_affine_and_projective.png")
