import os
from pathlib import Path

import pytest


@pytest.fixture(params=["affine", "projective", "primal-dual"])
def method(request):
    return request.param


@pytest.fixture
def lp_folder():
    """The folder that holds netlib/ and infeasible/, each with MPS files and a reference.csv."""
    folder = os.environ.get("SCALINGLP_LP_FOLDER")
    if not folder:
        pytest.skip("SCALINGLP_LP_FOLDER is not set")
    return Path(folder)
