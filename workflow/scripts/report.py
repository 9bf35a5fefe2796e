"""One self-contained page with a study's claims, figures and tables."""

import base64
import csv
import re
from pathlib import Path

import jinja2

from multishift import __version__
from multishift.io import tail_cells, write_atomically
from workflow.artifacts.files import read
from workflow.worker.job import Job

from .findings import Row, findings

_LONG = {
    "long_shifts": "Shifts on the long grids",
    "long_errors": "Errors against N S on the long grids",
}


def run(job: Job) -> None:
    """Fill the template. Everything that comes from a config is escaped."""
    titles, files = job.titles, job.input
    claims, theorems = _shown_rows(*files["claims"]), _shown_rows(*files["theorems"])
    covered = [row for row in claims if row["measured"] or row.get("long_measured")]
    figures = [
        {
            "title": _heading(titles["figures"][path.stem]),
            "image": base64.b64encode(path.read_bytes()).decode(),
            "claims": [row for row in covered if row["figure"] == path.stem],
        }
        for path in sorted(map(Path, files["figures"]), key=_rank)
    ]
    tables = {titles["tables"][Path(path).stem]: _shown_rows(path) for path in files["tables"]}
    surrogates = []
    for path in files["surrogates"]:
        summary = read(path, "summary")
        name = summary.attrs["name"]
        # Of a curve, only the pooled rows are shown. A table has an apostrophe before any name
        # that a spreadsheet would take for a formula.
        inner = set(summary["output"].values[summary["curve"].values != ""])
        for title in name, f"{name}: sensitivities":
            tables[title] = [r for r in tables[title] if r["output"].removeprefix("'") not in inner]
        tails = _rows(*(t for t in files["tails"] if Path(t).stem == f"{Path(path).stem}_tails"))
        notes = "\n".join([summary.attrs["note"], *(row["note"] for row in tails)])
        surrogates.append((name, tails, dict.fromkeys(filter(None, notes.splitlines()))))
    source = Path(job.template.place).read_text(encoding="utf-8")
    page = jinja2.Template(source, autoescape=True).render(
        study=job.study,
        version=__version__,
        findings=findings(claims, theorems),
        claims=claims if covered else [],
        theorems=theorems,
        surrogates=surrogates,
        figures=figures,
        tables=tables,
        tail_cells=tail_cells,
    )
    write_atomically(job.output["page"], page.encode())


def _rank(figure: Path) -> tuple[int, int, str]:
    """The long grids' figures come first, then the paper's, and then the others."""
    long = [*_LONG, figure.stem].index(figure.stem)
    return long, not re.fullmatch(r"figure_\d", figure.stem), figure.stem


def _heading(name: str) -> str:
    return _LONG.get(name) or re.sub(r"^figure_(?=\d+$)", "Figure ", name).replace("_", " ")


def _rows(*paths: str) -> list[Row]:
    rows: list[Row] = []
    for path in paths:
        with open(path, newline="", encoding="utf-8") as file:
            rows += csv.DictReader(file)
    return rows


def _shown_rows(*paths: str) -> list[Row]:
    """The rows of some tables with three digits, and without the long generating vectors."""
    return [
        {
            name: f"{float(text):.3g}" if re.fullmatch(r"[-\d.]+e[-+]\d+", text) else text
            for name, text in row.items()
            if name != "g"
        }
        for row in _rows(*paths)
    ]
