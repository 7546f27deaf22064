"""The command line of khamsin-plot."""

import argparse
import json
import sys
import zlib
from itertools import chain
from pathlib import Path
from xml.etree.ElementTree import ParseError

from .fields import field_pictures
from .history import history_pictures
from .lines import line_pictures, line_tables, read_reference
from .rebounds import is_rebound_study, rebound_pictures
from .report import SavedPicture, facts, write_report
from .slicing import Plane
from .style import apply_style
from .tables import PlotError
from .timings import timing_pictures
from .walls import wall_pictures


def parse_plane(text: str) -> Plane:
    axis, _, position = text.lower().partition("=")
    try:
        return Plane(["x", "y", "z"].index(axis.strip()), float(position))
    except ValueError:
        raise argparse.ArgumentTypeError("expected a plane such as z=0.01") from None


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="khamsin-plot", description="Draws a Khamsin run as DIR/plots/*.png and DIR/report.html.")
    parser.add_argument("folder", type=Path, metavar="DIR",
                        help="the output folder of a run or of khamsin rebound")
    parser.add_argument("--reference", type=Path, metavar="CSV",
                        help="profiles to draw over the lines: columns time (optional); x, y, z or distance; "
                             "and any of density, velocity, pressure, temperature")
    parser.add_argument("--time", type=float, metavar="SECONDS",
                        help="draw the fields of the output nearest to this time (default: the last)")
    parser.add_argument("--slice", type=parse_plane, metavar="z=METRES",
                        help="the plane that shows a 3D fluid (default: the middle, or a plane of symmetry)")
    parser.add_argument("--cells", action="store_true", help="draw the cells over the fields")
    return parser.parse_args()


def holds_run(folder: Path) -> bool:
    """A search for the steady state has only its residuals, until it ends."""
    return (folder / "history.csv").is_file() or (folder / "residuals.csv").is_file()


def plot_run(arguments: argparse.Namespace) -> None:
    folder: Path = arguments.folder
    is_run = holds_run(folder)
    if not is_run and not is_rebound_study(folder):
        example = next((f", such as {inner}" for inner in sorted(folder.glob("*")) if holds_run(inner)), "")
        raise PlotError(f"{folder} has no history.csv. Name the output folder of a run{example}.")
    reference = read_reference(arguments.reference) if arguments.reference else {}
    if reference and not line_tables(folder):
        print("khamsin-plot: the run has no line to draw the reference over. Give the case an Output/Line.",
              file=sys.stderr)
    summary_file = folder / "summary.json"
    summary = json.loads(summary_file.read_bytes()) if summary_file.exists() else {}

    apply_style()
    (folder / "plots").mkdir(exist_ok=True)
    groups = [rebound_pictures(folder)] if is_rebound_study(folder) else []
    if is_run:
        groups += [field_pictures(folder, arguments.time, arguments.slice, arguments.cells),
                   line_pictures(folder, reference), wall_pictures(folder), history_pictures(folder),
                   timing_pictures(summary)]
    saved = []
    for picture in chain(*groups):
        path = folder / "plots" / f"{picture.name}.png"
        picture.figure.savefig(path)
        saved.append(SavedPicture(path, picture.figure.get_figwidth(), picture.section, picture.caption))
        print(path, flush=True)
    print(write_report(folder, facts(summary) if is_run else {}, summary.get("warnings", []), saved))


def main() -> int:
    arguments = parse_arguments()
    try:
        plot_run(arguments)
    except PlotError as error:
        print(f"khamsin-plot: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        problem = f"{error.filename}: {error.strerror}." if error.filename else error
        print(f"khamsin-plot: {problem}", file=sys.stderr)
        return 2
    except (ParseError, json.JSONDecodeError, zlib.error) as error:
        print(f"khamsin-plot: a file in {arguments.folder} is damaged: {error}", file=sys.stderr)
        return 2
    return 0
