"""Checks that the given C++ files, named from the project's root, include only earlier modules."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

MODULES = ["base", "input", "mesh", "dg", "state", "fluid", "particles", "coupling", "collisions",
           "parcel_step", "solvers", "time", "output", "simulation"]
MODULE_OF_FILE = re.compile(r"(?:source|include/khamsin/internal)/([^/]+)/")
INCLUDE = re.compile(r'\s*#\s*include\s*[<"]([^>"]+)[>"]')
MODULE_OF_INCLUDE = re.compile(r"(?:khamsin/internal/|(?:\.\./)+)([^/]+)/")
PUBLIC_HEADER = re.compile(r"include/khamsin/(?!internal/)")
HEADERS_OF_SIMULATION = ["khamsin/simulation.h", "khamsin/deal_ii_view.h", "khamsin/particle_system.h"]


def includes_of(file: str) -> Iterator[tuple[int, str]]:
    """The line and the module of each include that belongs to one."""
    for number, line in enumerate(Path(file).read_text(encoding="utf-8").splitlines(), 1):
        if include := INCLUDE.match(line):
            if used := MODULE_OF_INCLUDE.match(include[1]):
                yield number, used[1]
            elif include[1] in HEADERS_OF_SIMULATION and not PUBLIC_HEADER.match(file):
                yield number, "simulation"


def find_problems(file: str) -> Iterator[str]:
    if PUBLIC_HEADER.match(file):
        for number, used in includes_of(file):
            yield f"{file}:{number}: a public header must not depend on the internal module '{used}'"
    owner = MODULE_OF_FILE.match(file)
    if not owner:
        return
    if owner[1] not in MODULES:
        yield f"{file}: unknown module '{owner[1]}'; give it a place in contrib/lib/check_modules.py"
        return
    later_modules = MODULES[MODULES.index(owner[1]) + 1:]
    for number, used in includes_of(file):
        if used in later_modules:
            yield f"{file}:{number}: module '{owner[1]}' must not depend on the later module '{used}'"


def main() -> int:
    problems = [problem for file in sys.argv[1:] for problem in find_problems(file)]
    for problem in problems:
        print(problem)
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
