"""One self-contained page with a study's claims, figures and tables."""

import base64
import csv
import re
from pathlib import Path

import jinja2

from multishift._core.files import write_atomically
from multishift._core.headings import inert
from multishift._core.tails import tail_cells
from multishift._core.version import __version__
from workflow.artifacts.files import read
from workflow.worker.job import Job

from .findings import findings

_LONG = {
    "long_shifts": "Shifts on the long grids",
    "long_errors": "Errors against N S on the long grids",
}


def run(job: Job) -> None:
    """Fill the template. Everything that comes from a config is escaped."""
    titles = job.params["titles"]
    claims = [row for path in job.input["claims"] for row in _rows(path)]
    theorems = [row for path in job.input["theorems"] for row in _rows(path)]
    covered = [row for row in claims if row["measured"] or row.get("long_measured")]
    figures = [
        {
            "title": _heading(titles["figures"][path.stem]),
            "image": base64.b64encode(path.read_bytes()).decode(),
            "claims": [row for row in covered if row["figure"] == path.stem],
        }
        for path in sorted(map(Path, job.input["figures"]), key=_rank)
    ]
    tables = {titles["tables"][Path(path).stem]: _rows(path) for path in job.input["tables"]}
    summaries = [read(path, "summary") for path in job.input["surrogates"]]
    for each in summaries:  # of a curve, only the pooled rows
        inner = set(map(inert, each["output"].values[each["curve"].values != ""].tolist()))
        name = each.attrs["name"]
        for title in name, f"{name}: sensitivities":
            tables[title] = [row for row in tables[title] if row["output"] not in inner]
    tails = {Path(path).stem: _tail_rows(path) for path in job.input["tails"]}
    surrogates = []
    for path, each in zip(job.input["surrogates"], summaries, strict=True):
        rows = tails.get(f"{Path(path).stem}_tails", [])
        notes = [each.attrs["note"], *(note for _, note in rows)]
        surrogates.append(
            (each.attrs["name"], rows, dict.fromkeys("\n".join(filter(None, notes)).splitlines()))
        )
    source = Path(job.params["template"].place).read_text(encoding="utf-8")
    page = jinja2.Template(source, autoescape=True).render(
        study=job.params["study"],
        version=__version__,
        findings=findings(claims, theorems),
        claims=claims * bool(covered),
        theorems=theorems,
        surrogates=surrogates,
        figures=figures,
        tables=tables,
    )
    write_atomically(job.output["page"], page.encode())


def _rank(figure: Path) -> tuple[int, int, str]:
    """Those of the long grids, the paper's, and then the others."""
    long = [*_LONG, figure.stem].index(figure.stem)
    return long, not re.fullmatch(r"figure_\d", figure.stem), figure.stem


def _heading(name: str) -> str:
    return _LONG.get(name) or re.sub(r"^figure_(?=\d+$)", "Figure ", name).replace("_", " ")


def _rows(path: str) -> list[dict[str, str]]:
    with open(path, newline="", encoding="utf-8") as file:
        return [_shortened(row) for row in csv.DictReader(file)]


def _tail_rows(path: str) -> list[tuple[list[str], str]]:
    """The cells that the command line prints, and the note."""
    with open(path, newline="", encoding="utf-8") as file:
        return [(tail_cells(row), row["note"]) for row in csv.DictReader(file)]


def _shortened(row: dict[str, str]) -> dict[str, str]:
    return {
        name: f"{float(text):.3g}" if re.fullmatch(r"[-\d.]+e[-+]\d+", text) else text
        for name, text in row.items()
        if name != "g"
    }
