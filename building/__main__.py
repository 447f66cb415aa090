"""`python -m building` compiles the engine in place."""

import shutil
import sys
from argparse import ArgumentParser
from pathlib import Path

from .compilers import CompileError
from .engine import SOURCE, build

_CHECKED = Path("build/checked")
_SANITIZERS = ["-O1", "-g1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]

parser = ArgumentParser(prog="python -m building", description=__doc__)
parser.add_argument("--checked", action="store_true", help=f"build a copy with sanitizers, in {_CHECKED}")
try:
    if parser.parse_args().checked:
        shutil.rmtree(_CHECKED / SOURCE, ignore_errors=True)
        shutil.copytree(SOURCE, _CHECKED / SOURCE, ignore=shutil.ignore_patterns("*.so", "__pycache__"))
        build(_CHECKED, _CHECKED / "temp", _SANITIZERS)
    else:
        build(Path())
except CompileError as error:
    sys.exit(f"error: {error}")
