"""Runs clang-tidy on the translation units of a build folder, skipping those that passed unchanged before."""

import argparse
import functools
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CONFIGURATION = ROOT / ".clang-tidy"
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "khamsin" / "clang-tidy"
# Warnings are the compiler's business, and GCC's flags for them are not all known to Clang.
CLANG_TIDY = ["clang-tidy", "--quiet", f"--config-file={CONFIGURATION}", "--extra-arg=-w"]


@dataclass(frozen=True)
class Unit:
    file: Path
    command: list[str]
    directory: str

    @functools.cached_property
    def inputs(self) -> list[Path]:
        """The unit and all that it includes, system headers too."""
        output = self.command.index("-o")
        command = self.command[:output] + self.command[output + 2:] + ["-M", "-MG"]
        rule = subprocess.run(command, cwd=self.directory, stdout=subprocess.PIPE, text=True, check=True)
        names = re.findall(r"(?:\\.|[^\s\\])+", rule.stdout)[1:]
        return [Path(self.directory, re.sub(r"\\(.)", r"\1", name)).resolve() for name in names]

    @property
    def sources(self) -> list[Path]:
        """The files that a unity unit stands for."""
        if self.file.parent.name != "Unity":
            return [self.file]
        return [Path(name) for name in re.findall(r'#include "(.*)"', self.file.read_text(encoding="utf-8"))]

    def fingerprint(self) -> str:
        parts = [clang_tidy_version(), *CLANG_TIDY, *self.command]
        parts += [f"{path} {digest_of(path)}" for path in [CONFIGURATION, *self.inputs] if path.exists()]
        return hashlib.sha256("\n".join(parts).replace(str(ROOT), "").encode()).hexdigest()


@functools.cache
def clang_tidy_version() -> str:
    return subprocess.run(["clang-tidy", "--version"], capture_output=True, text=True, check=True).stdout


@functools.cache
def digest_of(path: Path) -> str:
    """Without the project's own path, so that clones share their results."""
    return hashlib.sha256(path.read_bytes().replace(os.fsencode(ROOT), b"")).hexdigest()


def select_units(build: Path, files: set[Path]) -> list[Unit]:
    """The units that hold the files, with one more for each header that those do not include."""
    entries = json.loads((build / "compile_commands.json").read_text(encoding="utf-8"))
    units = [Unit(Path(entry["file"]), shlex.split(entry["command"]), entry["directory"])
             for entry in entries]
    selected = [unit for unit in units if files.intersection(unit.sources)]
    headers_left = {file for file in files if file.suffix == ".h"}
    for unit in selected + units:
        if headers_left and headers_left.intersection(unit.inputs):
            headers_left.difference_update(unit.inputs)
            if unit not in selected:
                selected.append(unit)
    # The largest go first, so that no core is left waiting at the end.
    return sorted(selected, key=lambda unit: len(unit.inputs), reverse=True)


def passes(unit: Unit, build: Path) -> bool:
    mark = CACHE / unit.fingerprint()
    if mark.exists():
        return True
    start = time.monotonic()
    result = subprocess.run([*CLANG_TIDY, "-p", str(build), str(unit.file)], capture_output=True, text=True)
    name = os.path.relpath(unit.file, ROOT)
    if result.returncode != 0:
        print(f"{name}: failed\n{result.stdout}{result.stderr}", flush=True)
        return False
    print(f"{name}: passed in {time.monotonic() - start:.0f} s", flush=True)
    try:
        CACHE.mkdir(parents=True, exist_ok=True)
        mark.touch()
    except OSError as error:
        print(f"Could not remember that: {error}", flush=True)
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("build", type=Path)
    parser.add_argument("files", type=Path, nargs="+")
    arguments = parser.parse_args()
    units = select_units(arguments.build, {file.resolve() for file in arguments.files})
    with ThreadPoolExecutor(arguments.jobs) as pool:
        results = list(pool.map(lambda unit: passes(unit, arguments.build), units))
    print(f"{sum(results)} of {len(results)} units are clean.")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
