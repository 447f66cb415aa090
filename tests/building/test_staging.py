"""The rules by which annotated Python becomes what Cython reads."""

import shutil
from pathlib import Path
from textwrap import dedent

import pytest

from building.declarations import Package

NATIVE = Path(__file__).parents[2] / "scalinglp" / "kernels" / "native"
SUMS = """\
    import cython

    from .native import Floats, Int

    STEP = 2 * 0.25


    @cython.cfunc
    @cython.nogil
    def total(x: Floats, n: Int) -> float:
        result = 0.0
        for k in range(n):
            result += STEP * x[k]
        return result


    def describe():
        return "plain"
    """
USER = """\
    import cython

    from .native import Floats
    from .sums import STEP, describe, total


    @cython.cclass
    class Base:
        size: float
        x: Floats
        _hidden: float


    @cython.cclass
    class Alone:
        pass


    @cython.cclass
    class Leaf(Base):
        @cython.ccall
        def mean(self) -> float:
            return total(self.x, 2) / STEP
    """


@pytest.fixture
def modules(tmp_path):
    def make(sums=SUMS):
        folder = tmp_path / "toy"
        folder.mkdir(exist_ok=True)
        for suffix in ".py", ".pxd":
            shutil.copy(NATIVE.with_suffix(suffix), folder)
        for name, text in {"sums": sums, "user": USER, "plain": "import cythonic\n"}.items():
            (folder / f"{name}.py").write_text(dedent(text), encoding="utf-8")
        return {module.name.removeprefix("toy."): module for module in Package(folder).compiled}

    return make


def test_only_modules_that_import_cython_are_compiled(modules):
    assert modules().keys() == {"sums", "user"}


def test_a_function_is_declared_with_its_locals(modules):
    lines = modules()["sums"].declarations.splitlines()
    assert "@cython.locals(result=cython.double, k=cython.Py_ssize_t)" in lines
    assert "cdef double total(Floats x, Int n) noexcept nogil" in lines
    assert not any("describe" in line for line in lines)


def test_pointers_and_private_attributes_are_hidden_and_bases_are_not_final(modules):
    text = modules()["user"].declarations
    assert "    cdef public double size\n    cdef Floats x\n    cdef double _hidden\n" in text
    assert "@cython.final\ncdef class Alone:" in text and "cdef class Leaf(Base):" in text
    assert "@cython.final\ncdef class Base" not in text


def test_the_copy_has_cimports_and_written_out_constants_on_the_same_lines(modules):
    staged, source = modules()["user"].staged_source.splitlines(), dedent(USER).splitlines()
    assert len(staged) == len(source)
    assert "from cython.cimports.toy.sums import total" in staged[3]
    assert "from toy.sums import describe" in staged[3]
    assert staged[-1] == source[-1].replace("STEP", "(0.5)")


@pytest.mark.parametrize(
    ("old", "new", "user_changes"),
    [("* x[k]", "/ x[k]", False), ("n: Int", "n: float", True), ("0.25", "0.75", True)],
    ids=["body", "signature", "constant"],
)
def test_an_edit_reaches_just_the_modules_that_depend_on_it(modules, old, new, user_changes):
    before, after = modules(), modules(SUMS.replace(old, new))
    assert before["sums"].inputs != after["sums"].inputs
    assert (before["user"].inputs != after["user"].inputs) == user_changes
