"""Print each dependency in pyproject.toml pinned to its lowest declared version, as a requirements file."""

import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in map(Requirement, project["dependencies"]):
    floors = [limit.version for limit in requirement.specifier if limit.operator in (">=", "==", "~=")]
    if len(floors) != 1:
        raise SystemExit(f"{requirement} must declare one lowest version, which must be a real release")
    requirement.specifier = SpecifierSet(f"=={floors[0]}")
    print(requirement)
