"""setup.cfg holds the metadata. This adds the compiled modules, and the description."""

import sys
from pathlib import Path

from setuptools import setup

sys.path.insert(0, str(Path(__file__).parent))
from building.description import long_description  # noqa: E402
from building.extensions import Build, BuildEngine, extensions  # noqa: E402

setup(
    long_description=long_description(),
    ext_modules=extensions(),
    cmdclass={"build": Build, "build_ext": BuildEngine},
)
