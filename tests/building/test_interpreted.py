import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

from scalinglp import StandardForm, solve
from scalinglp.kernels import buffers, interpreted

LP = StandardForm([[1, 2]], [2], [1, 1])


def test_the_warning_comes_once_with_the_cause_and_the_cure(monkeypatch, tmp_path):
    (tmp_path / "why").write_text("ld: cannot find crt1.o", encoding="utf-8")
    monkeypatch.setattr(interpreted, "_WHY_INTERPRETED", tmp_path / "why")
    monkeypatch.setattr(interpreted, "_is_warning_due", True)
    with pytest.warns(RuntimeWarning, match="interpreted.*crt1.o.*install scalinglp again"):
        solve(LP)
    with warnings.catch_warnings(action="error"):
        solve(LP)


def test_the_log_says_how_the_engine_runs(capsys):
    solve(LP, verbose=True)
    is_source = buffers.__file__.endswith(".py")
    assert ("interpreted" if is_source else "compiled") in capsys.readouterr().out.splitlines()[0]


def test_the_source_runs_uncompiled_where_c_would_divide_by_zero(tmp_path):
    package = Path(buffers.__file__).parents[1]
    shutil.copytree(package, tmp_path / "scalinglp", ignore=shutil.ignore_patterns("*.so", "*.pyd"))
    script = """
from scalinglp import StandardForm, solve
from scalinglp.kernels.interpreted import MODE
flat, jammed = StandardForm([[1, 1]], [2], [0, 0]), StandardForm([[1, 1, 1]], [1], [2, 1, 3])
print(MODE, *(solve(flat, method, x0=[1, 1]).status for method in ("affine", "projective", "primal-dual")))
print(solve(jammed, "projective", x0=[1, 1e-14, 1e-14], step_fraction=0.1, history=True).status)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.split() == ["interpreted", *["optimal"] * 4], done.stderr
