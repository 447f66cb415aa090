"""`solve --plot page.html`"""

import sys
from pathlib import Path

import pytest

pytest.importorskip("plotly")


def model(rows):
    Path("model.lp").write_text(
        f"maximize\n 3 doors + 5 windows\nsubject to\n {rows}\nend\n", encoding="utf-8"
    )
    return "model.lp"


def test_the_page_holds_the_explorer_and_its_library(run):
    code, out, _ = run("solve", model("doors + windows <= 4"), "--plot", "page.HTML")
    page = Path("page.HTML").read_text(encoding="utf-8")
    assert (code, "optimal" in out) == (0, True)
    assert all(text in page for text in ("windows = ", "optimal value 20", "plotly.js v"))


@pytest.mark.parametrize(
    ("rows", "exit_code", "cause", "summary"),
    [
        ("doors + windows + roofs + walls <= 4", 2, "this LP has 4; a .png shows", ""),
        ("doors + windows <= -1", 3, "infeasible, so there is no region", "infeasible"),
        ("doors + windows <= 0", 2, "no interior", "optimal"),
    ],
)
def test_what_cannot_be_drawn_costs_nothing_else(run, rows, exit_code, cause, summary):
    Path("page.html").write_text("kept", encoding="utf-8")
    code, out, err = run("solve", model(rows), "--plot", "page.html")
    assert (code, err.count("\n"), Path("page.html").read_text(encoding="utf-8")) == (exit_code, 1, "kept")
    assert cause in err
    assert summary in out if summary else not out


def test_missing_plotly_is_told_before_the_solve(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly.graph_objects", None)
    code, out, err = run("solve", model("doors + windows <= 4"), "--plot", "page.html")
    assert (code, out) == (2, "")
    assert "--plot needs plotly" in err
