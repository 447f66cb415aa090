"""Made the folder version1, under commit 9f3a1d8. Never run it on that folder again."""

import pickle
import subprocess
import sys
from pathlib import Path

import cvxpy as cp

import scalinglp

# Each has one optimum, or one ray, so that any version must find the same.
MODELS = {
    "optimal": "max\n 3 x + 5 y + 1\nst\n a: x <= 4\n b: 2 y <= 12\n c: 3 x + 2 y <= 18\nend\n",
    "infeasible": "min\n 0 x\nst\n r: x + y >= 9\n s: 2 x <= 6\nbounds\n x free\n -inf <= y <= 4\nend\n",
    "unbounded": "max\n x + y\nst\n tie: x - 2 y = 0\nend\n",
}


def public_objects(folder):
    lps = {status: scalinglp.read(folder / f"{status}.lp") for status in MODELS}
    traced = scalinglp.solve(lps["optimal"], "projective", history=True, presolve=False)
    problem = lps["optimal"].to_cvxpy()
    problem.solve(solver=scalinglp.AffineScaling())
    report = scalinglp.validate(lps["optimal"], methods=["affine"], references=[cp.CLARABEL])
    return {
        "lp": lps["optimal"],
        "standard form": scalinglp.StandardForm([[1, 1, 1]], [3], [1, 2, 3]),
        "optimal": traced,
        "record": traced.history[0],
        "infeasible": scalinglp.solve(lps["infeasible"]),
        "unbounded": scalinglp.solve(lps["unbounded"]),
        "error": scalinglp.solve_many([None])[0],
        "linprog details": scalinglp.linprog([1], bounds=(2, 3)).details,
        "report": report,
        "run": report.runs[0],
        "solvers": [
            scalinglp.AffineScaling(),
            scalinglp.ProjectiveScaling(dummy_variables=3),
            scalinglp.PrimalDualScaling(tol=1e-7),
        ],
        # Our part of a solved cvxpy problem. The rest is cvxpy's, and changes with its version.
        "solver cache": problem._solver_cache,
    }


def main(folder):
    folder.mkdir(exist_ok=True)
    for status, text in MODELS.items():
        (folder / f"{status}.lp").write_text(text)
        for ending in "csv", "json":
            command = "solve", folder / f"{status}.lp", "--output", folder / f"{status}.{ending}"
            subprocess.run([sys.executable, "-m", "scalinglp", *command], stdout=subprocess.DEVNULL)
    objects = public_objects(folder)
    fields = {name: dict(vars(thing)) for name, thing in objects.items() if hasattr(thing, "__dict__")}
    (folder / "objects.pickle").write_bytes(pickle.dumps((objects, fields)))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
