"""LP format as people type it and programs write it."""

import numpy as np
import pytest
from model_files import numbers, read

INF = np.inf
pytestmark = pytest.mark.filterwarnings("error")

BAKERY = """Maximize
 profit: 2 bread + 6 cake
Subject To
 flour: 0.5 bread + 0.25 cake <= 40
 oven: 0.2 bread + 0.5 cake <= 24
Bounds
 cake <= 30
End
"""
KEYWORDS = [
    "st",
    "s.t.",
    "gen",
    "bin",
    "semi",
    "sos",
    "bounds",
    "end",
    "End",
    "min",
    "max",
    "free",
    "subject",
    "lazy",
    "user",
]
OTHER_NAMES = [
    "a_Nord–Süd",
    "cake_1/2",
    "make(tea-cake)",
    "x[t-1,a]",
    "x(f(a-b)_)",
    "p(gas,2030-01-0106:00:00)#7",
    "p_2030_01_01_06:00:00",
    "蛋糕",
    "केक",
    "e1",
    "x'",
    "info",
]


def edited(old, new, header=""):
    assert old in BAKERY
    return header + BAKERY.replace(old, new, 1)


@pytest.mark.parametrize("name", KEYWORDS + OTHER_NAMES)
@pytest.mark.parametrize(
    "layout",
    [
        "Max\n 2 y + 6 @\nSubject To\n c: 2 y + 3 @ <= 4\n d: @ - y >= 1\nBounds\n @ <= 5\nEnd",
        "Max\n 2 y + 6\n @\nSubject To\n c: 2 y + 3\n @\n <= 4\n d:\n @ - y >= 1\nBounds\n @\n <= 5\nEnd",
        "Max\n2 y +\n6 @\nst\n2 y + 3 @ <= 4\n@ - y >= 1\nBounds\n0 <= y\n@ <= 5\nEnd",
        "Max\n y + 6\n @ + y\nst\n 2 y + 2 @ +\n @ <= 4\n@ - y >= 1\nBounds\n@ free\n0 <= @ <= 5\nEnd",
        "max 2y+6 @\nst 2y+3*@<=4\n@-y>=1\nbounds 5>=@\nend",
    ],
    ids=["plain", "wrapped", "no labels", "wrapped at signs", "compact"],
)
def test_names(name, layout):
    lp = read(layout.replace("@", name))
    assert lp.column_names == ("y", name)
    assert numbers(lp) == ([[2, 6], [[2, 3], [-1, 1]], [-INF, 1], [4, INF], [0, 0], [INF, 5]], 0, "max")


@pytest.mark.parametrize("name", ["st", "gen", "bin", "end", "bounds"])
def test_a_keyword_in_a_list_of_integers(name):
    lp = read(edited("End", "Binary\n cake\n bread\nEnd").replace("cake", name), relax=True)
    assert lp.upper.tolist() == [1, 1]


def test_a_zero_that_touches_its_variable_is_not_hexadecimal():
    lp = read(
        "max 0x1 + 3x2+0x1p2\nst 1 <= 0x2 + x1 <= 2\n 0x1 <= 5\n x1p2 + 0x2<=inf\n x1 + 0x2\n >= 1\nend"
    )
    assert (lp.column_names, lp.c.tolist(), lp.offset) == (("x1", "x2", "x1p2"), [0, 3, 0], 0)
    assert lp.A.toarray().tolist() == [[1, 0, 0], [0, 0, 0], [0, 0, 1], [1, 0, 0]]


def test_labels_and_spaced_subscripts():
    lp = read(
        "min\n x(1, 2)\nst\n 1: x(1,2) >= 1\n 2nd : x(1, 2) <= 3\n x(1,2) >= 0\n co-2: x(1,2) <= 4\nend"
    )
    assert (lp.column_names, lp.row_names) == (("x(1,2)",), ("1", "2nd", "R3", "co-2"))


def test_a_colon_within_a_name_ends_no_label():
    lp = read("min\n y\nst\n y+x(a:b) >= 1\n c(0:1):2y >= 1\n c_06:00:00: y <= 4\n c1:20 y <= 90\nend")
    assert (lp.column_names, lp.row_names) == (("y", "x(a:b)"), ("R1", "c(0:1)", "c_06:00:00", "c1"))
    assert lp.A.toarray().tolist() == [[1, 1], [2, 0], [1, 0], [20, 0]]


@pytest.mark.parametrize(
    ("row", "entries", "limits"),
    [
        ("10 <= bread + 2 cake <= 25", [1, 2], (10, 25)),
        ("25 >= bread\n + 2 cake + 1\n >= -inf", [1, 2], (-INF, 24)),
        ("3 + bread - 1 = - - 4", [1, 0], (2, 2)),
        ("5 =< bread", [1, 0], (5, INF)),
        ("1e30 + bread >= -1e30", [1, 0], (-INF, INF)),
        ("2e1bread+3e-1cake-.5E+1 cake=>1.", [20, -4.7], (1, INF)),
        ("cake - 0.5 cake - 0.5 cake == 0", [0, 0], (0, 0)),
        ("0x1.cp+2 bread - 0X1P-1cake <= 0x1.dp4", [7, -0.5], (-INF, 29)),
        ("0x1d bread + 0xE * cake >= -0x10", [29, 14], (-16, INF)),
        ("0x2 <= bread <= 0xa", [1, 0], (2, 10)),
        (">= -1", [0, 0], (-1, INF)),
    ],
)
def test_forms_of_a_constraint(row, entries, limits):
    lp = read(edited("0.5 bread + 0.25 cake <= 40", row))
    assert lp.A.toarray().tolist() == [entries, [0.2, 0.5]]
    assert (lp.row_lower[0], lp.row_upper[0]) == limits


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("End", "General\nBinary\nSemi-continuous\nSOS\nEnd"),
        ("Subject To", "subject to:"),
        ("Subject To", "ST:"),
        (" oven:", "Lazy Constraints\n oven:"),
        (" oven:", "lazy constraints 3\n"),
        (" oven:", "User Cuts\nDelayed rows\n oven:"),
        ("Subject To", "Subject To\nLAZY CONSTRAINTS"),
        (" oven: 0.2 bread + 0.5 cake <= 24\n", "Bounds\nLazy Constraints\n 0.2 bread + 0.5 cake <= 24\n"),
        ("6 cake", "6 cake + [ ] / 2"),
        ("<= 40\n", "<= 40 \\ + 3 tart\n"),
    ],
)
def test_forms_that_change_nothing(old, new):
    assert numbers(read(edited(old, new))) == numbers(read(BAKERY))


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        (" cake <= 30", " cakes <= 30", "line 7: 'cakes' is in neither.*did you mean 'cake'"),
        (" cake <= 30", " Cake <= 30", "line 7: 'Cake' is in neither.*did you mean 'cake'"),
        (" cake <= 30", " bread,cake <= 30", "line 7: 'bread,cake' is read as a new variable"),
        ("6 cake", "6 cake;", "line 2: 'cake;' .*did you mean 'cake'"),
        ("6 cake", "6 cake.", "line 2: 'cake.' .*did you mean 'cake'"),
        ("6 cake", "6 (cake)", r"line 2: '\(cake\)' .*did you mean 'cake'"),
        ("6 cake", "6·cake", "line 2: '·cake' .* 'cake'"),
        ("6 cake", "6 cake + 0x1F", "line 2: 'x1F' is read as a variable with the factor 0; if 0x1F is a"),
        ("6 cake", "6 cake + 1_000", "line 2: '_000'"),
        ("6 cake", "6 cake + tart/2", "line 2: 'tart/2' is read as one name"),
        ("2 bread + 6 cake", "bread–6cake", "line 2: .*apart from 'bread' and 'cake'"),
        ("2 bread + 6 cake", "k(bread+cake)", "line 2: .*apart from 'bread' and 'cake'"),
        ("6 cake", "plant-1 + plant-2", "line 2: 'plant' is always followed by -"),
        ("6 cake", "tea-cake + tea-bread", "line 2: 'tea' is always followed by -"),
        ("<= 24", "<= 24\n >= 3", "line 6: this constraint has no terms"),
        ("<= 24", "<= 24\n 3 <= cake\n - bread <= 9", "line 6: one two-sided constraint"),
        ("Bounds", "Bounds:", "line 6: 'Bounds' is read as a constraint's label"),
        ("End", "End\nGeneral\n cake", "line 9: the text after End is ignored"),
    ],
)
def test_a_likely_typo_gets_one_warning(old, new, warning):
    with pytest.warns(UserWarning, match=warning) as caught:
        read(edited(old, new))
    assert len(caught) == 1


def test_many_typos_get_few_warnings():
    terms = " + ".join(f"stock_{j}" for j in range(2000))
    bounds = "".join(f" stok_{j} <= 1\n" for j in range(1500, 1600))
    with pytest.warns(UserWarning) as caught:
        read(f"min\n {terms}\nbounds\n{bounds}end")
    assert len(caught) == 6
    assert "did you mean 'stock_1500'" in str(caught[0].message)
    assert "100 names in all" in str(caught[-1].message)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("6 cake", "cake * 6", "line 2: write the factor before the variable 'cake'"),
        ("6 cake", "6 cake + cake²", "line 2: the model has quadratic terms"),
        ("6 cake", "6 cake + inf", "line 2: the objective's constant must be finite"),
        ("6 cake", "1e308 cake + 1e308 cake", "too large for a double"),
        ("+ 6 cake", "– 6 cake", r"line 2: .*U\+2013"),
        ("6 cake", "1.2.3 cake", "line 2: expected a term, but found '1.2.3'"),
        ("Subject To\n", "", "line 3: the objective has a comparison"),
        (" + 0.5 cake <= 24", " <= 24 - 0.5 cake", "line 5: a variable .* on the right"),
        ("<= 24", "<= 24 hours", "line 5: a variable or stray text"),
        ("<= 40", "<= 36 + 4", "line 4: expected one number"),
        (" <= 40", "", "line 4: the statement that starts here is unfinished"),
        ("0.2 bread", "1 >= 0.2 bread", "line 5: two comparisons must point the same way"),
        (" cake <= 30", " bread, cake <= 30", "line 7: expected"),
        (" cake <= 30", " 2 cake <= 30", "line 7: a bound has one variable"),
        (" cake <= 30", " tea-cake <= 30", "line 7: a bound has one variable"),
        ("Bounds", "Minimize\n cake\nBounds", "line 6: the objective is defined more than once"),
    ],
)
def test_faults(old, new, cause):
    with pytest.raises(ValueError, match=cause):
        read(edited(old, new))


OR_TOOLS = "\\ Generated by MPModelProtoExporter\n"


@pytest.mark.parametrize(
    ("header", "old", "new", "meant", "otherwise", "warning"),
    [
        (
            "\\* Problem: m *\\\n",
            "Subject",
            "\\* constant term = -1e+3 *\\\nSubject",
            (-1000, 0, 30),
            (0, 0, 30),
            "line 3: the constant",
        ),
        (
            "\\Problem name: \n",
            "<= 30",
            "<= 30\n cake Free",
            (0, -INF, 30),
            (0, -INF, INF),
            "line 8: 'cake' is made free",
        ),
        (OR_TOOLS, "<= 30", "<= -3", (0, -INF, -3), (0, 0, -3), "line 7: 'cake' has a negative upper bound"),
        (OR_TOOLS, "End", " tart <= 3\nEnd", (0, -INF, 30), (0, 0, 30), "line 8: 'tart' is in neither"),
    ],
    ids=["GLPK", "CBC", "OR-Tools", "unused column"],
)
def test_a_dialect_has_its_writers_meaning_or_a_warning(header, old, new, meant, otherwise, warning):
    lp = read(edited(old, new, header))
    assert (lp.offset, lp.lower[1], lp.upper[1]) == meant
    with pytest.warns(UserWarning, match=warning):
        lp = read(edited(old, new))
    assert (lp.offset, lp.lower[1], lp.upper[1]) == otherwise


def test_an_edit_to_a_programs_file_is_checked_too():
    with pytest.warns(UserWarning, match="line 3: 'cake;' .*did you mean 'cake'"):
        read(edited("6 cake", "6 cake;", OR_TOOLS))
    for name, cause in ("cake)", "no grouping"), ("cake−bread", r"U\+2212"), ("nan", "finite number"):
        with pytest.raises(ValueError, match=f"line 3: .*{cause}"):
            read(edited("6 cake", f"6 {name}", OR_TOOLS))
