"""Made the folder version2, under commit f0b8008. Never run it on that folder again."""

import pickle
import subprocess
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import cvxpy as cp
import numpy as np

import scalinglp

# Each has one optimal basis, or one conflict, so that any version must find the same.
MODELS = {
    "optimal": "max\n 3 x + 5 y + 1\nst\n a: x <= 4\n b: 2 y <= 12\n c: 3 x + 2 y <= 18\nend\n",
    "infeasible": "min\n 0 x\nst\n r: x + y >= 9\n s: 2 x <= 6\nbounds\n x free\n -inf <= y <= 4\nend\n",
    "unbounded": "max\n x + y\nst\n tie: x - 2 y = 0\nend\n",
}
SOLUTIONS = {
    "vertex": ["optimal.lp", "--vertex"],
    "ranges": ["optimal.lp", "--ranges", "--certify"],
    "conflict": ["infeasible.lp", "--certify"],
}
# Names that a later writer may avoid, or a later reader may give a meaning.
NAMES = [
    *("e1", "E2_flow", "a/b", "größe", "name", "objsense", "RHS", "BOUND", "RANGE", "obj", "n" * 300),
    *("constant", "Constant", "~constant", "_constant", "lazy", "constraints", "user", "cuts", "LAZYCONS"),
    *("USERCUTS", "x1p3", "0x1F", "1/2", "make[2,0]", "two words", "st"),
]


def written_lps():
    inf, n = np.inf, len(NAMES)
    return {
        "plain": scalinglp.LinearProgram([0, 0.1], [[1, 1 / 3]], row_lower=1, offset=-15),
        "limits": scalinglp.LinearProgram(
            [1, -2, 0, 1e-30, 7, 15],
            [[1, 1, 0, 0, 0, 0], [0, 2, 3, 0, 0, 0], [1, 0, 0, 4, 0, 0], [0] * 6, [1, 0, 1, 0, 1, 0]],
            row_lower=[1, 2, -inf, -1, 5],
            row_upper=[4, 2, inf, inf, 3],
            lower=[-inf, -inf, 2, 0, -3, 1],
            upper=[inf, -1, 2, 9, inf, 1],
            offset=2.5,
            sense="max",
            name="all kinds",
        ),
        "names": scalinglp.LinearProgram(
            np.arange(n),
            np.eye(n) + np.eye(n, k=1),
            row_upper=5,
            upper=3,
            row_names=NAMES,
            column_names=NAMES,
        ),
        "fixed": scalinglp.LinearProgram(
            [1, 15], [[1, 0]], row_lower=2, lower=[0, 1], upper=[inf, 1], column_names=["x", "constant"]
        ),
    }


def public_objects(folder):
    lps = {status: scalinglp.read(folder / f"{status}.lp") for status in MODELS}
    vertex = scalinglp.solve(lps["optimal"], "projective", vertex=True, history=True, presolve=False)
    x = cp.Variable(2, nonneg=True, name="make")
    stock = np.array([[1, 0], [0, 2], [3, 2]]) @ x <= [4, 12, 18]
    problem = cp.Problem(cp.Maximize(3 * x[0] + 5 * x[1]), [stock])
    problem.solve(solver=scalinglp.AffineScaling(), vertex=True)
    table = scalinglp.ranges(problem)
    clash = scalinglp.conflict(cp.Problem(cp.Minimize(0), [stock, x[0] >= 5]))
    report = scalinglp.validate(lps["optimal"], methods=["affine"], references=[cp.CLARABEL], certify=True)
    return {
        "lp": lps["optimal"],
        "vertex": vertex,
        "record": vertex.history[0],
        "basis": vertex.basis,
        "ranges": scalinglp.ranges(lps["optimal"]),
        "conflict": scalinglp.conflict(lps["infeasible"]),
        **{f"{status} proof": scalinglp.certify(lp) for status, lp in lps.items()},
        "model ranges": table,
        "variable ranges": table[x],
        "constraint ranges": table[stock],
        # Text stands in for cvxpy's own objects, whose pickles change with its version.
        "model conflict": replace(clash, constraints=[(str(c), k) for c, k in clash.constraints], bounds=[]),
        "report": report,
        "run": report.runs[0],
        "solvers": [
            scalinglp.AffineScaling(vertex=True),
            scalinglp.ProjectiveScaling(start=vertex),
            scalinglp.PrimalDualScaling(memory_limit=1e9),
        ],
        "solver cache": problem._solver_cache,
        "ids": (x.id, stock.id),
    }


def public_fields(thing):
    return {name: value for name, value in vars(thing).items() if not name.startswith("_")}


def main(folder):
    (folder / "written").mkdir(parents=True)
    for status, text in MODELS.items():
        (folder / f"{status}.lp").write_text(text)
    for name, (model, *flags) in SOLUTIONS.items():
        for ending in "csv", "json":
            command = "solve", folder / model, *flags, "--output", folder / f"{name}.{ending}"
            subprocess.run([sys.executable, "-m", "scalinglp", *command], stdout=subprocess.DEVNULL)
    objects = public_objects(folder)
    fields = {name: public_fields(thing) for name, thing in objects.items() if hasattr(thing, "__dict__")}
    texts = {name: str(thing) for name, thing in objects.items()}
    (folder / "objects.pickle").write_bytes(pickle.dumps((objects, fields, texts)))
    read_back = {}
    warnings.simplefilter("ignore")
    for name, lp in written_lps().items():
        for ending in ["mps", "lp", *(["mps.gz", "lp.xz", "lp.bz2"] if name == "limits" else [])]:
            path = folder / "written" / f"{name}.{ending}"
            scalinglp.write(lp, path)
            again = scalinglp.read(path)
            read_back[path.name] = public_fields(again) | {"A": again.A.toarray()}
    (folder / "read_back.pickle").write_bytes(pickle.dumps(read_back))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
