"""What `read` returns for good files, however they were saved."""

import bz2
import gzip
import lzma
from pathlib import Path

import highspy
import numpy as np
import pytest
import scipy.sparse as sp
from model_files import numbers

import scalinglp

INF = np.inf
SAMPLES = Path(__file__).parent / "samples"
MPS, LP = ((SAMPLES / f"bakery.{suffix}").read_text(encoding="utf-8") for suffix in ("mps", "lp"))
both_formats = pytest.mark.parametrize("text", [MPS, LP], ids=["mps", "lp"])


@pytest.fixture
def read(tmp_path):
    def read(content, name="model.txt", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return scalinglp.read(path, **options)

    return read


def edited(text, old, new):
    assert old in text
    return text.replace(old, new)


def model(lp):
    return numbers(lp), lp.row_names, lp.column_names


def test_mps_gives_every_part_of_the_model():
    lp = scalinglp.read(str(SAMPLES / "bakery.mps"))
    assert (lp.name, lp.sense, lp.offset) == ("BAKERY", "max", 15)
    assert lp.row_names == ("flour", "orders", "oven", "balance")
    assert lp.column_names == ("bread", "cake", "swap", "credit", "rent")
    assert numbers(lp)[0] == [
        [2.5, 6, -1, 0.5, -10],
        [[0.5, 0.25, 0, 1, 0], [1, 1, 0, 0, 0], [0.2, 0.5, 0, 0, 0], [0, 1, -1, 0, 0]],
        [-INF, 30, 20, 12],
        [40, 100, 24, 12],
        [10, 0, -INF, -INF, 3],
        [INF, 20, INF, 0, 3],
    ]


def test_lp_format_gives_the_same_optimum_and_names():
    lp = scalinglp.read(SAMPLES / "bakery.lp")
    assert (lp.name, lp.column_names) == ("bakery", ("bread", "cake", "swap", "credit", "rent"))
    assert lp.row_names == ("flour", "orders", "counter", "oven", "warmth", "balance")
    assert scalinglp.solve(lp).objective == pytest.approx(277)


SAVED_AS = {
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be, no mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "utf-16 in gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "code page in a comment": lambda text: f"{text[0]} café… 5 €\n{text}".encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
    "blank lines": lambda text: "\n" + text.replace("\n", " \n\n \n"),
    "indented": lambda text: "  " + text.replace("\n", "\n  "),
    "not indented": lambda text: "\n".join(map(str.strip, text.split("\n"))),
    "no last line end": str.rstrip,
    "ctrl-z": lambda text: text + "\x1a",
}


@both_formats
@pytest.mark.parametrize("form", SAVED_AS)
def test_the_way_of_saving_does_not_matter(read, text, form):
    assert model(read(SAVED_AS[form](text))) == model(read(text))


@both_formats
@pytest.mark.parametrize("name", ["MODEL.MPS", "model.lp", "modèle d'été 2.Mps.GZ", "model"])
def test_the_name_of_the_file_does_not_matter(read, text, name):
    assert model(read(text, name)) == model(read(text))


@both_formats
def test_names_in_a_code_page_need_it_stated_or_declared(read, text):
    text = text.replace("cake", "éclair")
    assert read(text).column_names[1] == "éclair"
    assert read(text.encode("cp850"), encoding="cp850").column_names[1] == "éclair"
    for saved_as in "latin-1", "utf-8":
        assert read(f"{text[0]}ENCODING=ISO-8859-1\n{text}".encode(saved_as)).column_names[1] == "éclair"
    with pytest.raises(ValueError, match=r"line \d+: a name is not UTF-8.*encoding="):
        read(text.encode("cp1252"))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE"),
        ("NAME          BAKERY\nOBJSENSE\n    MAX", "*SENSE:Maximize\nNAME"),
        ("ROWS\n N  profit", "OBJNAME\n profit\nROWS\n N  other\n N  profit"),
        (" L  flour", " l  flour $ in kilograms"),
        ("COLUMNS", "columns\n   * an indented comment"),
        ("balance              1\n", "balance 1 $ a comment\n"),
        ("2.5 ", "0.25D+01 "),
        ("today ", "      "),
        ("today ", "flour "),
        ("today ", "RHS   "),
        ("spread ", "       "),
        ("limits ", "       "),
        ("balance             12", "balance 12 weight 7"),
        (" FR limits    swap", " MI limits swap 0\n UP limits swap 1e30\n LO limits bread 10"),
        (" FR limits    swap", " LO limits swap -Infinity"),
    ],
)
def test_dialects_of_mps(read, old, new):
    assert model(read(edited(MPS, old, new))) == model(read(MPS))


@pytest.mark.parametrize("name", ["name", "RHS", "ROWS", "max", "*star", "$cash", "1e5", "x" * 300])
def test_any_word_can_name_a_column_or_row(read, name):
    lp = read(MPS.replace("cake", name).replace("oven", name))
    assert numbers(lp) == numbers(read(MPS))
    assert lp.column_names[1] == lp.row_names[2] == name


BLANK_NAMES = MPS.replace("bread     orders", "          orders").replace("cake      bal", "          bal")


def test_a_blank_name_in_fixed_mps_is_that_of_the_line_above(read):
    assert model(read(BLANK_NAMES)) == model(read(MPS))
    spaced = edited(BLANK_NAMES.replace("flour", "f our"), "L  f our", "L  f our     $ in kilograms, sifted")
    assert numbers(read(spaced)) == numbers(read(MPS))


@pytest.mark.filterwarnings("error")
def test_text_after_endata_is_ignored(read):
    assert model(read(MPS + "Exported on Monday\nname of the author\n")) == model(read(MPS))
    with pytest.warns(UserWarning, match="line 36: 'UP limits bread 12' comes after ENDATA"):
        assert model(read(MPS + " UP limits bread 12\n")) == model(read(MPS))


def test_or_tools_declares_an_unused_column_in_bounds(read):
    text = edited(MPS, "ENDATA", " MI limits spare\n UP limits spare 5\nENDATA")
    lp = read("* Generated by MPModelProtoExporter\n" + text)
    assert (lp.column_names[-1], lp.shape, lp.lower[-1], lp.upper[-1]) == ("spare", (4, 6), -INF, 5)


@pytest.mark.parametrize("name", ["    m", ""])
def test_glpk_writes_the_constant_with_its_own_sign(read, name):
    assert read(f"* Problem:{name}\n* Class:      LP\n* Rows:       4\n" + MPS).offset == -15


@pytest.mark.parametrize(
    ("kind", "side", "width", "limits"),
    [
        ("E", 3, 2, (3, 5)),
        ("E", 3, -2, (1, 3)),
        ("L", 3, -2, (1, 3)),
        ("G", 3, 0, (3, 3)),
        ("L", 1e30, 1e30, (-INF, INF)),
    ],
)
def test_ranges(read, kind, side, width, limits):
    lp = read(f"ROWS\n {kind} r\nCOLUMNS\n x r 1\nRHS\n r {side}\nRANGES\n r {width}\nENDATA")
    assert (lp.row_lower[0], lp.row_upper[0]) == limits


def test_fixed_mps_can_have_spaces_in_names(read):
    text = MPS.replace("bread  ", "rye 1 b").replace("flour", "f our").replace("today", "day 1")
    lp = read(text)
    assert numbers(lp) == numbers(read(MPS))
    assert (lp.column_names[0], lp.row_names[0]) == ("rye 1 b", "f our")
    with pytest.raises(ValueError, match="line 13: '2,5' has a comma"):
        read(edited(text, "2.5", "2,5"))
    with pytest.raises(ValueError, match="line 13: the fields are not in the columns of fixed MPS"):
        read(edited(text, "2.5  ", "2.501"))


def test_a_column_whose_only_entry_is_in_a_free_row_is_kept(read):
    lp = read(edited(MPS, "RHS\n", "    bag weight 2\nRHS\n"))
    assert lp.column_names[-1] == "bag"
    assert (lp.shape, lp.c[-1], lp.A.nnz) == ((4, 6), 0, 9)


@both_formats
@pytest.mark.parametrize("size", ["3e-10", "1e-12", "0.00000000000007", "5e-324", "1e25"])
def test_tiny_and_huge_coefficients_are_kept_exactly(read, text, size):
    expected = read(text)
    expected.A[0, 1] = float(size)
    expected.c[0] = float(size)
    assert numbers(read(text.replace("0.25", size).replace("2.5", size))) == numbers(expected)


def test_limits_from_1e20_on_are_infinite(read):
    lp = read(edited(LP, " bread >= 10\n cake <= 20", " -1e20 <= bread <= 9e19\n cake <= 1e30"))
    assert (lp.lower[0], lp.upper[0], lp.upper[1]) == (-INF, 9e19, INF)


def test_lp_format_sums_repeated_terms_and_keeps_unusual_names(read):
    lp = read("min\n x[1,a] + 2 x[1,a] + inflow\nst\n nancy + 2 nancy >= 1\n cap[2]: f(1,2) <= 3\nend")
    assert (lp.column_names, lp.row_names) == (("x[1,a]", "inflow", "nancy", "f(1,2)"), ("R1", "cap[2]"))
    assert numbers(lp)[0][:2] == [[3, 1, 0, 0], [[0, 0, 3, 0], [0, 0, 0, 1]]]


MARKED = " m 'MARKER' 'INTORG'\n    rent      profit             -10\n m 'MARKER' 'INTEND'"


@pytest.mark.parametrize(
    ("text", "column", "bounds"),
    [
        (edited(MPS, "    rent      profit             -10", MARKED), "rent", (3, 3)),
        (edited(MPS, "RHS\n", MARKED.replace("rent", "van") + "\nRHS\n"), "van", (0, 1)),
        (edited(MPS, " UP limits    cake                20", " BV limits cake"), "cake", (0, 1)),
        (edited(MPS, " UP limits    cake                20", " UI limits cake 2.5"), "cake", (0, 2.5)),
        (edited(LP, "End", "General\n cake\nEnd"), "cake", (0, 20)),
        (edited(LP, "End", "Binaries\n cake\nGeneral\n swap\nEnd"), "cake", (0, 1)),
    ],
    ids=["marker", "marker without bounds", "BV", "UI", "general", "binary"],
)
def test_integer_columns_are_read_only_as_a_relaxation(read, text, column, bounds):
    with pytest.raises(ValueError, match=f"column '{column}' is integer.*relax=True"):
        read(text)
    lp = read(text, relax=True)
    j = lp.column_names.index(column)
    assert (lp.lower[j], lp.upper[j]) == bounds
    assert lp.upper[2] == INF


def test_reading_prints_nothing_and_leaves_no_file(read, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    read(LP.replace("0.25", "1e-15"))
    assert capfd.readouterr() == ("", "")
    assert [path.name for path in tmp_path.iterdir()] == ["model.txt"]


def test_public_lps_read_as_highspy_reads_them(lp_folder):
    paths = [path for path in sorted(lp_folder.glob("*/*.mps*")) if path.stat().st_size < 60_000]
    assert paths
    for path in paths:
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.readModel(str(path))
        theirs = highs.getLp()
        ours = scalinglp.read(path)
        stored = theirs.a_matrix_
        assert (sp.csc_array((stored.value_, stored.index_, stored.start_), ours.shape) != ours.A).nnz == 0
        assert (ours.c.tolist(), ours.offset) == (list(theirs.col_cost_), theirs.offset_)
        assert (ours.lower.tolist(), ours.upper.tolist()) == (theirs.col_lower_, theirs.col_upper_)
        assert (ours.row_lower.tolist(), ours.row_upper.tolist()) == (theirs.row_lower_, theirs.row_upper_)
        assert (list(ours.row_names), list(ours.column_names)) == (theirs.row_names_, theirs.col_names_)


def test_solve_points_a_path_to_read():
    with pytest.raises(TypeError, match=r"scalinglp\.read\(path\)"):
        scalinglp.solve("model.mps")
