"""The rules by which annotated Python becomes what Cython reads."""

import re
import shutil
from pathlib import Path
from textwrap import dedent

import pytest

from building.declarations import Package
from building.errors import BuildError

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


@pytest.fixture
def staged(modules, tmp_path):
    """The copy of a module that follows `import cython` with this text."""

    def make(text):
        modules()
        (tmp_path / "toy" / "extra.py").write_text(f"import cython\n{text}\n", encoding="utf-8")
        return Package(tmp_path / "toy").modules["toy.extra"].staged_source

    return make


@pytest.mark.parametrize(
    "text",
    [
        "def f(TOL): return TOL\nanswer = f(3)",
        "def f():\n    TOL = 3\n    return TOL\nanswer = f()",
        "answer = [TOL for TOL in [3]][0]",
        "answer = (lambda TOL: TOL)(3)",
        "def f():\n    global TOL\n    TOL = 3\nf()\nanswer = TOL",
        "if True:\n    TOL = 3\nanswer = TOL",
        "TOL += 3\nTWICE = 2 * TOL\nanswer = round(TWICE / 2)",
        "class Box:\n    TOL = 3\n    size = TOL\nanswer = Box.size",
        "answer = len(f'{TOL=}'.partition('=')[0])",
        "text = '\u2028 \x0c é'; answer = round(3e8 * TOL)",
        "import types\na = types.SimpleNamespace(b=types.SimpleNamespace(c=[]))\n"
        "same = a.b.c\na.b.c += [3]\nanswer = same[0]",
    ],
)
def test_the_copy_means_what_the_source_does(staged, text):
    names = {}
    exec(staged(f"TOL = 1e-8\n{text}"), names)
    assert names["answer"] == 3


def test_aliases_are_kept(staged):
    text = staged("from .sums import STEP as HALF, describe as say, total as add_up\nstep = HALF")
    assert "import describe as say" in text and "cimports.toy.sums import total as add_up" in text
    assert "step = (0.5)" in text


def test_an_update_through_two_attributes_is_spelt_out_without_the_gil(staged):
    text = staged("SLOT = 2\n@cython.cfunc\n@cython.nogil\ndef f(a)->None:\n    a.b.c[SLOT] *= SLOT + 1")
    assert "def f(a):\n    a.b.c[(2)] = a.b.c[(2)] * ((2) + 1)" in text


@pytest.mark.parametrize(
    ("text", "is_compiled"),
    [("import cython  # note", True), ("import os, cython", True), ('"""\nimport cython\n"""', False)],
)
def test_the_import_is_found_however_it_is_written(modules, text, is_compiled):
    assert ("sums" in modules(text)) == is_compiled


@pytest.mark.parametrize(
    "text",
    ["import cython as cy", "from cython import cfunc", "if True: import cython", "import cython.parallel"],
)
def test_any_other_import_of_cython_stops_the_build(modules, text):
    with pytest.raises(BuildError, match=r"sums\.py:2: .*plain `import cython`"):
        modules(f"\n{text}")


@pytest.mark.parametrize(
    ("text", "line", "reason"),
    [
        ("from .native import Floats as Array", 2, "another name"),
        ("from .sums import *", 2, "not by *"),
        ("def f():\n    from .sums import total", 3, "at the top"),
        ("@cython.cfunc\n@functools.cache\ndef f(): pass", 4, "@functools.cache"),
        ("@cython.cfunc\ndef f(a=1): pass", 3, "no defaults"),
        ("@cython.ccall\ndef f(*, a): pass", 3, "plain parameters"),
        ("if True:\n    @cython.cfunc\n    def f(): pass", 4, "at the top or in a cclass"),
        ("@cython.cclass\nclass A:\n    size: float = 1.0", 4, "default"),
        ("@cython.cclass\nclass A(B, C): pass", 3, "one base"),
        ("@cython.cfunc\ndef f(n: Int):\n    return (n + 1) / 2", 4, "quotient"),
        ("@cython.cfunc\ndef f(n: Int):\n    found = False\n    found = n", 5, "True or False"),
        ("@cython.cfunc\n@cython.nogil\ndef f() -> None:\n    raise ValueError", 5, "cannot raise"),
        ("def f(a):\n    with cython.nogil:\n        a.b.c[pop(a)] += 1", 4, "twice"),
        ("def f(:", 2, "syntax"),
    ],
)
def test_what_cannot_be_translated_faithfully_stops_the_build(staged, text, line, reason):
    with pytest.raises(BuildError, match=rf"extra\.py:{line}: .*{re.escape(reason)}"):
        staged(text)
