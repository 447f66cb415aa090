"""Renegar's question, from section 4 of the paper: does the number of iterations depend on the dimension?

Dummy variables raise the dimension and turn projective scaling into affine scaling. So a bound on the
projective method that ignored the dimension would hold for the affine method too, which is thought unlikely.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from scalinglp import StandardForm, solve

SEEDS = range(5)


def iterations(n, spread, method, **options):
    """The mean count over random LPs with n variables, from a start whose entries span `spread` decades.

    The first row fixes the sum of x. So with a spread of 0, the start of all ones is the analytic centre.
    """
    counts = []
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        A = np.vstack([np.ones(n), rng.normal(size=(n // 4, n))])
        x0 = 10 ** rng.uniform(-spread, 0, n)
        lp = StandardForm(A, A @ x0, rng.uniform(0, 1, n))
        # One step rule for all, since that is what makes the paths converge.
        result = solve(lp, method, x0=x0, lower_bound=0, step_fraction=0.9, tol=1e-6, **options)
        if result.status != "optimal":
            raise RuntimeError(f"{method}, n = {n}, seed {seed}: {result.message}")
        counts.append(result.iterations)
    return np.mean(counts)


def show(heading, values):
    print(f"{heading:22}" + "".join(f"{value:>8g}" for value in values))


figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4.4), sharey=True, layout="constrained")
print(f"Mean iterations over {len(SEEDS)} random LPs.\n")

sizes = [16, 32, 64, 128, 256, 512]
show("n", sizes)
for method, style in ("affine", "s--"), ("projective", "o-"):
    means = [iterations(n, 0, method) for n in sizes]
    show(method, means)
    left.semilogx(sizes, means, style, label=method)
left.set(xlabel="variables $n$", ylabel="mean iterations", title="Against $n$, from the analytic centre")
left.set_xticks(sizes, map(str, sizes))
left.minorticks_off()
left.legend()

counts = [1, 10, 100, 10**3, 10**4, 10**6, 10**9]
print()
show("p, with n = 128", counts)
for spread, start, color in (0, "analytic centre", "C2"), (2.5, "random start", "C3"):
    means = [iterations(128, spread, "projective", dummy_variables=p) for p in counts]
    affine = iterations(128, spread, "affine")
    show(start, means)
    print(f"  (affine: {affine:g})")
    right.semilogx(counts, means, "o-", color=color, label=f"projective, {start}")
    right.axhline(affine, color=color, linestyle="--", label=f"affine, {start}")
right.set(xlabel="dummy variables $p$", title="Against $p$, with $n$ = 128", ylim=(0, None))
right.legend(loc="lower center", ncols=2, fontsize="small")

print("\nNotice: 32 times the variables takes under twice the iterations. As p grows, the count levels off")
print("at that of affine scaling, which a start far from the centre hurts more. These are random LPs:")
print("they show why a bound free of the dimension is tempting, and say nothing about the worst case.")
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/06_renegar_question.png")
print("\nSaved figures/06_renegar_question.png")
