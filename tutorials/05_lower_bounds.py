"""Projective scaling proves lower bounds as it goes, so it can stop early with a guaranteed gap."""

from pathlib import Path

import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np

from scalinglp import plots, solve

# A random blending problem. Its costs are positive, so 0 is a lower bound.
rng = np.random.default_rng(1)
A = rng.uniform(0, 1, (30, 90))
c = rng.uniform(1, 10, 90)
b = A @ rng.uniform(0.5, 1.5, 90)
x = cp.Variable(90, nonneg=True)
problem = cp.Problem(cp.Minimize(c @ x), [A @ x == b])
# Only to compare with. A vertex gives z* to rounding error. An interior point is only within tol of it, and
# that error would show in the plots as a plateau.
optimum = solve(problem, vertex=True).objective

# The two rules differ more the more dummy variables there are, since (25) gives away p * nu.
given = {"textbook": True, "lower_bound": 0, "dummy_variables": 100, "history": True}
plain = solve(problem, "projective", improved_bound=False, **given)
improved = solve(problem, "projective", improved_bound=True, **given)

print(f"z* = {optimum:.6f}\n\n{'k':>2} {'plain bound':>14} {'improved bound':>15}")
for one, other in zip(plain.history[:12], improved.history, strict=False):
    print(f"{one.iteration:2} {one.lower_bound:14.6f} {other.lower_bound:15.6f}")
print("\nNotice: neither bound ever falls or passes z*. The improved rule takes the whole value b'y of the")
print("best feasible dual point that it has, where the plain rule (10) takes only a part.")


def within_one_percent(record):
    """A callback stops the solve by returning True."""
    return record.objective - record.lower_bound <= 0.01 * abs(record.lower_bound)


early = solve(problem, "projective", callback=within_one_percent, **given)
print(f"\nStopped after {early.iterations} iterations in place of {improved.iterations}:")
print(f"  {early.lower_bound:.4f} <= z* <= {early.objective:.4f}")

# The guarantee needs no trust in the solver: x is feasible, and y is feasible in the dual.
print(f"  x: least entry {early.x.min():.1e}, largest |Ax - b| {abs(A @ early.x - b).max():.1e}")
print(f"  y: least entry of c - A'y {(c - early.y @ A).min():.1e}, b'y = {b @ early.y:.4f}")

figure, axes = plt.subplots(1, 2, figsize=(10, 4.4), sharex=True, layout="constrained")
for ax, result, title in zip(axes, (plain, improved), ("The plain bound", "The improved bound"), strict=True):
    plots.convergence(result, ax, optimum=optimum).set_title(title)
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/05_lower_bounds.png")
print("\nSaved figures/05_lower_bounds.png")
