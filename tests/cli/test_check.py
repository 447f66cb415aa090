from pathlib import Path

import numpy as np
import pytest
from command_line import saved, strict_json

from scalinglp import LinearProgram, solve
from scalinglp.cli.findings import findings

SOUND = "max\n 3 x + 50 y\nst\n a: x + 2 y <= 14\n b: 30 x - 0.5 y >= -7\n e: x - y = 0\nbounds\n y <= 6\nend"
MANUAL = (Path(__file__).parents[2] / "docs" / "command-line.md").read_text(encoding="utf-8")


def test_sizes_and_ranges(run):
    code, out, _ = run("check", saved(SOUND))
    assert code == 0
    assert "maximise, 3 rows, 2 columns, 6 nonzeros" in out
    assert "0.5 (row 'b', column 'y') to 30 (row 'b', column 'x')" in out
    assert "7 (row 'b') to 14 (row 'a')" in out
    assert "Nothing looks wrong" in out
    data = strict_json(run("check", "model.lp", "--json")[1])
    assert data["rows"] == {
        "total": 3,
        "equations": 1,
        "lower_only": 1,
        "upper_only": 1,
        "two_sided": 0,
        "free": 0,
    }
    assert data["ranges"]["costs"]["largest"] == {"size": 50, "at": "column 'y'"}
    assert data["findings"] == []


def changed(**changes):
    given = {"c": [1, 2], "A": [[1, 1], [1, 3]], "row_upper": [4, 6], "sense": "max"}
    return LinearProgram(**given | {"row_names": "ab", "column_names": "xy"} | changes)


FAULTS = {
    "crossed_limits": (changed(lower=[0, 1], upper=[9, 0.5]), "'y' must be at least 1 and at most 0.5"),
    "unreachable_row": (
        changed(lower=[0, 3]),
        "'b' must be at most 6, but within the bounds it is at least 9",
    ),
    "endless_column": (changed(A=[[1, 0], [2, 0]]), "'y'"),
    "unused_column": (changed(A=[[1, 0], [2, 0]], upper=5), "'y'"),
    "empty_row": (changed(A=[[1, 1], [0, 0]]), "'b'"),
    "free_row": (changed(row_upper=[np.inf, 6]), "'a'"),
    "parallel_rows": (changed(A=[[0.1, 0.7], [0.3, 2.1]]), "row 'b' is a multiple of row 'a'"),
    "similar_names": (changed(column_names=["cake", "Cake"]), "'Cake' and column 'cake'"),
    "no_objective": (changed(c=[0, 0]), "every cost is zero"),
    "zero_is_optimal": (changed(sense="min"), "--max"),
    "tiny_coefficient": (changed(A=[[1e-6, 1e-10], [1e-6, 1e-5]]), "row 'a', column 'y'"),
    "huge_coefficient": (changed(A=[[1e6, 1e5], [1e10, 1e5]]), "row 'b', column 'x'"),
    "huge_limit": (changed(upper=[np.inf, 1e12]), "'y'"),
    "wide_row": (changed(A=[[1, 1], [1e-5, 1e5]]), "'b'"),
    "wide_column": (changed(A=[[1e-5, 1], [1e5, 3]]), "'x'"),
    "wide_costs": (changed(c=[1e-6, 1e6]), "from 1e-06 to 1e+06"),
}


@pytest.mark.parametrize("kind", FAULTS)
def test_each_fault_is_found_alone_and_by_name(kind):
    lp, words = FAULTS[kind]
    (finding,) = findings(lp)
    assert finding.kind == kind and words in finding.message
    assert (finding.level == "wrong") == (solve(lp).status in ("infeasible", "unbounded"))
    assert f"`{kind}`" in MANUAL


def test_round_off_is_listed_by_row_and_by_entry():
    found = findings(changed(A=[[1, 3e-17], [np.sin(np.pi), -2e-16]]))
    (row,) = [finding.message for finding in found if finding.kind == "round_off_row"]
    assert row.startswith("row 'b'") and row.endswith("1.225e-16 on column 'x', -2e-16 on column 'y'")
    assert sum("may be round-off" in finding.message for finding in found) == 3
    assert "`round_off_row`" in MANUAL
    long_row = LinearProgram(np.ones(8), np.full((1, 8), 1e-16), row_upper=0)
    assert findings(long_row)[0].message.endswith("on column 4 and 3 more")


def test_ordinary_forms_are_not_findings():
    assert findings(changed(A=[[1, 1], [-2, -2]])) == []
    assert findings(changed(A=[[0.1, 0.2], [1, 3]], lower=1, row_upper=[0.3, 6])) == []


def test_a_long_list_is_cut_short_only_in_text(run):
    saved("max\n " + " + ".join(f"x{j}" for j in range(9)) + "\nst\n x0 <= 1\nend")
    assert "and 3 more of this kind" in run("check", "model.lp")[1]
    found = strict_json(run("check", "model.lp", "--json")[1])["findings"]
    assert [finding["kind"] for finding in found].count("endless_column") == 8


def test_an_lp_with_no_rows(run):
    code, out, _ = run("check", saved("ROWS\n N cost\nCOLUMNS\n x cost 1\nENDATA"))
    assert code == 0 and "coefficients  none" in out
