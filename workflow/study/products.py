"""The tables and figures that a config asks for, and the files that each target stands for."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from workflow.configuration.schema import FIGURES, LONG_TABLE, Config
from workflow.configuration.values import slug
from workflow.suite.methods import group_of

SUITE = "comparison_suite"
_ENDINGS = {"table": ("csv", "tex"), "figure": ("pdf", "png")}


class Product(NamedTuple):
    """What a notebook makes from some summaries.

    Attributes:
        rule: "table" or "figure".
        title: Its name as it was typed. Its files have the slug of that.
        summaries: The paths of the files that the notebook reads.
        notebook: The name of a file in notebooks/, if that differs from the title.
    """

    rule: str
    title: str
    summaries: list[str]
    notebook: str = ""


def summaries(config: Config, *names: str) -> list[str]:
    """The paths of the summaries with these names."""
    return [f"{config.folder}/summaries/{slug(name)}.nc" for name in names]


def of_experiments(config: Config) -> Iterator[Product]:
    """The products of the target `all`. A surrogate's tables have rules of their own."""
    for name, experiment in config.every.items():
        notebooks = FIGURES[experiment.kind].values()
        for title, notebook in zip(experiment.figures, notebooks, strict=True):
            yield Product("figure", title, summaries(config, name), notebook)
    for name in config.experiments:
        yield Product("table", name, summaries(config, name), "table")
    grids = summaries(config, *config.experiments)
    if grids:
        # The reused study's come first, and give the verdicts on the paper's own grids.
        reused = summaries(config.reuse, *config.reuse.experiments) if config.reuse else []
        yield Product("table", "claims", reused + grids)
    for title in config.checks:
        rows = []
        for name, experiment in config.experiments.items():
            if experiment.kind in ("shift_counts", "bounds"):
                rows += summaries(config, name)
            if experiment.kind == "shift_counts":
                folder = f"{config.folder}/experiments/{slug(name)}"
                rows += [f"{folder}/lemmas/d{d}.nc" for d in experiment.d]
        yield Product("table", title, rows)
    for title in config.overviews:
        yield Product("figure", title, grids)
    if config.long_grids:
        yield Product("table", LONG_TABLE, grids, "long_table")


def of_comparison(config: Config) -> Iterator[Product]:
    """The products of the target `comparison`, without the suite's."""
    if config.comparison:
        runs, shifts = summaries(config, "comparison"), summaries(config, "comparison_shifts")
        yield Product("table", "comparison", runs, "comparison_table")
        yield Product("table", "comparison_equal_cost", runs)
        yield Product("figure", "comparison_samples", runs)
        yield Product("figure", "comparison_time", runs)
        if config.of_kind("shift_counts"):
            yield Product("table", "comparison_shifts", shifts, "table")
            yield Product("figure", "comparison_shifts", shifts, "baselines")


def of_suite(config: Config) -> Iterator[Product]:
    """The products of the target `suite`."""
    if config.suite:
        trials = summaries(config, SUITE)
        groups = {group_of(case.function) for case in config.suite.cases.values()}
        yield Product("table", f"{SUITE}_trials", trials)
        if "formula" in groups:
            yield Product("table", SUITE, trials)
            yield Product("table", f"{SUITE}_summary", trials)
            yield Product("figure", SUITE, trials, f"{SUITE}_errors")
        if groups != {"formula"}:
            yield Product("table", f"{SUITE}_simulators", trials)
            yield Product("figure", f"{SUITE}_simulators", trials, f"{SUITE}_simulators_ratios")


def of_every_target(config: Config) -> list[Product]:
    """All that the config's notebooks can make."""
    return [*of_experiments(config), *of_comparison(config), *of_suite(config)]


def files(config: Config, products: Iterable[Product]) -> Iterator[str]:
    """The paths of these products, and of the summaries that they are made from."""
    for rule, title, sources, _ in products:
        yield from sources
        yield from (f"{config.folder}/{rule}s/{slug(title)}.{end}" for end in _ENDINGS[rule])


def surrogate_files(config: Config) -> Iterator[str]:
    """The paths of the surrogates' fits and tables."""
    for name, surrogate in config.surrogates.items():
        yield f"{config.folder}/experiments/{slug(name)}/fit.nc"
        stem = f"{config.folder}/tables/{slug(name)}"
        for end in ".csv", ".tex", "_sobol.csv", "_sobol.tex", "_values.csv":
            yield stem + end
        if surrogate.has_tails:
            yield f"{stem}_tails.csv"


def every_file(config: Config) -> list[Path]:
    """The paths of all products, in order and each once."""
    return sorted(map(Path, {*files(config, of_every_target(config)), *surrogate_files(config)}))


def shortcuts(config: Config) -> dict[str, list[str]]:
    """The files behind each name of a product, such as figure_1 or summary_periodic."""
    kinds = {"summaries": "summary", "tables": "table", "figures": "figure"}
    named: dict[str, list[str]] = {}
    for file in every_file(config):
        kind, name = kinds.get(file.parent.name), file.stem
        if kind and file.parents[1] == config.folder and re.fullmatch(r"(?a)[a-zA-Z]\w*", name):
            numbered = re.fullmatch(rf"{kind}_\d+", name)
            named.setdefault(name if numbered else f"{kind}_{name}", []).append(str(file))
    return named


def whereabouts(folder: Path, here: Path) -> str:
    """The last words of a run, for a user who is `here`."""
    shown = folder.relative_to(here) if folder.is_relative_to(here) else folder
    report = f"\nThe report is {shown}/report.html" if (folder / "report.html").exists() else ""
    return f"The results are in {shown}.{report}"
