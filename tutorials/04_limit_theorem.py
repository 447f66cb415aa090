"""The paper's theorem: with ever more dummy variables, projective scaling becomes affine scaling."""

from pathlib import Path

import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np

from scalinglp import AffineScaling, ProjectiveScaling, plots, solve, theory

x = cp.Variable(2, nonneg=True, name="x")
polygon = [x[0] - x[1] <= 3, 2 * x[0] + x[1] <= 12, 2 * x[1] - x[0] <= 6]
problem = cp.Problem(cp.Maximize(x[0] + 3 * x[1]), polygon)
start = [2.6, 0.2]
bound = 40  # x <= (6, 6) all over the polygon, so this is well above the optimal value

# Whole paths converge only if all the methods take the same fraction of the step to the boundary.
# A short one makes smooth curves. The plain bound (10) is the paper's.
counts = [0, 1, 10, 100, 1000]
options = {"textbook": True, "step_fraction": 0.2, "upper_bound": bound, "improved_bound": False}
solvers = {f"$p$ = {p}": ProjectiveScaling(dummy_variables=p, **options) for p in counts}
solvers["affine"] = AffineScaling(textbook=True, step_fraction=0.2)

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4.4), layout="constrained")
left.set_prop_cycle(color=[*plt.cm.viridis(np.linspace(0, 0.9, len(counts))), "crimson"])
plots.paths(problem, x, left, solvers=solvers, start=start)
left.set_title("Projective paths close on the affine path")
left.legend(loc="center left", bbox_to_anchor=(1, 0.5), title="textbook")

# The model in the paper's form (P), a minimisation with a slack for each row, and the start and bound there.
paper = theory.prepare(problem, x0={x: start}, upper_bound=bound)
lp = paper.lp
x0 = paper.x0
z0 = paper.z0
plots.direction_limit(lp, x0, z0, right)
right.set_title("The directions converge like $1/p$")


def tenth_iterate(method, **options):
    return solve(problem, method, x0={x: start}, history=True, **options).history[10].values[x]


d_aff = theory.affine_direction(lp, x0)
affine_point = tenth_iterate("affine", textbook=True, step_fraction=0.2)
print("Distance from affine scaling:")
print(f"{'p':>13} {'nu':>9} {'direction':>10} {'10th iterate':>13}")
for p in [*counts, 10**4, 10**6, 10**9]:
    direction = np.linalg.norm(theory.projective_direction(lp, x0, z0, p) - d_aff)
    point = np.linalg.norm(tenth_iterate("projective", dummy_variables=p, **options) - affine_point)
    print(f"{p:13,} {theory.nu(lp, x0, z0, p):9.2e} {direction:10.2e} {point:13.2e}")

print("\nNotice: nu, the weight of the centering direction, falls like 1/p (Lemma 3). So does the distance")
print("between the directions (Proposition 4). A billion dummy variables cost no more than one.")
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/04_limit_theorem.png")
print("\nSaved figures/04_limit_theorem.png")
