"""What some programs put in MPS files beyond the common form."""

import pytest
from model_files import numbers, read

pytestmark = pytest.mark.filterwarnings("error")

PLAN = """NAME plan
ROWS
 N  cost
 G  need
 L  room
COLUMNS
    tea       cost      29             need      1
    coffee    cost      -0.75          room      2
RHS
    set       need      3              room      16
BOUNDS
 UP set       tea       10
ENDATA
"""


@pytest.mark.parametrize("name", ["tea", "t a"], ids=["free", "fixed"])
@pytest.mark.parametrize(
    ("old", "new"),
    [
        (" L  room", "LAZYCONS\n L  room"),
        (" L  room", "LAZYCONS 3\n L  room"),
        (" L  room", "USERCUTS\n* none\nDELAYEDROWS\n L  room"),
        ("29     ", "0x1.dp4"),
        ("-0.75  ", "-0X.CP0"),
        ("tea       10", "tea       0xa"),
    ],
)
def test_forms_that_change_nothing(old, new, name):
    assert old in PLAN
    lp = read(PLAN.replace(old, new).replace("tea", name))
    assert (numbers(lp), lp.row_names) == (numbers(read(PLAN)), ("need", "room"))


def test_a_column_that_is_only_in_bounds_gets_a_warning():
    with pytest.warns(UserWarning, match="line 13: column 'cofee' is in BOUNDS but.*mean 'coffee'") as caught:
        lp = read(PLAN.replace("ENDATA", " UP set cofee 4\n LO set cofee 1\nENDATA"))
    assert len(caught) == 1 and lp.column_names == ("tea", "coffee", "cofee")
    assert (lp.c[2], lp.lower[2], lp.upper[2], lp.A.nnz) == (0, 1, 4, 2)


def test_many_such_columns_get_few_warnings():
    with pytest.warns(UserWarning, match=r"\(40 in all\)") as caught:
        lp = read(PLAN.replace("ENDATA", "".join(f" FR set x{j}\n" for j in range(40)) + "ENDATA"))
    assert (len(caught), lp.shape) == (5, (2, 42))


@pytest.mark.parametrize(
    "bounds",
    [" LO b x -1e30\n MI b x", " MI b x\n LO b x -1e20", " FR b x\n UP b x 1e30\n LO b x -1e100\n PL b x"],
)
def test_infinite_bounds_agree_however_they_are_spelt(bounds):
    lp = read(f"ROWS\n N c\nCOLUMNS\n x c 1\nBOUNDS\n{bounds}\nENDATA")
    assert (lp.lower[0], lp.upper[0]) == (-float("inf"), float("inf"))
