"""Checks that the given C++ files, named from the project's root, include only earlier modules."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

MODULES = ["base", "input", "mesh", "fluid", "particles", "coupling", "collisions", "time", "output",
           "simulation"]
MODULE_OF_FILE = re.compile(r"(?:source|include/khamsin/internal)/([^/]+)/")
INCLUDE = re.compile(r'\s*#\s*include\s*[<"]([^>"]+)[>"]')
MODULE_OF_INCLUDE = re.compile(r"(?:khamsin/internal/|(?:\.\./)+)([^/]+)/")


def find_problems(file: str) -> Iterator[str]:
    owner = MODULE_OF_FILE.match(file)
    if not owner:
        return
    if owner[1] not in MODULES:
        yield f"{file}: unknown module '{owner[1]}'; give it a place in contrib/lib/check_modules.py"
        return
    later_modules = MODULES[MODULES.index(owner[1]) + 1:]
    for number, line in enumerate(Path(file).read_text(encoding="utf-8").splitlines(), 1):
        include = INCLUDE.match(line)
        used = MODULE_OF_INCLUDE.match(include[1]) if include else None
        if used and used[1] in later_modules:
            yield f"{file}:{number}: module '{owner[1]}' must not depend on the later module '{used[1]}'"


def main() -> int:
    problems = [problem for file in sys.argv[1:] for problem in find_problems(file)]
    for problem in problems:
        print(problem)
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
