"""The HTML report, which holds its pictures and needs no other file."""

import base64
from dataclasses import dataclass
from html import escape
from itertools import groupby
from pathlib import Path
from typing import Any

from .style import format_time

STYLE_SHEET = """
body { margin: 0; background: #f4f1ec; color: #22303c; font: 15px/1.5 system-ui, sans-serif; }
header { background: #22303c; color: #fff; border-bottom: 4px solid #e07b1a; }
header > div, main { max-width: 1040px; margin: auto; padding: 20px; }
h1 { margin: 0 0 6px; font-size: 26px; overflow-wrap: anywhere; }
h2 { margin: 32px 0 12px; font-size: 19px; }
nav a { color: #f3c08c; margin-right: 18px; text-decoration: none; }
dl { display: grid; grid-template-columns: repeat(auto-fill, minmax(150px, 1fr)); gap: 10px; margin: 0; }
dl div, figure, pre { background: #fff; border-radius: 8px; box-shadow: 0 1px 3px #0002; padding: 12px 14px; }
dt, figcaption { color: #5f6f7c; font-size: 13px; }
dd { margin: 0; font-size: 19px; font-weight: 600; }
section { display: flex; flex-wrap: wrap; gap: 14px; }
figure { flex: auto; margin: 0; min-width: 0; }
img { display: block; margin: auto; max-width: 100%; height: auto; }
ul { flex: auto; margin: 0; padding: 12px 32px; background: #fff4e5; border-left: 4px solid #e07b1a; }
li { overflow-wrap: anywhere; }
pre { flex: auto; margin: 0; overflow-x: auto; font-size: 13px; }
"""


@dataclass
class SavedPicture:
    path: Path
    inches_wide: float
    section: str
    caption: str


def facts(summary: dict[str, Any]) -> dict[str, str]:
    if not summary:
        return {"Status": "not finished"}
    shown = {"Status": str(summary["status"]), "Time reached": format_time(summary["time"]),
             "Wall time": f"{summary['seconds']['total']:,.1f} s",
             "Peak memory": f"{summary['peak_memory_mb']:,.0f} MB"}
    shown |= {name.capitalize(): f"{summary[name]:,}" for name in ("steps", "cells", "nodes", "ranks")}
    counts = {f"Parcels {name}": count for name, count in summary["parcels"].items()}
    counts["Collisions"] = summary["collisions"]
    if summary.get("adaptations"):
        counts = {"Most cells": summary["most_cells"], "Changes of mesh": summary["adaptations"]} | counts
    if fraction := summary.get("largest_volume_fraction"):
        shown["Largest volume fraction"] = f"{100 * fraction:.3g} %"
    return shown | {name: f"{count:,}" for name, count in counts.items() if count > 0} | {
        "Khamsin": str(summary["version"])}


def figure_element(picture: SavedPicture) -> str:
    data = base64.b64encode(picture.path.read_bytes()).decode()
    return (f'<figure><img alt="{escape(picture.path.stem)}" width="{96 * picture.inches_wide:.0f}" '
            f'src="data:image/png;base64,{data}">'
            f"<figcaption>{escape(picture.caption)}</figcaption></figure>\n")


def write_report(folder: Path, headline: dict[str, str], warnings: list[str],
                 pictures: list[SavedPicture]) -> Path:
    items = "".join(f"<li>{escape(warning)}</li>" for warning in warnings)
    sections = {"Warnings": f"<ul>{items}</ul>"} if warnings else {}
    sections |= {name: "".join(map(figure_element, members))
                 for name, members in groupby(pictures, lambda picture: picture.section)}
    if (parameters := folder / "parameters.prm").exists():
        text = parameters.read_text(encoding="utf-8", errors="replace")
        sections["Parameters"] = f"<pre>{escape(text)}</pre>"
    title = escape(folder.resolve().name)
    links = "".join(f'<a href="#{name}">{name}</a>' for name in sections)
    cards = "".join(f"<div><dt>{escape(name)}</dt><dd>{escape(value)}</dd></div>"
                    for name, value in headline.items())
    body = "".join(f'<h2 id="{name}">{name}</h2>\n<section>{content}</section>\n'
                   for name, content in sections.items())
    report = folder / "report.html"
    report.write_text(
        '<!DOCTYPE html>\n<html lang="en">\n<head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>Khamsin: {title}</title><style>{STYLE_SHEET}</style></head>\n"
        f"<body><header><div><h1>{title}</h1><nav>{links}</nav></div></header>\n"
        f"<main><dl>{cards}</dl>\n{body}</main></body>\n</html>\n", encoding="utf-8", errors="replace")
    return report
