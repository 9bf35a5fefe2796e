"""`./run verify` and `./run publish`: a study's tables against the published ones."""

import csv
import math
import re
import shutil
import sys
from pathlib import Path

from workflow.configuration.reading import ConfigError
from workflow.sources import ROOT
from workflow.study.products import ABLATION, SUITE, SUITE_FIGURES, SUITE_TABLES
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
DERIVED = (f"{SUITE}.csv", f"{SUITE}_summary.csv", f"{ABLATION}.csv")
# The suite's methods choose terms and kernels from the values, and rounding can tip a choice.
SUITE_FACTOR, SUITE_FLOOR = 2, 1e-11

Rows = dict[tuple[str, ...], dict[str, str]]


def publish(study: Path) -> int:
    """Copy a study's tables and PNG figures to its place in results/published."""
    files = [*study.glob("tables/*"), *study.glob("figures/*.png")]
    if study.name not in PLACES or not (study / "report.html").exists():
        raise ConfigError(
            "Only a finished run of the paper study or the extended one is published. Run it first."
        )
    return _copy(study, files)


def publish_suite(study: Path) -> int:
    """Copy only the suite's, for which the rest of the study need not have run."""
    tables = [f"tables/{name}.{end}" for name in SUITE_TABLES for end in ("csv", "tex")]
    files = [study / name for name in (*tables, *(f"figures/{n}.png" for n in SUITE_FIGURES))]
    if study.name != "paper" or not all(path.exists() for path in files):
        raise ConfigError("Only the paper study's suite is published. Run ./run suite first.")
    return _copy(study, files)


def _copy(study: Path, files: list[Path]) -> int:
    for path in files:
        target = PLACES[study.name] / path.relative_to(study)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)
    print(f"Copied {len(files)} files to {PLACES[study.name].relative_to(ROOT)}.")
    return 0


def verify(study: Path, reference: Path) -> int:
    """Print every difference. Returns 1 if there is one, or if nothing could be compared.

    A study with the reference's name, or the paper study, must have all its rows. Another is
    compared on the rows that both have. The comparison counts only if it was run.
    """
    complete = study.name in ("paper", reference.name)
    faults, compared = [], 0
    for path in sorted(reference.glob("tables/*.csv")):
        ours = study / "tables" / path.name
        optional = not complete or path.name.startswith("comparison")
        if (optional and not ours.exists()) or (not complete and path.name in WHOLE_GRID):
            continue
        if path.name in DERIVED:
            continue
        if not ours.exists():
            faults.append(f"{ours} is missing. Run the study first.")
            continue
        expected, found = _read(path), _read(ours)
        differences = _trial_differences if path.stem == f"{SUITE}_trials" else _differences
        for key, row in expected.items():
            where = f"{path.name}, {', '.join(key)}"
            if key in found:
                compared += 1
                faults += [f"{where}: {fault}" for fault in differences(row, found[key])]
            elif complete and row.get("method") not in OPTIONAL_METHODS:
                faults.append(f"{where}: the row is missing")
    if not compared and not faults:
        faults.append(f"{study} has no row in common with {reference}. Run the study first.")
    print("\n".join(faults), end="\n" * bool(faults), file=sys.stderr)
    print(
        f"{compared} rows compared, {len(faults)} differences. Integers and text must be equal, "
        f"and other numbers within {RELATIVE_TOLERANCE:g} of their size "
        f"(the suite's errors within a factor of {SUITE_FACTOR})."
    )
    return int(bool(faults))


def _read(path: Path) -> Rows:
    with path.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {tuple(f"{key} = {row[key]}" for key in KEYS if key in row): row for row in rows}


def _differences(expected: dict[str, str], found: dict[str, str]) -> list[str]:
    return [
        f"{column} is {found.get(column, 'missing')}, not {value}"
        for column, value in expected.items()
        if column not in UNREPEATABLE and not _agree(column, value, found.get(column) or "")
    ]


def _trial_differences(expected: dict[str, str], found: dict[str, str]) -> list[str]:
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
