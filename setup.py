"""setup.cfg holds the metadata. This adds the compiled modules."""

import sys
from pathlib import Path

from setuptools import setup

sys.path.insert(0, str(Path(__file__).parent))
from building.extensions import Build, BuildEngine, extensions  # noqa: E402

setup(ext_modules=extensions(), cmdclass={"build": Build, "build_ext": BuildEngine})
