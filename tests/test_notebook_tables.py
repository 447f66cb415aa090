"""What a notebook shows, read back from the HTML."""

from dataclasses import replace
from xml.etree import ElementTree

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp

import scalinglp
from scalinglp import LinearProgram, solve

MARKUP = "<b>R&D</b> \"$5\" <script>'x'</script>"
TAGS = {"body", "div", "p", "table", "thead", "tbody", "tr", "th", "td"}


def shown(thing):
    """(caption, rows) for each table. Parsing as XML also shows that the HTML is well formed."""
    body = ElementTree.fromstring(f"<body>{thing._repr_html_()}</body>".encode())
    assert {element.tag for element in body.iter()} <= TAGS
    return [(div.find("p").text, [[cell.text for cell in row] for row in div.iter("tr")]) for div in body]


def factory(**names):
    return LinearProgram([3, 5], [[1, 0], [0, 2], [3, 2]], row_upper=[4, 12, 18], sense="max", **names)


def test_an_lp_shows_its_columns_and_rows():
    (caption, columns), (_, rows) = shown(factory(column_names=["doors", "windows"], name="plant", offset=2))
    assert caption == "LinearProgram plant: maximise, 3 rows, 2 columns, 4 nonzeros, offset 2"
    assert columns[1:] == [["doors", "3", "0", "inf"], ["windows", "5", "0", "inf"]]
    assert rows[1] == ["0", "-inf", "doors", "4"]
    assert rows[3] == ["2", "-inf", "3 doors + 2 windows", "18"]


def test_a_result_shows_its_status_point_and_prices():
    (caption, summary), (_, columns), (_, rows) = shown(solve(factory()))
    assert caption.startswith("optimal: ")
    assert float(dict(zip(*summary, strict=True))["objective"]) == pytest.approx(36)
    assert [float(row[1]) for row in columns[1:]] == pytest.approx([2, 6])
    assert [float(row[1]) for row in rows[1:]] == pytest.approx([0, 1.5, 1], abs=1e-7)


@pytest.mark.parametrize(
    ("lp", "kind"),
    [
        (LinearProgram([1, 1], [[1, 1]], row_upper=-1), "row"),
        (LinearProgram([-1, 0], [[1, -1]], row_upper=1), "column"),
    ],
)
def test_a_ray_stands_beside_what_it_weights(lp, kind):
    result = solve(lp)
    (table,) = [rows for _, rows in shown(result) if "ray" in rows[0]]
    assert table[0][0] == kind
    assert [float(row[-1]) for row in table[1:]] == pytest.approx(result.ray)


def test_a_report_shows_each_solver_and_its_note():
    report = scalinglp.validate(factory())
    report = replace(report, runs=(replace(report.runs[0], note=MARKUP), *report.runs[1:]))
    (caption, rows), (_, notes) = shown(report)
    assert caption.startswith("PASSED: z* = 36")
    assert [(row[0], row[-1]) for row in rows[1:]] == [(run.solver, run.verdict) for run in report.runs]
    assert notes[1] == [report.runs[0].solver, MARKUP]


def test_a_vertex_shows_its_basis():
    _, (_, columns), (_, rows) = shown(solve(factory(), vertex=True))
    assert [row[-1] for row in columns + rows] == [
        "basis",
        "basic",
        "basic",
        "basis",
        "basic",
        "upper",
        "upper",
    ]


def test_ranges_show_columns_and_rows():
    (caption, columns), (_, rows) = shown(scalinglp.ranges(factory(column_names=[MARKUP, "windows"])))
    assert caption == "Objective 36."
    assert columns[1] == [MARKUP, "basic", "2", "3", "0", "0", "7.5", None]
    assert rows[2] == ["1", "upper", "12", "12", "0", "1.5", "6", "18", None]


def test_a_conflict_shows_its_members():
    lp = LinearProgram(np.ones(15), np.ones((1, 15)), row_lower=21, upper=1, row_names=[MARKUP])
    ((caption, rows),) = shown(scalinglp.conflict(lp))
    assert caption == "These cannot all hold. Without any one of them, the rest can."
    assert [row[:4] for row in rows[1:3]] == [["row", MARKUP, "lower", "21"], ["column", "0", "upper", "1"]]
    assert rows[-1] == ["… and 4 more"]


def test_a_long_conflict_shows_groups():
    ((_, rows),) = shown(
        scalinglp.conflict(LinearProgram(np.ones(50), np.ones((1, 50)), row_lower=51, upper=1))
    )
    assert rows[1:] == [["row", "0", ">= 51", None], ["column", "0..49", "<= 1", "(50 entries)"]]


def test_a_models_conflict_shows_entries_and_attributes():
    x = cp.Variable((1, 2), nonneg=True, name="<x>")
    rules = [x[0, 0] + x[0, 1] <= 1, x >= np.array([[2, -5]])]
    (_, entries), (_, bounds) = shown(scalinglp.conflict(cp.Problem(cp.Minimize(0), rules)))
    assert entries[1:] == [
        ["constraints[0]", "<= 1", None, "on <x>"],
        ["constraints[1][0, 0]", ">= 2", None, "on <x>"],
    ]
    assert bounds[1:] == [["<x>[0, 1]", "lower bound 0", None, None]]


def test_names_stay_text():
    lp = factory(name=MARKUP, column_names=[MARKUP, "a\x00\udc80é"], row_names=[MARKUP, "b", "c"])
    (caption, columns), (_, rows) = shown(lp)
    assert MARKUP in caption
    assert [columns[1][0], columns[2][0], rows[1][0]] == [MARKUP, r"a\x00\udc80é", MARKUP]


def test_long_things_are_cut_off():
    n = 5000
    A = sp.vstack([np.ones((1, n)), sp.eye_array(n)])
    lp = LinearProgram(np.ones(n), A, row_lower=1, column_names=["long" * 1000] * n)
    (_, columns), (_, rows) = shown(lp)
    assert (len(columns), columns[-1], rows[-1]) == (14, ["… and 4,988 more"], ["… and 4,989 more"])
    assert columns[1][0].endswith("…")
    assert rows[1][2].endswith("(5,000 terms)")
    assert max(len(lp._repr_html_()), len(solve(lp)._repr_html_())) < 10_000


def test_an_empty_lp_displays():
    lp = LinearProgram([])
    assert shown(lp) == [("LinearProgram: minimise, 0 rows, 0 columns, 0 nonzeros", [])]
    assert len(shown(solve(lp))) == 1
