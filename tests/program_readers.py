"""Has other programs read what `write` writes, and lists the files in which they find another optimum.

    python tests/program_readers.py [PROGRAM ...]

It needs the Python packages cplex, gurobipy, highspy, mosek, pyscipopt and xpress, and the commands clp and
glpsol. The LPs are small enough for the free editions, and MOSEK only reads, which needs no licence.
"""

import re
import subprocess
import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

import numpy as np
import scipy.sparse as sp

import scalinglp

WORDS = r"""
    name NAME objsense OBJSENSE objname rows columns rhs RHS ranges RANGE bounds BOUND endata obj
    qsection qcmatrix csection sos lazycons usercuts indicators marker 'MARKER' N UP FR
    e e1 E2_flow e.1 ee energy 2x 15 .5 0x1F inf infinity inflow nan nano a/b a/2 x[1,2] a-b
    st s.t. subject to such that min max free end gen int bin semi lazy user cuts constraints
    gencons pwl pwlobj constant ~constant a,b a;b a'b a"b a$b a*b a:b a\b a|b a{b} $a *a (a) a( - +
"""
AWKWARD_NAMES = [*WORDS.split(), "two words", "", "größe", "流", "n" * 99, "n" * 200, "n" * 300, "é" * 120]


def model(column="x", row="r", offset=0.0, name="plan"):
    """Its optimum, which is offset - 11, needs the cost, the bound and both limits of the names given."""
    return scalinglp.LinearProgram(
        [-3, -1, 1],
        [[1, 1, 0], [0, 1, -1]],
        row_lower=[1, -np.inf],
        row_upper=[5, 4],
        lower=[0, 0, -2],
        upper=[2, 9, 9],
        offset=offset - 1,
        column_names=[column, "y", "z"],
        row_names=[row, "s"],
        name=name,
    )


def models():
    yield from ((f"constant {offset - 1}", model(offset=offset)) for offset in (1, 16, -14))
    for name in AWKWARD_NAMES:
        yield f"column {name[:20]!r}", model(column=name, offset=1)
        yield f"row {name[:20]!r}", model(row=name, offset=1)
        yield f"LP {name[:20]!r}", model(name=name, offset=1)


def highs(path):
    import highspy

    program = highspy.Highs()
    program.setOptionValue("output_flag", False)
    program.readModel(path)
    program.run()
    return program.getObjectiveValue()


def gurobi(path):
    import gurobipy

    with gurobipy.Env(params={"OutputFlag": 0, "Threads": 1}) as env, gurobipy.read(path, env) as program:
        program.optimize()
        return program.ObjVal


def cplex(path):
    from cplex import Cplex

    with Cplex() as program:
        for stream in "results", "log", "warning", "error":
            getattr(program, f"set_{stream}_stream")(None)
        program.read(path)
        program.solve()
        return program.solution.get_objective_value()


def xpress(path):
    from xpress import problem

    program = problem()
    program.controls.outputlog = 0
    program.readProb(path)
    program.optimize()
    return program.attributes.objval


def scip(path):
    from pyscipopt import GeneralForm

    program = GeneralForm()
    program.hideOutput()
    program.readProblem(path)
    program.optimize()
    return program.getObjVal()


def mosek(path):
    from mosek import Task, objsense

    with Task() as task:
        task.readdata(path)
        m, n = task.getnumcon(), task.getnumvar()
        rows, columns, entries = task.getatrip()
        limits = np.array([*task.getconboundslice(0, m)[1:]]), np.array([*task.getvarboundslice(0, n)[1:]])
        (row_lower, row_upper), (lower, upper) = (np.where(abs(v) < 1e20, v, v * np.inf) for v in limits)
        lp = scalinglp.LinearProgram(
            task.getc(),
            sp.csc_array((entries, (rows, columns)), (m, n)),
            row_lower=row_lower,
            row_upper=row_upper,
            lower=lower,
            upper=upper,
            offset=task.getcfix(),
            sense="max" if task.getobjsense() == objsense.maximize else "min",
        )
    return scalinglp.solve(lp).objective


def _printed(pattern, *command):
    output = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=60).stdout
    return float(re.findall(pattern, output)[-1])


def clp(path):
    return _printed(r"Optimal objective (\S+)", "clp", path, "-solve")


def glpk(path):
    form = "--lp" if path.endswith(".lp") else "--freemps"
    solution = Path(f"{path}.solution")  # glpsol deletes whatever is at this path, so it must be our own
    subprocess.run(["glpsol", form, path, "--write", solution], capture_output=True, timeout=60)
    return float(re.findall(r"\ns bas \d+ \d+ f f (\S+)", solution.read_text(errors="replace"))[-1])


PROGRAMS = {program.__name__: program for program in (clp, cplex, glpk, gurobi, highs, mosek, scip, xpress)}


def _optimum(program, path):
    try:
        with warnings.catch_warnings(action="ignore"):
            return PROGRAMS[program](path)
    except ImportError:
        raise
    except Exception:  # each program refuses a file in its own way
        return "refused"


def optima(program, paths):
    """In another process, which the program may crash."""
    pool = ProcessPoolExecutor(1)
    for path in paths:
        try:
            yield pool.submit(_optimum, program, str(path)).result()
        except BrokenProcessPool:
            pool = ProcessPoolExecutor(1)
            yield "crashed"
    pool.shutdown()


def main(programs, lps):
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        files = {}
        for k, (label, lp) in enumerate(lps):
            for ending in "mps", "lp":
                scalinglp.write(lp, path := Path(folder, f"{k}.{ending}"))
                files[path] = f"{ending}, {label}", lp.offset - 10
        for program in programs:
            misses = [
                f"{label}: {found}"
                for (label, right), found in zip(files.values(), optima(program, files), strict=True)
                if isinstance(found, str) or not abs(found - right) < 1e-5
            ]
            print(f"{program}: {len(files) - len(misses)} of {len(files)}", *misses, sep="\n  ", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or PROGRAMS, models())
