"""What the engine's copy for AVX2 gains over the baseline, on the LPs of a folder.

  python -m benchmarks.instructions path/to/mps/folder

It builds both copies, as for a wheel, in build/portable. They take turns, each in fresh processes on one
thread. An LP's time is its least processor time, and the ratio is a geometric mean over the LPs.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean

import scalinglp
from building.engine import SOURCE, build
from scalinglp.kernels.instructions import INSTRUCTIONS

from .system import processor_time

_PORTABLE = Path("build/portable")


def print_times(paths):
    scalinglp.solve(scalinglp.read(paths[0]), threads=1)  # the first solve imports the engine
    times = []
    for lp in map(scalinglp.read, paths):
        started = processor_time()
        scalinglp.solve(lp, threads=1)
        times.append(processor_time() - started)
    print(json.dumps([INSTRUCTIONS, times]))


def times_in_child(paths, wish):
    """The instructions that ran, and each LP's time."""
    code = "import sys; from benchmarks.instructions import print_times; print_times(sys.argv[1:])"
    environment = os.environ | {"SCALINGLP_INSTRUCTIONS": wish, "PYTHONPATH": os.getcwd()}
    command = [sys.executable, "-c", code, *paths]
    return json.loads(subprocess.check_output(command, cwd=_PORTABLE, env=environment))


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--repeats", type=int, default=2)
    options = parser.parse_args(arguments)
    paths = sorted(options.folder.absolute().glob("*.mps*"))
    if not paths:
        parser.error(f"there is no MPS file in {options.folder}")
    shutil.rmtree(_PORTABLE, ignore_errors=True)
    shutil.copytree(SOURCE, _PORTABLE / SOURCE, ignore=shutil.ignore_patterns("*.so", "*.pyd", "__pycache__"))
    build(_PORTABLE, is_portable=True)
    least = {}
    for wish in ["", "baseline"] * options.repeats:
        instructions, times = times_in_child(paths, wish)
        least[instructions] = list(map(min, times, least.get(instructions, times)))
    for instructions, times in least.items():
        ratio = geometric_mean(time / base for time, base in zip(times, least["baseline"], strict=True))
        print(f"{instructions:9} {sum(times):7.2f} s on {len(times)} LPs, {ratio:.2f} of the baseline's time")


if __name__ == "__main__":
    main()
