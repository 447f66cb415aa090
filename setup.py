"""setup.cfg holds the metadata. This says the one thing that it cannot.

rslab's Linux wheels need glibc 2.28, and no environment marker names the C library. So a build on musl,
or on an older glibc, leaves rslab out, and the other back ends do its work.
"""

import configparser
import platform
import sys
from pathlib import Path

from setuptools import setup

sys.path.insert(0, str(Path(__file__).parent))
from building.extensions import BuildEngine, extensions  # noqa: E402

engine = {"ext_modules": extensions(), "cmdclass": {"build_ext": BuildEngine}}
library, version = platform.libc_ver()
if sys.platform != "linux" or (library == "glibc" and [*map(int, version.split(".")[:2])] >= [2, 28]):
    setup(**engine)
else:
    config = configparser.ConfigParser()
    config.read(Path(__file__).with_name("setup.cfg"))
    requirements = config["options"]["install_requires"].strip().splitlines()
    setup(install_requires=[line for line in requirements if not line.startswith("rslab")], **engine)
