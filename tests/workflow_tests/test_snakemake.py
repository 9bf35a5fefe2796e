"""Snakemake's own habits work, without ./run."""

import json
import re
import zipfile

import pytest
import xarray as xr
from checkouts import QUICK, ROOT, STUDY, SUMMARY

MANUAL = ROOT / "docs" / "studies.md"
MODULE = """\
configfile: "study.yaml"

module lattice:
    snakefile: {snakefile!r}
    config: config
    prefix: "inner"

use rule * from lattice as lattice_*
"""


def settings(path):
    return json.loads(xr.load_dataset(path, engine="h5netcdf").attrs["parameters"])


def test_directory_and_config(checkout, elsewhere, first_run):
    table, config = "results/tiny/tables/own.csv", elsewhere / "study.yaml"
    config.write_text(STUDY.replace("alpha: 2", "alpha: 3"))
    options = "--directory", elsewhere, "--config", "alpha=2"
    checkout.snakemake(table, "--configfile", config, *options)
    assert (elsewhere / table).read_bytes() == first_run.tables()["own.csv"]
    assert "Nothing to be done" in checkout.run(table, *options, config=config)
    assert not (checkout.root / "results").exists()


@pytest.mark.slow
def test_a_module_inherits_nothing_from_the_paper(checkout, elsewhere, first_run):
    (elsewhere / "Snakefile").write_text(MODULE.format(snakefile=f"{checkout.root}/Snakefile"))
    table = "inner/results/tiny/tables/own.csv"
    checkout.snakemake(table, cwd=elsewhere)
    assert settings(elsewhere / "inner" / SUMMARY)["summary"]["gamma"] == [0.5, 0.5]
    assert (elsewhere / table).read_bytes() == first_run.tables()["own.csv"]
    assert "Nothing to be done" in checkout.snakemake(table, cwd=elsewhere)


@pytest.mark.slow
def test_the_manuals_module_uses_kept_values_again(checkout, elsewhere):
    (text,) = re.findall(r"```text\n(.*?)```", MANUAL.read_text(), re.S)
    (elsewhere / "Snakefile").write_text(text.replace("path/to/multishift", str(checkout.root)))
    (elsewhere / "study.yaml").write_text(STUDY + "keep_samples: true\n")
    options = SUMMARY, "--workflow-profile", checkout.root / "profiles" / "default"
    checkout.snakemake(*options, cwd=elsewhere)
    checkout.snakemake(*options, "--forcerun", "lattice_shifts", cwd=elsewhere)
    calls = map(int, (elsewhere / "calls.txt").read_text().split())
    S = xr.load_dataset(elsewhere / SUMMARY, engine="h5netcdf")["S"].item()
    assert sum(size for size in calls if size < 1000) == 2 * 31 * S


def test_the_manual_shows_the_rule_graph(checkout):
    def edges(text, node, edge):
        names = dict(re.findall(node, text, re.S))
        return {(names[a], names[b]) for a, b in re.findall(edge, text)}

    beam = "experiments.beam={inputs: [[0, 1]], budget: 10, function: f1, above: 1}"
    changes = "--config", "long_grids=true", beam
    dot = checkout.run("all", "comparison", *changes, "--rulegraph", config=QUICK)
    drawn = edges(
        (ROOT / "docs" / "rules.svg").read_text(),
        r"<title>(\d+)</title>.*?>(\w+)</text>",
        r"<title>(\d+)&#45;&gt;(\d+)<",
    )
    assert drawn == edges(dot, r'(\d+)\[label = "(\w+)"', r"(\d+) -> (\d+)")
    assert ("sample", "reconstruct") in drawn


def test_report_holds_the_figures_and_tables(finished):
    finished.snakemake("--report", "page.zip", "--configfile", "study.yaml")
    with zipfile.ZipFile(finished.root / "page.zip") as archive:
        held = {archive.read(name) for name in archive.namelist()}
    products = [*finished.results.glob("figures/*.png"), *finished.results.glob("tables/*.csv")]
    assert len(products) == 7 and all(path.read_bytes() in held for path in products)


@pytest.mark.slow
def test_a_space_in_the_path_of_python(checkout, first_run):
    checkout.use_python_with_a_space()
    # Without the workflow's profile, each job goes through a shell as it does on a cluster.
    options = "--workflow-profile", "none", "--configfile", "study.yaml"
    checkout.snakemake("results/tiny/summaries/counts.nc", *options)
    checkout.snakemake("results/tiny/tables/counts.csv", *options[2:])
    assert checkout.tables()["counts.csv"] == first_run.tables()["counts.csv"]
