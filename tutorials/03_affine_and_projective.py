"""Affine against projective scaling: their paths over a polygon, and one step of each to check by hand."""

from pathlib import Path

import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np

from scalinglp import AffineScaling, ProjectiveScaling, StandardForm, plots, solve, theory

# Maximise x1 + 2 x2 with x1 + x2 <= 4. With the slack x3, and as a minimisation, that is the form (P).
lp = StandardForm(A=[[1, 1, 1]], b=[4], c=[-1, -2, 0])
x0 = [1, 1, 2]
# Projective scaling needs a lower bound. No variable can pass 4, so c'x >= -4 - 8.
z0 = -12

print("minimise -x1 - 2 x2, with x1 + x2 + x3 = 4 and x >= 0. X is diag(x), and P v = v - a (a'v) / (a'a)")
print("projects onto the null space of the one row a' = AX.\n")
print(theory.step_working(lp, x0, "affine"), end="\n\n")
print("""Projective scaling first raises its bound. Here the dual is to maximise 4 y with y <= -2, and its one
variable makes up the whole line (17), so z rises from -12 straight to z* = -8. With one row,
u = a'Xc / a'a = -0.5 and v = b / a'a = 2/3, so b'u = -2 and b'v = 8/3.
""")
print(theory.step_working(lp, x0, "projective", z=z0, step_fraction=0.9), end="\n\n")

print("solve takes the same step, and goes on:")
result = solve(lp, "projective", x0=x0, lower_bound=z0, step_fraction=0.9, history=True)
print(result.history.table("nu")[:4], end="\n\n")

# The highest point of a polygon with 12 sides round the unit circle.
angles = 2 * np.pi * (np.arange(12) + 0.5) / 12
normals = np.column_stack([np.cos(angles), np.sin(angles)])
x = cp.Variable(2, name="x")
problem = cp.Problem(cp.Maximize(x[1]), [normals @ x <= 1])

# textbook=True runs the paper's iterates. Without it, faster descendants of them run.
# The polygon lies within the circle of radius 2, which gives the bound.
solvers = {
    "affine": AffineScaling(textbook=True),
    "projective": ProjectiveScaling(textbook=True, upper_bound=2),
}
starts = {"near the centre": [0.25, -0.2], "near an edge": [0.35, -0.92]}

figure, axes = plt.subplots(1, 2, figsize=(10, 5.8), layout="constrained")
for ax, (place, start) in zip(axes, starts.items(), strict=True):
    plots.paths(problem, x, ax, solvers=solvers, start=start)
    ax.set(title=f"Starting {place}", aspect="equal")
    ax.get_legend().remove()

    print(f"On a polygon with 12 sides, starting {place}:")
    for name, solver in solvers.items():
        problem.solve(solver=solver, x0={x: start}, history=True)
        history = problem.solver_stats.extra_stats.history
        room = [np.min(1 - normals @ record.values[x]) for record in history[:5]]
        print(f"  {name:10} {len(history):2} iterations; distance to the nearest edge:", end="")
        print("".join(f" {value:7.4f}" for value in room), "...")

print("\nNotice: affine scaling heeds only the objective, so from a start near an edge it creeps along")
print("the boundary. Projective scaling adds a centering direction, which first moves it inside.")
figure.legend(
    *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, title="the paper's iterates"
)
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/03_affine_and_projective.png")
print("\nSaved figures/03_affine_and_projective.png")
