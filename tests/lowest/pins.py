"""Print a pip constraints file that pins each dependency in pyproject.toml to its lowest allowed version."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in project["dependencies"]:
    if floor := re.match(r"([\w.-]+).*?>=\s*([\w.]+)", requirement):
        print(f"{floor[1]}=={floor[2]}")
