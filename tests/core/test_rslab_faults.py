"""rslab may be missing, may panic, and keeps threads that a fork leaves behind."""

import configparser
import multiprocessing
import platform
import runpy
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
import supernodal_work
from batch_callbacks import PanicException
from packaging.requirements import Requirement
from supernodal_work import scattered_packing

from scalinglp import solve
from scalinglp.linalg import rslab_calls

ROOT = Path(__file__).parents[2]
needs_rslab = pytest.mark.skipif(not rslab_calls.is_installed(), reason="rslab is not installed")


@needs_rslab
@pytest.mark.parametrize(
    ("start_method", "before", "work"),
    [
        ("fork", "solve_it", "solve_and_fork_again"),
        ("fork", "use_rslab_alone", "solve_it"),
        ("forkserver", "solve_it", "solve_it"),
        ("spawn", "solve_it", "solve_it"),
    ],
)
def test_a_pool_works_whatever_its_parent_did(start_method, before, work):
    if start_method not in multiprocessing.get_all_start_methods():
        pytest.skip(f"this system has no {start_method}")
    parent = psutil.Popen([sys.executable, supernodal_work.__file__, start_method, before, work])
    try:
        assert parent.wait(timeout=120) == 0
    except psutil.TimeoutExpired:
        for process in *parent.children(recursive=True), parent:
            process.kill()
        pytest.fail("the pool hangs")


class Panicky:
    """Stands for rslab, its analysis or its factor, and panics in the call with the given name."""

    def __init__(self, real, fatal):
        self._real, self._fatal = real, fatal

    def __getattr__(self, name):
        def method(*arguments, **keywords):
            if name == self._fatal:
                raise PanicException("index out of bounds")
            return Panicky(real(*arguments, **keywords), self._fatal)

        real = getattr(self._real, name)
        return method if name in ("analyze", "factor", self._fatal) else real


@needs_rslab
@pytest.mark.parametrize("fatal", ["analyze", "memory_plan", "factor", "solve"])
def test_a_panic_is_recovered_on_another_back_end(monkeypatch, capsys, fatal):
    monkeypatch.setitem(sys.modules, "rslab", Panicky(pytest.importorskip("rslab"), fatal))
    lp, optimum = scattered_packing()
    result = solve(lp, presolve=False, verbose=True)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
    assert result.recoveries >= 1
    assert "rslab panicked: index out of bounds" in capsys.readouterr().out


def test_the_other_back_ends_do_the_work_without_rslab():
    script = (
        "import sys; sys.modules['rslab'] = None\n"
        "import scalinglp, supernodal_work\n"
        "lp, optimum = supernodal_work.scattered_packing()\n"
        "result = scalinglp.solve(lp, presolve=False)\n"
        "print(result.status, round(result.objective / optimum, 6))"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT / "tests", capture_output=True, text=True)
    assert done.stdout.split() == ["optimal", "1.0"], done.stderr


@pytest.mark.parametrize(
    ("system", "machine", "libc", "has_wheel"),
    [
        ("linux", "x86_64", ("glibc", "2.36"), True),
        ("linux", "aarch64", ("glibc", "2.28"), True),
        ("darwin", "arm64", ("", ""), True),
        ("win32", "AMD64", ("", ""), True),
        ("win32", "ARM64", ("", ""), False),
        ("linux", "ppc64le", ("glibc", "2.36"), False),
        ("linux", "x86_64", ("glibc", "2.17"), False),
        ("linux", "x86_64", ("", ""), False),
        ("linux", "x86_64", ("musl", "1.2.5"), False),
    ],
)
def test_rslab_is_required_only_where_it_has_a_wheel(monkeypatch, system, machine, libc, has_wheel):
    config = configparser.ConfigParser()
    config.read(ROOT / "setup.cfg")
    metadata = {"install_requires": config["options"]["install_requires"].strip().splitlines()}
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "setuptools", SimpleNamespace(setup=metadata.update))
        patch.setitem(sys.modules, "building.extensions", SimpleNamespace(BuildEngine=None, extensions=list))
        patch.setattr(sys, "platform", system)
        patch.setattr(platform, "libc_ver", lambda: libc)
        runpy.run_path(str(ROOT / "setup.py"))
    there = {"sys_platform": system, "platform_machine": machine}
    requirements = map(Requirement, metadata["install_requires"])
    names = {r.name for r in requirements if r.marker is None or r.marker.evaluate(there)}
    assert ("rslab" in names, "qdldl" in names) == (has_wheel, True)
