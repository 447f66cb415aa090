"""What `write` saves is read back as the same LP, here and by HiGHS."""

import gzip
import io
import os
import shutil
import threading
import warnings

import highspy
import numpy as np
import program_readers
import pytest
import scipy.sparse as sp
from model_files import numbers

import scalinglp
from scalinglp.formats import read_stream, write_stream

INF = np.inf
both_formats = pytest.mark.parametrize("ending", ["mps", "lp"])
SMALL = scalinglp.LinearProgram([1, 2], [[1, 1]], row_lower=1, row_upper=3, column_names=["a", "b"])


def random_lp(seed):
    """Every kind of row and bound, crossed ones too, with numbers of all sizes and full precision."""
    rng = np.random.default_rng(seed)
    m = rng.integers(0, 40)
    n = rng.integers(1, 40)

    def values(*shape, exponents=300):
        wild = rng.normal(size=shape) * 10.0 ** rng.integers(-exponents, exponents, shape)
        return np.where(rng.random(shape) < 0.5, rng.integers(-2, 3, shape), wild)

    def limits(size):
        lower, upper = np.sort(values(2, size, exponents=18), axis=0)
        kind = rng.integers(0, 8, size)
        return (
            np.choose(kind, [lower, lower, -INF, -INF, 0, upper, upper, lower]),
            np.choose(kind, [upper, INF, upper, INF, upper, upper, lower, upper]),
        )

    (row_lower, row_upper), (lower, upper) = limits(m), limits(n)
    return scalinglp.LinearProgram(
        values(n),
        values(m, n) * (rng.random((m, n)) < rng.random() ** 2),
        row_lower=row_lower,
        row_upper=row_upper,
        lower=lower,
        upper=upper,
        offset=values(1)[0],
        sense=rng.choice(["min", "max"]).item(),
        row_names=[f"debit({i},b)" for i in rng.permutation(m)],
        column_names=[f"e_{j}.a" for j in rng.permutation(n)],
        name=rng.choice(["plan", "Köln 50% \\* 流"]).item(),
    )


@both_formats
@pytest.mark.parametrize("seed", range(60))
def test_round_trip(ending, seed, monkeypatch):
    if seed % 3 == 0:
        monkeypatch.setattr("scalinglp.formats.text.BLOCK", 300 + seed)
    lp = random_lp(seed)
    stream = io.BytesIO()
    write_stream(lp, stream, ending)
    back = read_stream(io.BytesIO(stream.getvalue()), "stream")
    assert (back.sense, back.offset, back.shape, back.name) == (lp.sense, lp.offset, lp.shape, lp.name)
    assert (back.row_names or (), back.column_names) == (lp.row_names, lp.column_names)
    assert (back.A != lp.A).nnz == 0
    for part in "c", "lower", "upper":
        assert getattr(back, part).tolist() == getattr(lp, part).tolist()
    for part in "row_lower", "row_upper":
        # MPS stores the width of a range, which can cost one limit its last bit.
        np.testing.assert_allclose(getattr(back, part), getattr(lp, part), 2.3e-16 if ending == "mps" else 0)


@both_formats
def test_highs_finds_the_same_optimum(tmp_path, ending):
    rng = np.random.default_rng(0)
    A = sp.random_array((12, 9), density=0.4, random_state=rng)
    lp = scalinglp.LinearProgram(
        rng.normal(size=9),
        A,
        row_lower=[-1, -INF, -2] * 4,
        row_upper=[1, INF, INF] * 4,
        lower=[-3, 0, -9] * 3,
        upper=5,
        offset=7,
        sense="max",
        column_names=["st", "a b", "2x", "inf", "x[1]", "a-b", "", "x", "x"],
    )
    path = tmp_path / f"model.{ending}"
    with pytest.warns(UserWarning, match="is written as"):
        scalinglp.write(lp, path)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    assert highs.getNumCol() == 9 + (ending == "lp")
    assert highs.getObjectiveValue() == pytest.approx(scalinglp.solve(lp).objective)


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("m.mps", b"* "),
        ("M.LP", b"\\ "),
        ("m.mps.gz", b"\x1f\x8b"),
        ("m.lp.bz2", b"BZh"),
        ("m.1.lp.XZ", b"\xfd7z"),
    ],
)
def test_the_ending_picks_format_and_compression(tmp_path, name, start):
    scalinglp.write(SMALL, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)
    back = scalinglp.read(tmp_path / name)
    assert (back.row_names, back.row_lower.tolist(), back.row_upper.tolist()) == (("R1",), [1], [3])


@pytest.mark.parametrize("name", ["model", "model.xlsx", "model.gz", "mps", "model.mps.zip", "model.lp."])
def test_other_endings_are_refused(tmp_path, name):
    with pytest.raises(ValueError, match="must end in .mps or .lp"):
        scalinglp.write(SMALL, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_changed_name_never_takes_that_of_another(tmp_path):
    lp = scalinglp.LinearProgram(np.ones(4), column_names=["a b", "a_b", "a_b", "a_b_2"])
    with pytest.warns(UserWarning, match=r"column 'a b' is written as 'a_b_3'.*\(2 in all\)"):
        scalinglp.write(lp, tmp_path / "m.mps")
    assert scalinglp.read(tmp_path / "m.mps").column_names == ("a_b_3", "a_b", "a_b_4", "a_b_2")
    assert lp.column_names[0] == "a b"


@both_formats
@pytest.mark.parametrize("program", ["highs", "clp", "glpk"])
def test_other_programs_read_awkward_names(tmp_path, ending, program):
    command = {"clp": "clp", "glpk": "glpsol"}.get(program)
    if command and not shutil.which(command):
        pytest.skip(f"{command} is not installed")
    names = program_readers.AWKWARD_NAMES
    path = tmp_path / f"m.{ending}"
    n = len(names)
    offset = 0 if (program, ending) == ("glpk", "mps") else -15
    limits = {"row_lower": -1, "row_upper": np.arange(n) % 2 + 1, "upper": 1.5}
    lp = scalinglp.LinearProgram(
        -np.ones(n), np.eye(n), **limits, offset=offset, row_names=names, column_names=names, name="é" * 300
    )
    with pytest.warns(UserWarning, match="is written as"):
        scalinglp.write(lp, path)
    optimum = offset - np.minimum(lp.row_upper, 1.5).sum()
    assert program_readers.PROGRAMS[program](str(path)) == pytest.approx(optimum)
    with warnings.catch_warnings(action="error"):
        back = scalinglp.read(path)
        scalinglp.write(back, path)
    assert numbers(back) == numbers(lp)


@pytest.mark.parametrize(
    ("ending", "name", "written"),
    [
        *(("mps", name, f"_{name}") for name in ("name", "OBJSENSE", "qsection", "RHS", "RANGE", "BOUND")),
        *(("mps", name, name) for name in ("names", "rhs", "e1", "a/b", "débit")),
        *(("lp", name, f"_{name}") for name in ("e", "e1", "E2_flow", "eel", "ranges", "pwlobj", "s.c.")),
        *(("lp", name, name) for name in ("energy", "e_1", "name", "constant")),
        ("mps", "hours[Porto, 2027-08]", "hours[Porto,2027-08]"),
        ("mps", "hours[São Paulo, =A1]", "hours[São_Paulo,=A1]"),
        ("lp", "hours[Porto, 2027-08]", "hours(Porto,2027_08)"),
        ("lp", "km/h|x", "km_h_x"),
        ("lp", "größe[é]", "grosse(e)"),
        ("lp", "流量", "u6d41u91cf"),
        ("lp", "x(" + "a" * 200 + ")", "x_" + "a" * 138),
        ("mps", "é" * 71, "é" * 70),
    ],
)
def test_names_that_other_programs_misread_are_changed(tmp_path, ending, name, written):
    lp = scalinglp.LinearProgram([1], [[1]], row_lower=1, offset=3, row_names=[name], column_names=[name])
    with warnings.catch_warnings(record=True, action="always") as caught:
        scalinglp.write(lp, tmp_path / f"m.{ending}")
    back = scalinglp.read(tmp_path / f"m.{ending}")
    assert (back.row_names, back.column_names, back.offset) == ((written,), (written,), 3)
    assert len(caught) == (0 if name == written else 2)


@pytest.mark.parametrize(
    ("old", "new", "costs", "offset"),
    [
        ("- 15 constant", "- 15 constant + 2 + 3 y", [1, 3], -13),
        ("constant = 1", "constant = 2", [1, -15], 0),
        (">= 1", "+ constant >= 1", [1, -15], 0),
        ("The objective's constant", "", [1, -15], 0),
    ],
)
def test_the_constants_variable_stays_if_an_edit_gives_it_a_meaning(tmp_path, old, new, costs, offset):
    path = tmp_path / "m.lp"
    scalinglp.write(scalinglp.LinearProgram([1], [[1]], row_lower=1, offset=-15), path)
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    back = scalinglp.read(path)
    assert (back.c.tolist(), back.offset, back.A[0, 0]) == (costs, offset, 1)


def test_a_finite_limit_that_reads_as_infinite_warns(tmp_path):
    with pytest.warns(UserWarning, match=r"1e\+25 will be read back as infinite"):
        scalinglp.write(scalinglp.LinearProgram([1], upper=1e25), tmp_path / "m.lp")


def test_halves_that_were_edited_stay_two_rows(tmp_path):
    path = tmp_path / "m.lp"
    scalinglp.write(SMALL, path)
    path.write_text(path.read_text(encoding="utf-8").replace("+ b <=", "+ 2 b <="), encoding="utf-8")
    assert scalinglp.read(path).A.toarray().tolist() == [[1, 1], [1, 2]]


def test_a_failure_leaves_the_old_file(tmp_path):
    path = tmp_path / "m.mps"
    path.write_text("precious", encoding="utf-8")
    with pytest.raises(ValueError, match="no columns"):
        scalinglp.write(scalinglp.LinearProgram([]), path)
    with pytest.raises(TypeError, match="LinearProgram and then a path"):
        scalinglp.write(path, SMALL)
    with pytest.raises(FileNotFoundError, match=r"absent\W+m\.mps"):
        scalinglp.write(SMALL, tmp_path / "absent" / "m.mps")
    assert [(file.name, file.read_text(encoding="utf-8")) for file in tmp_path.iterdir()] == [
        ("m.mps", "precious")
    ]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_links_and_pipes_are_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    link = tmp_path / "link.lp.gz"
    received = []
    os.mkfifo(pipe)
    link.symlink_to(pipe)
    listener = threading.Thread(target=lambda: received.append(pipe.read_bytes()), daemon=True)
    listener.start()
    scalinglp.write(SMALL, link)
    listener.join(10)
    assert gzip.decompress(received[0]).endswith(b"End\n")
    assert pipe.is_fifo() and link.is_symlink()
