"""Print pip constraints that pin each dependency in setup.cfg to the oldest version that it allows."""

import configparser
import re
from pathlib import Path

config = configparser.ConfigParser()
config.read(Path(__file__).parents[1] / "setup.cfg")
requirements = "\n".join([config["options"]["install_requires"], *config["options.extras_require"].values()])
for name, floor in re.findall(r"^([\w.-]+)(?:\[.*\])?>=([\w.]+)", requirements, re.MULTILINE):
    print(f"{name}=={floor}")
