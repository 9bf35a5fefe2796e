"""One self-contained page with a study's claims, figures and tables."""

import base64
import csv
import re
from pathlib import Path
from typing import Any

import jinja2

from multishift._core.files import write_atomically
from multishift._core.version import __version__
from workflow.artifacts.files import Inputs, Params


def run(params: Params, inputs: Inputs, outputs: list[str]) -> None:
    """Fill the template. Everything that comes from a config is escaped."""
    figures: dict[str, str] = {}
    tables: dict[str, list[dict[str, Any]]] = {}
    for number, title in enumerate(params["titles"]):
        for path in map(Path, inputs[f"part_{number}"]):
            if path.suffix == ".png":
                figures[title] = base64.b64encode(path.read_bytes()).decode()
            elif path.suffix == ".csv":
                with path.open(newline="", encoding="utf-8") as file:
                    tables[title] = [_shortened(row) for row in csv.DictReader(file)]
    source = Path(__file__).with_name("report.html.j2").read_text(encoding="utf-8")
    page = jinja2.Template(source, autoescape=True).render(
        study=params["study"],
        version=__version__,
        claims=tables.pop("claims"),
        figures=sorted(figures.items()),
        tables=tables,
    )
    write_atomically(outputs[0], page.encode())


def _shortened(row: dict[str, str]) -> dict[str, str]:
    return {
        name: f"{float(text):.3g}" if re.fullmatch(r"[-\d.]+e[-+]\d+", text) else text
        for name, text in row.items()
        if name != "g"
    }
