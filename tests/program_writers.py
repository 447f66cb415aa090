"""Has other programs write a random LP, each in its own dialect.

    python tests/program_writers.py FOLDER [SEED ...]

It needs the Python packages highspy, linopy, ortools, pulp and pyomo, and the commands glpsol and cbc.
The files of seed 0 are kept in tests/formats/written. With more seeds in another folder, name that folder
in SCALINGLP_WRITTEN_FOLDER and run tests/formats/test_dialects.py.
"""

import gzip
import random
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from math import inf
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

BOUNDS = [(0, inf), (-inf, inf), (-inf, 4), (-inf, -2), (-inf, 0), (0, 3), (-5, -1), (2, inf), (1.5, 1.5)]
LIMITS = [(-inf, 7), (-3, inf), (2, 2), (-4, 6.5), (0, 0), (-9, -8)]


class GeneralForm(NamedTuple):
    is_max: bool
    offset: float
    costs: list
    bounds: list
    #: ({column: coefficient}, lower, upper)
    rows: list


def model(seed):
    """Every kind of bound and row. The last column is unused. Six digits spell each number."""
    rng = random.Random(seed)
    bounds = rng.sample(BOUNDS, len(BOUNDS)) + [rng.choice(BOUNDS)]
    used = range(len(bounds) - 1)

    def number():
        return rng.choice([-1, 1]) * rng.choice([1, 1, 2, 0.25, 12.5, 2e-5, 3e7])

    rows = [({j: number() for j in rng.sample(used, rng.randint(2, 6))}, *pair) for pair in LIMITS]
    costs = [number() if rng.random() < 0.8 else 0 for _ in used] + [0]
    return GeneralForm(seed % 2 == 0, 0 if seed % 3 == 2 else number(), costs, bounds, rows)


def finite(limit):
    return None if abs(limit) == inf else limit


def one_sided(rows):
    for terms, lower, upper in rows:
        sides = [("=", lower)] if lower == upper else [(">=", lower), ("<=", upper)]
        yield from ((terms, relation, limit) for relation, limit in sides if abs(limit) < inf)


def total(terms, x):
    return sum(value * x[j] for j, value in terms.items())


def objective(m, x):
    return total({j: cost for j, cost in enumerate(m.costs) if cost}, x)


def by_highs(m, stem):
    import highspy

    highs = highspy.Highs()
    highs.silent()
    x = [highs.addVariable(*pair, m.costs[j], name=f"x{j}") for j, pair in enumerate(m.bounds)]
    for i, (terms, lower, upper) in enumerate(m.rows):
        highs.addConstr(lower <= total(terms, x) <= upper, name=f"r{i}")
    highs.changeObjectiveOffset(m.offset)
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize if m.is_max else highspy.ObjSense.kMinimize)
    for ending in "lp", "mps":
        highs.writeModel(f"{stem}.{ending}")


def by_ortools(m, stem):
    from ortools.linear_solver.pywraplp import Solver

    solver = Solver.CreateSolver("GLOP")
    x = [solver.NumVar(*pair, f"x{j}") for j, pair in enumerate(m.bounds)]
    for terms, lower, upper in m.rows:
        row = solver.RowConstraint(lower, upper, "")
        for j, value in terms.items():
            row.SetCoefficient(x[j], value)
    (solver.Maximize if m.is_max else solver.Minimize)(objective(m, x) + m.offset)
    Path(f"{stem}.lp").write_text(solver.ExportModelAsLpFormat(False), encoding="utf-8")
    Path(f"{stem}.mps").write_text(solver.ExportModelAsMpsFormat(False, False), encoding="utf-8")


def by_pulp(m, stem):
    import pulp

    problem = pulp.LpProblem("m", pulp.LpMaximize if m.is_max else pulp.LpMinimize)
    x = [pulp.LpVariable(f"x{j}", *map(finite, pair)) for j, pair in enumerate(m.bounds)]
    problem += objective(m, x) + m.offset
    for terms, relation, limit in one_sided(m.rows):
        problem += pulp.LpConstraint(total(terms, x), ["<=", "=", ">="].index(relation) - 1, rhs=limit)
    problem.writeLP(f"{stem}.lp")
    problem.writeMPS(f"{stem}.mps")


def by_pyomo(m, stem):
    import pyomo.environ as pyo

    problem = pyo.ConcreteModel()
    x = [pyo.Var(bounds=tuple(map(finite, pair))) for pair in m.bounds]
    for j, variable in enumerate(x):
        problem.add_component(f"x{j}", variable)
    sense = pyo.maximize if m.is_max else pyo.minimize
    problem.value = pyo.Objective(expr=objective(m, x) + m.offset, sense=sense)
    problem.rows = pyo.ConstraintList()
    for terms, lower, upper in m.rows:
        problem.rows.add((finite(lower), total(terms, x), finite(upper)))
    for ending in "lp", "mps":
        problem.write(f"{stem}.{ending}", io_options={"symbolic_solver_labels": True})


def by_linopy(m, stem):
    import linopy

    problem = linopy.GeneralForm()
    x = [problem.add_variables(*pair) for pair in m.bounds]
    for terms, relation, limit in one_sided(m.rows):
        problem.add_constraints(total(terms, x), relation, limit)
    problem.add_objective(objective(m, x), sense="max" if m.is_max else "min")
    problem.to_file(Path(f"{stem}.lp"), progress=False)


def by_glpk(m, stem):
    def limits(lower, upper):
        pairs = [("=", lower)] if lower == upper else [(">=", lower), ("<=", upper)]
        return " ".join(f"{relation} {limit}" for relation, limit in pairs if abs(limit) < inf)

    def spelled(terms):
        return " + ".join(f"({value}) * x{j}" for j, value in terms)

    lines = [f"var x{j} {limits(*pair)};" for j, pair in enumerate(m.bounds)]
    lines += [f"{'maximize' if m.is_max else 'minimize'} z: {spelled(enumerate(m.costs))} + ({m.offset});"]
    for i, (terms, lower, upper) in enumerate(m.rows):
        body = spelled(terms.items())
        is_ranged = -inf < lower < upper < inf
        lines += [
            f"r{i}: {lower} <= {body} <= {upper};" if is_ranged else f"r{i}: {body} {limits(lower, upper)};"
        ]
    source = Path(f"{stem}.mod")
    source.write_text("\n".join([*lines, "end;\n"]), encoding="utf-8")
    outputs = "--wlp", f"{stem}.lp", "--wfreemps", f"{stem}.mps", "--wmps", f"{stem}.fixed.mps"
    subprocess.run(["glpsol", "--check", "--math", source, *outputs], check=True, capture_output=True)
    source.unlink()


def by_cbc(m, stem):
    """CBC has no modelling language, so it converts a file."""
    source = f"{stem}.source"
    by_highs(m._replace(is_max=False), source)
    for ending in "lp", "mps":
        sense = "-max" if m.is_max else "-min"
        steps = "-presolve", "off", "-import", f"{source}.mps", sense, "-export", f"{stem}.{ending}"
        subprocess.run(["cbc", *steps], check=True, capture_output=True)
    for ending in "lp", "mps":
        Path(f"{source}.{ending}").unlink()
    if (packed := Path(f"{stem}.mps.gz")).exists():
        packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
        packed.unlink()


def write_all(writer, folder, seeds):
    for seed in seeds:
        writer(model(seed), folder / f"{writer.__name__.removeprefix('by_')}-{seed}")


if __name__ == "__main__":
    folder, seeds = Path(sys.argv[1]), [int(seed) for seed in sys.argv[2:]] or [0]
    folder.mkdir(exist_ok=True)
    # A process for each: OR-Tools and highspy bring clashing copies of HiGHS.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for writer in by_highs, by_ortools, by_pulp, by_pyomo, by_linopy, by_glpk, by_cbc:
            pool.submit(write_all, writer, folder, seeds).result()
