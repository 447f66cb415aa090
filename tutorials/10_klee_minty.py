"""The paper's last paragraph: from near the boundary, affine scaling follows the edges of a Klee-Minty cube.

The cube is 0 <= x_1 <= 1 and x_(j-1) / 3 <= x_j <= 1 - x_(j-1) / 3, and the aim is to maximise x_n. A path
of rising edges passes through all its 2^n vertices. Projective scaling turns into affine scaling as p
grows, so it must come to follow them too.
"""

from itertools import combinations, product
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from scalinglp import StandardForm, solve

TILT = 1 / 3


def cube(n):
    """The LP in the slacks of the lower limits and then of the upper ones, and the map from the first to x.

    Slacks keep their digits however near a face comes, which x itself would not.
    """
    previous = TILT * np.eye(n, k=-1)
    to_x = np.linalg.inv(np.eye(n) - previous)
    A = np.hstack([(np.eye(n) + previous) @ to_x, np.eye(n)])
    return StandardForm(A, np.ones(n), np.append(-to_x[-1], np.zeros(n))), to_x


def path(n, method="affine", step_fraction=0.9, central=False, **options):
    """The slacks of each iterate, and whether the run proved an optimum."""
    lp, _ = cube(n)
    # By the worst vertex, and ten times nearer to each face than to the one before.
    lower = np.full(n, 1 / 3) if central else 0.1 ** np.arange(2, n + 2)
    x0 = np.append(lower, 1 - lp.A[:, :n] @ lower)
    if method == "projective":
        options["lower_bound"] = -2  # the optimal value is -1
    result = solve(
        lp, method, x0=x0, step_fraction=step_fraction, tol=1e-6, max_iters=10_000, history=True, **options
    )
    return np.array([record.x for record in result.history]), result.status == "optimal"


def vertices_passed(slacks):
    """An iterate passes a vertex if it is within 0.1 of each of its faces."""
    lower, upper = np.hsplit(slacks, 2)
    near = np.minimum(lower, upper).max(axis=1) < 0.1
    return len(np.unique((lower > upper)[near], axis=0))


def measured(heading, sizes, **options):
    """Print a row of the table, and return its iterations."""
    runs = [path(n, **options) for n in sizes]
    cells = [f"{len(slacks)}{'' if proved else '+'} ({vertices_passed(slacks)})" for slacks, proved in runs]
    print(f"{heading:27}" + "".join(f"{cell:>11}" for cell in cells))
    return [len(slacks) if proved else np.nan for slacks, proved in runs]


figure = plt.figure(figsize=(11, 4.8), layout="constrained")
left = figure.add_subplot(1, 2, 1, projection="3d")
right = figure.add_subplot(1, 2, 2)

corners = {}
for sides in product((0, 1), repeat=3):
    x = [0.0]
    for side in sides:
        x.append(1 - TILT * x[-1] if side else TILT * x[-1])
    corners[sides] = x[1:]
for one, other in combinations(corners, 2):
    if np.not_equal(one, other).sum() == 1:
        left.plot(*np.transpose([corners[one], corners[other]]), color="0.7", linewidth=1)
for method, color, label in ("affine", "k", "affine"), ("projective", "C0", "projective, p = 1"):
    slacks, _ = path(3, method, step_fraction=0.2)
    left.plot(*cube(3)[1] @ slacks[:, :3].T, ".-", color=color, label=label)
left.set(xlabel="$x_1$", ylabel="$x_2$", zlabel="$x_3$", title="$n$ = 3, with steps of 0.2")
left.view_init(elev=14, azim=-66)
left.grid(False)
left.locator_params(nbins=3)
left.legend(loc="upper left")

sizes = range(2, 9)
print("Iterations, and in brackets the vertices passed. A + marks a run that gave up short of the optimum.")
print("Steps go 0.9 of the way to the boundary, unless the row says otherwise.\n")
print(f"{'n':27}" + "".join(f"{n:>11}" for n in sizes))
print(f"{'vertices of the cube':27}" + "".join(f"{2**n:>11}" for n in sizes))
for p in 1, 10**2, 10**4, 10**6:
    label = f"projective, p = {p:,}"
    right.plot(sizes, measured(label, sizes, method="projective", dummy_variables=p), "o-", label=label)
right.plot(sizes, measured("affine", sizes), "ks--", label="affine")
measured("affine, steps of 0.5", sizes, step_fraction=0.5)
measured("affine, steps of 0.05", sizes[:3], step_fraction=0.05)
label = "affine, from well inside"
right.plot(sizes, measured(label, sizes, central=True), "s:", color="0.5", label=label)
right.set(xlabel="dimension $n$", ylabel="iterations", title="Steps of 0.9", ylim=(0, None))
right.legend()

print("""
Notice: with short steps, affine scaling passes every vertex of the small cubes. Long steps skip most
vertices of the larger ones, so from this start the count grows much faster than n but slower than 2^n.
With p = 1 it grows about as n does, and a larger p takes it towards the affine count. From well inside,
n hardly matters. These are measurements from one family of starts: they show the mechanism, and prove
no worst case.""")
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/10_klee_minty.png")
print("\nSaved figures/10_klee_minty.png")
