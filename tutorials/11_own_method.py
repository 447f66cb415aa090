"""A method of your own: a function picks each direction and step, and scalinglp does the rest."""

from pathlib import Path

import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np

from scalinglp import solve


def best_of_five(at):
    """Try five weights on the centering direction, and take the move that lowers a potential most."""
    n = len(at.x)
    moves = []
    for weight in 0, 0.03, 0.1, 0.3, 1:
        direction = at.affine + weight * at.gap / n * at.centering
        step = 0.95 * at.longest_step(direction)
        gap = at.gap + step * at.c @ direction
        potential = 3 * n * np.log(gap) - np.log(at.x + step * direction).sum()
        moves.append((potential, direction, step))
    return min(moves, key=lambda move: move[0])[1:]


def transport(rng, size):
    flow = cp.Variable((size, size), nonneg=True)
    supply, demand = rng.dirichlet(np.ones(size), 2)
    cost = cp.sum(cp.multiply(rng.uniform(1, 9, flow.shape), flow))
    return cp.Problem(cp.Minimize(cost), [cp.sum(flow, axis=1) == supply, cp.sum(flow, axis=0) == demand])


def production(rng, size):
    make = cp.Variable(4 * size, nonneg=True)
    limits = [rng.lognormal(size=(size, 4 * size)) @ make <= 100, make <= rng.uniform(1, 5, 4 * size)]
    return cp.Problem(cp.Maximize(rng.lognormal(size=4 * size) @ make), limits)


rng = np.random.default_rng(0)
problems = [build(rng, size) for build in (transport, production) for size in range(4, 24, 2)]
# Through cvxpy, a rule is problem.solve(solver=CustomScaling(best_of_five)).
methods = {
    "best of five": best_of_five,
    "affine": "affine",
    "projective": "projective",
}
results = [[solve(problem, method, textbook=True) for problem in problems] for method in methods.values()]
counts = np.array([[r.iterations if r.status == "optimal" else np.inf for r in row] for row in results])

# A performance profile: the share of the LPs on which a method needs at most so many times the least count.
# Its height at 1 is the share that the method wins, ties included.
ratios = counts / counts.min(axis=0)
factors = np.append(np.unique(ratios[np.isfinite(ratios)]), 1.03 * ratios[np.isfinite(ratios)].max())
figure, ax = plt.subplots(figsize=(7, 4.4), layout="constrained")
print(f"{'method':14} {'optimal':>8} {'median iterations':>18} {'wins':>5}")
for name, own_counts, own_ratios in zip(methods, counts, ratios, strict=True):
    solved = f"{np.isfinite(own_counts).sum()}/{len(problems)}"
    wins = np.count_nonzero(own_ratios == 1)
    print(f"{name:14} {solved:>8} {np.median(own_counts):18g} {wins:5}")
    shares = (own_ratios <= factors[:, None]).mean(axis=1)
    ax.step(
        factors, shares, "o-", where="post", markevery=[0], label=f"{name}: wins {wins} of {len(problems)}"
    )
ax.set(xlabel="iterations, relative to the best method on each LP", ylabel="share of the LPs")
figure.legend(loc="outside lower center", ncols=3)

winner = list(methods)[(ratios == 1).sum(axis=1).argmax()]
print(f'\nNotice: "{winner}" wins most often. All three share their start, their linear algebra and the test')
print("of their answer, so the counts compare the rules alone. Each iteration is one factorisation, however")
print("many directions the rule tries.")
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/11_own_method.png")
print("\nSaved figures/11_own_method.png")
