"""A file that is damaged, ambiguous or not an LP gets a message that names the cause."""

import bz2
import gzip
import lzma
import tracemalloc
from pathlib import Path

import pytest

import scalinglp

SAMPLES = Path(__file__).parent / "samples"
MPS, LP = ((SAMPLES / f"bakery.{suffix}").read_text(encoding="utf-8") for suffix in ("mps", "lp"))


@pytest.fixture
def refusal(tmp_path):
    def refusal(content, **options):
        path = tmp_path / "model.mps"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with pytest.raises(ValueError) as caught:
            scalinglp.read(path, **options)
        assert str(caught.value).startswith(str(path))
        return str(caught.value)

    return refusal


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "the file is empty"),
        (" \n\n".encode("utf-16"), "the file is empty"),
        ("* nothing\n\\ here\n", "only comments"),
        ("\n<html>Not found</html>", "line 2: this is not an MPS or LP file: it starts with '<html>"),
        ("name,cost\nbread,2.5\n", "not an MPS or LP file"),
        ("max: 3 x;\nc1: x <= 4;\n", "lp_solve"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary data"),
        (b"PK\x03\x04\x14\0", "zip archive"),
        ("NAME\nROWS\n N cost\nENDATA\n", "no columns"),
        (MPS.encode("utf-16")[:-1], "not valid utf-16"),
        (gzip.compress(MPS.encode())[:-8] + bytes(8), "damaged"),
        (b"BZh9" + bytes(40), "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isprintable() else "",
)
def test_foreign_files(refusal, content, cause):
    assert cause in refusal(content)


@pytest.mark.parametrize("text", [MPS, LP], ids=["mps", "lp"])
def test_a_file_cut_anywhere(refusal, text):
    start = text.index("\n") + len("\nMaximize")
    for length in range(start, len(text.rstrip())):
        assert "cut off" in refusal(text[:length])


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_a_cut_compressed_file(refusal, module):
    assert "cut off" in refusal(module.compress(MPS.encode())[:-20])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2.5", "2,5", "line 13: '2,5' has a comma"),
        ("  70", "1,070.5", "line 27: '1,070.5' has a comma"),
        ("2.5", "2.5kg", "line 13: '2.5kg' is not a number"),
        ("2.5", "1_0", "'1_0' is not a number"),
        ("2.5", "nan", "'nan' is not a number"),
        ("2.5", "1e999", "must be a finite number"),
        ("-15", "inf", "must be a finite number"),
        ("bread     weight", "bread     height", "line 15: row 'height' is not declared in ROWS; did you"),
        ("bread     weight", "bread     flour ", "line 15: 'bread' has a second value for row 'flour'"),
        ("today     balance", "today     oven   ", "second value for row 'oven'"),
        ("rent      profit", "cake      weight", "line 21: column 'cake' appears again"),
        ("balance              1", "balance 1 weight", "line 18: expected a name, then one or two pairs"),
        (" N  weight", " G  flour", "row 'flour' is declared twice"),
        (" L  flour", " X  flour", "expected a row type"),
        ("    MAX", "    BIG", "expected MIN or MAX"),
        ("ROWS", "OBJNAME flour\nROWS", "no N row has that name"),
        ("RHS\n", "OBJNAME weight\nRHS\n", "OBJNAME must come before ROWS"),
        ("OBJSENSE\n    MAX", " stray words", "line 3: expected a section"),
        ("RANGES", "RANGE", "unknown section 'RANGE'"),
        ("today     balance", "later     balance", "RHS has two sets, 'today' and 'later'"),
        ("FX limits", "FX others", "BOUNDS has two sets"),
        ("FX limits", "XX limits", "expected a bound type"),
        ("2.5", "-5/2", "line 13: '-5/2' is a fraction"),
        ("2.5", "0x1p+9999", "must be a finite number"),
        ("2.5", "0x1.g", "'0x1.g' is not a number"),
        (" N  weight", "USERCUTS\n L  weight", "line 12: the model has user cuts (USERCUTS)"),
        (" N  weight", "MODELCUTS\n L  weight", "line 12: the model has user cuts (MODELCUTS)"),
        ("FR limits    swap", "FR limits    cake", "column 'cake' has two upper bounds, 20.0 and inf"),
        ("cake                20", "cake               -20", "upper bound -20 and no lower bound"),
        ("FX limits", "SC limits", "semi-continuous"),
        ("RHS\n", " m 'MARKER' 'SOSORG'\nRHS\n", "expected the marker"),
        ("ENDATA", "QUADOBJ\n cake cake 2\nENDATA", "line 35: the model has quadratic terms"),
        ("ENDATA", "QCMATRIX oven\n cake cake 2\nENDATA", "quadratic terms"),
        ("ENDATA", "SOS\n S1 SOS s 1\n cake 1\nENDATA", "special ordered sets"),
        ("ENDATA", "ENDATA\nNAME second\nQUADOBJ\n cake cake 2\nENDATA", "quadratic terms"),
    ],
)
def test_faults_in_mps(refusal, old, new, cause):
    assert old in MPS
    assert cause in refusal(MPS.replace(old, new, 1), relax=True)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2.5 bread", "2,5bread", "line 3: '2,5' has a comma"),
        ("+ 15", "+ 15,5", "line 3: '15,5' has a comma"),
        ("2.5 bread", "25D-1 bread", "'25D-1' is ambiguous"),
        ("2.5 bread", "2 500 bread", "line 3: expected"),
        ("- swap + 0.5", "+ \u2212swap + 0.5", "U+2212"),
        ("bread + cake >=", "2(bread + cake) >=", "line 6: '(bread' would be read as a variable's name"),
        ("0.25 cake", "cake/4", "line 5: 'cake/4' would be read"),
        ("+ 15", "+ nan", "line 3: 'nan' would be read"),
        ("0.25 cake", "1e999 cake", "too large"),
        ("+ 15", "+ [ cake^2 ] / 2", "line 3: the model has quadratic terms"),
        ("- swap =", "+ [ cake * swap ] =", "line 11: the model has quadratic terms"),
        ("End", "Semi-continuous\n cake\nEnd", "semi-continuous"),
        ("End", "SOS\n s: S1:: cake:1 bread:2\nEnd", "special ordered sets"),
        ("balance:", "balance: rent = 1 ->", "indicator constraints"),
        *(
            ("2.5 bread", f"{k} bread", f"line 3: '{k}' is a fraction")
            for k in ("5/2", "5 / 2", "(5/2)", "½")
        ),
        *(("2.5 bread", f"{k}bread", f"line 3: '{k}' is a fraction") for k in ("5/2", "(5/2)", "½")),
        ("+ 15", "+ 1/3", "line 3: '1/3' is a fraction"),
        ("Bounds", "User Cuts\n cake <= 3\nBounds", "the model has user cuts"),
        ("Bounds", "Model cuts\n c: cake <= 3\nBounds", "the model has user cuts"),
        ("End", "End\n cake <= 3", "line 19: a constraint or bound comes after End"),
    ],
)
def test_faults_in_lp_format(refusal, old, new, cause):
    assert old in LP
    assert cause in refusal(LP.replace(old, new, 1), relax=True)


@pytest.mark.parametrize(
    ("text", "header"),
    [
        ("Maximize 7 x + 5 subject to a: 2 x <= 40 b: x <= 32 End", "subject to"),
        ("max 7 x st 2 x <= 40\nend", "st"),
        ("max 7 x\ns.t. 2 x >= -40 bounds x <= 3\nend", "bounds"),
        ("max 7 x\nst 2 x <= 40 end", "end"),
        ("max 7 x\nbounds x free End", "End"),
        ("max 7 x\ngeneral x end", "end"),
        ("NAME plan ROWS N cost COLUMNS x cost 1 ENDATA", "COLUMNS"),
    ],
)
def test_sections_on_one_line(refusal, text, header):
    assert f"'{header}' is within a line; put each section's header on its own line" in refusal(text)


def test_a_variable_named_like_a_header_is_not_named_as_the_cause(refusal):
    assert "on the right-hand side" in refusal("max st + 2 end\nst st + 2 end <= 3 + x\nend")


@pytest.mark.parametrize("compress", [bytes, gzip.compress, bz2.compress])
def test_the_size_limit_counts_the_content(refusal, tmp_path, compress):
    assert "larger than the size limit" in refusal(compress(MPS.encode()), size_limit=len(MPS) - 1)
    assert scalinglp.read(tmp_path / "model.mps", size_limit=len(MPS)).shape == (4, 5)


def test_content_over_the_limit_is_never_held_in_memory(refusal):
    content = gzip.compress(b" " * 1_000_000) * 100
    refusal(b"")  # loads the reader before memory is counted
    tracemalloc.start()
    try:
        assert "size limit of 50,000,000 bytes" in refusal(content, size_limit=5e7)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1e7


def test_bad_arguments(refusal, tmp_path):
    assert "unknown encoding 'klingon'" in refusal(MPS, encoding="klingon")
    with pytest.raises(ValueError, match="size_limit must be a positive number"):
        scalinglp.read(SAMPLES / "bakery.mps", size_limit=float("nan"))
    with pytest.raises(FileNotFoundError, match="absent.mps"):
        scalinglp.read(tmp_path / "absent.mps")
