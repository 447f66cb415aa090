"""Files that other programs wrote, from models that we know. `program_writers.py` makes them."""

import os
from pathlib import Path

import numpy as np
import pytest
from program_writers import model, one_sided

import scalinglp

FOLDER = Path(os.environ.get("SCALINGLP_WRITTEN_FOLDER") or Path(__file__).parent / "written")
# What these files do not hold.
NO_CONSTANT = "cbc.lp", "glpk.mps", "linopy.lp", "pulp.lp", "pulp.mps"
NO_SENSE = ("glpk.mps",)


def half_spaces(rows):
    """A two-sided row gives the same as its halves."""
    return {(frozenset(terms.items()), relation, limit) for terms, relation, limit in one_sided(rows)}


def without_added_columns(lp):
    """The constant and the rows, with a writer's own columns for constants and ranges taken out."""
    own = {k: int(name[1:]) for k, name in enumerate(lp.column_names) if name[0] == "x"}
    A = lp.A.toarray()
    offset = lp.offset
    rows = []
    lower = lp.row_lower.copy()
    upper = lp.row_upper.copy()
    for k in set(range(len(lp.c))) - set(own):
        offset += lp.c[k]  # if it has a cost, it is held at 1
        for i in A[:, k].nonzero()[0]:
            least, most = sorted([A[i, k] * lp.lower[k], A[i, k] * lp.upper[k]])
            lower[i] = lower[i] - most
            upper[i] = upper[i] - least
    for i, row in enumerate(A):
        if terms := {j: row[k] for k, j in own.items() if row[k]}:
            rows.append((terms, lower[i], upper[i]))
    return own, offset, rows


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("path", sorted(FOLDER.iterdir()), ids=lambda path: path.name)
def test_a_file_has_its_writers_meaning(path):
    writer, seed = path.name.partition(".")[0].split("-")
    dialect = writer + path.suffix
    meant = model(int(seed))
    lp = scalinglp.read(path)
    own, offset, rows = without_added_columns(lp)
    assert half_spaces(rows) == half_spaces(meant.rows)
    assert {j for j, cost in enumerate(meant.costs) if cost} <= set(own.values())
    assert [(lp.lower[k], lp.upper[k]) for k in own] == [meant.bounds[j] for j in own.values()]
    # CBC writes a maximisation as a minimisation, and negates only the costs.
    is_negated = writer == "cbc" and meant.is_max
    assert lp.sense == ("max" if meant.is_max and not is_negated and dialect not in NO_SENSE else "min")
    sign = -1 if is_negated else 1
    assert (sign * lp.c[list(own)]).tolist() == np.take(meant.costs, list(own.values())).tolist()
    assert offset == (0 if dialect in NO_CONSTANT else meant.offset)
