"""Print the run-time dependencies of pyproject.toml, each pinned to its lower bound."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"]:
    if not (bounded := re.match(r"([\w.\[\]-]+)>=([\w.]+)", requirement)):
        raise SystemExit(f"{requirement} declares no lower bound.")
    print("==".join(bounded.groups()))
