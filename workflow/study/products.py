"""The files that each target stands for."""

import re
from pathlib import Path

from workflow.configuration.schema import LONG_TABLE, Config
from workflow.configuration.values import slug

SUITE = "comparison_suite"
ABLATION = f"{SUITE}_simulators"
SUITE_FIGURES = {SUITE: f"{SUITE}_errors", ABLATION: f"{ABLATION}_ratios"}  # with their notebooks
SUITE_TABLES = [SUITE, f"{SUITE}_summary", f"{SUITE}_trials", ABLATION]


def of_tails(config: Config) -> list[str]:
    """The tables of probabilities and quantiles, for the surrogates that ask for any."""
    names = [slug(name) for name, each in config.surrogates.items() if each.has_tails]
    return [f"{config.folder}/tables/{name}_tails.csv" for name in names]


def of_experiments(config: Config) -> list[str]:
    """The target `all`."""
    names, surrogates = list(map(slug, config.every)), list(map(slug, config.surrogates))
    tables = [*names, *(f"{name}_sobol" for name in surrogates), *config.checks]
    tables += [LONG_TABLE] * config.long_grids
    figures = [slug(name) for each in config.every.values() for name in each.figures]
    figures += config.overviews
    return [
        *_files(config, names, tables + ["claims"] * bool(config.experiments), figures),
        *(f"{config.folder}/tables/{name}_values.csv" for name in surrogates),
        *of_tails(config),
        *(f"{config.folder}/experiments/{name}/fit.nc" for name in surrogates),
        f"{config.folder}/report.html",
    ]


def of_comparison(config: Config) -> list[str]:
    """The target `comparison`, without the suite."""
    if config.comparison is None:
        return []
    shifts = ["comparison_shifts"] * any(
        e.kind == "shift_counts" for e in config.experiments.values()
    )
    tables = ["comparison", "comparison_equal_cost", *shifts]
    figures = ["comparison_samples", "comparison_time", *shifts]
    return _files(config, ["comparison", *shifts], tables, figures)


def of_suite(config: Config) -> list[str]:
    """The target `suite`."""
    if config.suite is None:
        return []
    absent = {SUITE, f"{SUITE}_summary"} if "formula" not in config.suite.groups else set()
    absent |= {ABLATION} if config.suite.groups == {"formula"} else set()
    tables, figures = (
        [n for n in names if n not in absent] for names in (SUITE_TABLES, SUITE_FIGURES)
    )
    return _files(config, [SUITE], tables, figures)


def of_every_target(config: Config) -> list[str]:
    """All that the config can make."""
    return [*of_experiments(config), *of_comparison(config), *of_suite(config)]


def shortcuts(config: Config) -> dict[str, list[str]]:
    """A name for each product, such as figure_1, table_claims or summary_periodic."""
    kinds = {"summaries": "summary", "tables": "table", "figures": "figure"}
    found: dict[str, list[str]] = {}
    for file in of_every_target(config):
        folder, name = str(Path(file).relative_to(config.folder).parent), Path(file).stem
        if folder in kinds and re.fullmatch(r"[a-zA-Z]\w*", name, re.ASCII):
            numbered = re.fullmatch(rf"{kinds[folder]}_\d+", name)
            found.setdefault(name if numbered else f"{kinds[folder]}_{name}", []).append(file)
    return found


def whereabouts(folder: Path, here: Path) -> str:
    """The last words of a run, for a user who is `here`."""
    shown = folder.relative_to(here) if folder.is_relative_to(here) else folder
    report = f"\nThe report is {shown / 'report.html'}"
    return f"The results are in {shown}." + report * (folder / "report.html").exists()


def _files(
    config: Config, summaries: list[str], tables: list[str], figures: list[str]
) -> list[str]:
    return [
        *(f"{config.folder}/summaries/{name}.nc" for name in summaries),
        *(f"{config.folder}/tables/{name}.{end}" for name in tables for end in ("csv", "tex")),
        *(f"{config.folder}/figures/{name}.{end}" for name in figures for end in ("pdf", "png")),
    ]
