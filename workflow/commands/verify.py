"""`./run verify` and `./run publish`: a study's tables against the published ones."""

import csv
import math
import re
import shutil
import sys
from pathlib import Path

from workflow.configuration.reading import ConfigError
from workflow.sources import ROOT
from workflow.study.products import SUITE
from workflow.suite.methods import PEERS

PUBLISHED = ROOT / "results" / "published"
PLACES = {"paper": PUBLISHED, "extended": PUBLISHED / "extended"}  # of each study that has one
RELATIVE_TOLERANCE = 1e-4
ABSOLUTE_TOLERANCE = {"relative_l2": 1e-11, "linf_u": 1e-17}  # where a method reaches rounding
KEYS = ("claim", "problem", "case", "method", "d", "N", "budget", "output", "input", "index")
# A time, and sentences about numbers that are compared.
UNREPEATABLE = ("seconds", "measured", "long_measured")
WHOLE_GRID = ("claims.csv", "theorems.csv", "comparison_equal_cost.csv")
OPTIONAL_METHODS = ("sparse_grid", *PEERS)
# These follow from the suite's trials, and from which peers are installed.
DERIVED = (f"{SUITE}.csv", f"{SUITE}_summary.csv", f"{SUITE}_simulators.csv")
SUITE_FILES = 10  # four tables in two forms, and two figures
# The suite's methods choose terms and kernels from the values, and rounding can tip a choice.
SUITE_FACTOR, SUITE_FLOOR = 2, 1e-11

Row = dict[str, str]


def publish(study: Path, suite_only: bool) -> int:
    """Copy a study's tables and PNG figures to its place in results/published.

    For the suite's alone, the rest of the study need not have run.
    """
    names = f"{SUITE}*" if suite_only else "*"
    files = [*study.glob(f"tables/{names}"), *study.glob(f"figures/{names}.png")]
    finished = len(files) == SUITE_FILES if suite_only else (study / "report.html").exists()
    if study.name not in PLACES or not finished:
        raise ConfigError(
            "Only a finished run of the paper study, of its suite or of the extended study is "
            "published. Run it first."
        )
    for path in files:
        target = PLACES[study.name] / path.relative_to(study)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)
    print(f"Copied {len(files)} files to {PLACES[study.name]}.")
    return 0


def verify(study: Path, reference: Path | None = None) -> int:
    """Print every difference. Returns 1 if there is one, or if nothing could be compared.

    A study with the reference's name, or the paper study, must have all its rows. Another is
    compared on the rows that both have. The comparison counts only if it was run.
    """
    reference = reference or PLACES.get(study.name, PUBLISHED)
    complete = study.name in ("paper", reference.name)
    skipped = DERIVED if complete else DERIVED + WHOLE_GRID
    faults, compared = [], 0
    for path in sorted(reference.glob("tables/*.csv")):
        ours = study / "tables" / path.name
        if path.name in skipped:
            continue
        if not ours.exists():
            if complete and not path.name.startswith("comparison"):
                faults.append(f"{ours} is missing. Run the study first.")
            continue
        found = _read(ours)
        differences = _trial_differences if path.stem == f"{SUITE}_trials" else _differences
        for key, row in _read(path).items():
            where = f"{path.name}, {key}"
            if key in found:
                compared += 1
                faults += [f"{where}: {fault}" for fault in differences(row, found[key])]
            elif complete and row.get("method") not in OPTIONAL_METHODS:
                faults.append(f"{where}: the row is missing")
    if not compared and not faults:
        faults.append(f"{study} has no row in common with {reference}. Run the study first.")
    for fault in faults:
        print(fault, file=sys.stderr)
    print(
        f"{compared} rows compared, {len(faults)} differences. Integers and text must be equal, "
        f"and other numbers within {RELATIVE_TOLERANCE:g} of their size "
        f"(the suite's errors within a factor of {SUITE_FACTOR})."
    )
    return 1 if faults else 0


def _read(path: Path) -> dict[str, Row]:
    """The rows of a table, each by the text of its keys."""
    with path.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {", ".join(f"{key} = {row[key]}" for key in KEYS if key in row): row for row in rows}


def _differences(expected: Row, found: Row) -> list[str]:
    return [
        f"{column} is {found.get(column, 'missing')}, not {value}"
        for column, value in expected.items()
        if column not in UNREPEATABLE and not _agree(column, value, found.get(column) or "")
    ]


def _trial_differences(expected: Row, found: Row) -> list[str]:
    was, now = expected["error"], found.get("error") or "nan"
    ratio = max(float(now), SUITE_FLOOR) / max(float(was), SUITE_FLOOR)
    return [] if 1 / SUITE_FACTOR <= ratio <= SUITE_FACTOR else [f"error is {now}, not {was}"]


def _agree(column: str, expected: str, found: str) -> bool:
    if expected == found or re.fullmatch(r"-?\d+", expected):  # floats always have an exponent
        return expected == found
    try:
        floor = ABSOLUTE_TOLERANCE.get(column, 0)
        return math.isclose(
            float(expected), float(found), rel_tol=RELATIVE_TOLERANCE, abs_tol=floor
        )
    except ValueError:
        return False
