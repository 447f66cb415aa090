import warnings

import pytest

from scalinglp import StandardForm, solve
from scalinglp.kernels import buffers, interpreted

LP = StandardForm([[1, 2]], [2], [1, 1])


def test_the_warning_comes_once_with_the_cure(monkeypatch):
    monkeypatch.setattr(interpreted, "_is_warning_due", True)
    with pytest.warns(RuntimeWarning, match="interpreted.*python3-dev"):
        solve(LP)
    with warnings.catch_warnings(action="error"):
        solve(LP)


def test_the_log_says_how_the_engine_runs(capsys):
    solve(LP, verbose=True)
    is_source = buffers.__file__.endswith(".py")
    assert ("interpreted" if is_source else "compiled") in capsys.readouterr().out.splitlines()[0]
