"""A method of your own: a function picks each direction and step, and scalinglp does the rest."""

from pathlib import Path

import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np

from scalinglp import solve


def best_of_five(at):
    """Try five weights on the centering direction, and take the move that lowers a potential most."""
    n = (len(at.x))
    moves = ([])
    for weight in 0, 0.03, 0.1, 0.3, 1:
        direction = at.affine + weight * at.gap / n * at.centering
        step = 0.95 * at.longest_step(direction)
        gap = at.gap + step * at.c @ direction
        potential = 3 * n * np.log(gap) - np.log(at.x + step * direction).sum()
        moves.append((potential, direction, step))
    return min(moves, key=lambda move: move[0])[1:]


def transport(rng, size):
    flow, supply, demand = cp.Variable((size, size), nonneg=True), *rng.dirichlet(np.ones(size), 2)
    cost = cp.sum(cp.multiply(rng.uniform(1, 9, flow.shape), flow))
    return cp.Problem(cp.Minimize(cost), [cp.sum(flow, axis=1) == supply, cp.sum(flow, axis=0) == demand])


def production(rng, size):
    make = cp.Variable(4 * size, nonneg=True)
    limits = [rng.lognormal(size=(size, 4 * size)) @ make <= 100, make <= rng.uniform(1, 5, 4 * size)]
    return cp.Problem(cp.Maximize(rng.lognormal(size=4 * size) @ make), limits)


rng = np.random.default_rng(0)
problems = [build(rng, size) for build in (transport, production) for size in range(4, 24, 2)]
methods = {
    "best of five": lambda problem: solve(
        problem, best_of_five
    ),  # or problem.solve(solver=CustomScaling(...))
    "textbook affine": lambda problem: solve(problem, "affine", textbook=True),
    "textbook projective": lambda problem: solve(problem, "projective", textbook=True),
    "default primal-dual": lambda problem: solve(problem, "primal-dual"),
}
results = [[run(problem) for problem in problems] for run in methods.values()]
counts = np.array([[r.iterations if r.status == "optimal" else np.inf for r in row] for row in results])

# A performance profile: the share of the LPs on which a method needs at most so many times the best count.
ratios = counts / counts.min(axis=0)
factors = np.linspace(1, 1.05 * ratios[np.isfinite(ratios)].max(), 400)
figure, ax = plt.subplots(figsize=(7, 4.4), layout="constrained")
print(f"{'method':20} {'proved':>8} {'median iterations':>18}")
for name, own_counts, own_ratios in zip(methods, counts, ratios, strict=True):
    print(f"{name:20} {np.isfinite(own_counts).sum():5}/{len(problems)} {np.median(own_counts):18g}")
    ax.step(factors, (own_ratios <= factors[:, None]).mean(axis=1), where="post", label=name)
ax.set(xlabel="iterations, relative to the best method", ylabel="share of the LPs")
ax.legend(loc="lower right")

print(
    "\nNotice: the first three share their start, their linear algebra and their proof, so the counts compare"
)
print("the rules alone. Each iteration is one factorisation, however many directions the rule tries.")
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/11_own_method.png")
print("\nSaved figures/11_own_method.png")
