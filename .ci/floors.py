"""Prints pip constraints that pin each dependency in pyproject.toml to the lowest version that it allows."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
optional = [line for name, lines in extras.items() if name not in ("bench", "test") for line in lines]
for requirement in (*project["dependencies"], *optional):
    floor = re.match(r"([\w-]+)(?:\[.*\])?>=([\d.]+)", requirement)
    if floor is None:
        raise SystemExit(f"pyproject.toml gives no lowest version in '{requirement}'.")
    print(f"{floor[1]}=={floor[2]}")
