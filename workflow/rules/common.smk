# Paths, and the lookups from wildcards into the config.
import hashlib
import os
import re

from snakemake_interface_common.exceptions import WorkflowError

from multishift._core.checks import RANDOM_STRATEGIES
from workflow.configuration.scanning import key_of
from workflow.configuration.schema import FIGURES, LONG_FIGURES, LONG_TABLE
from workflow.configuration.values import expand_weights, slug
from workflow.rivals.methods import METHODS
from workflow.study import resources as needs
from workflow.suite.methods import SUITE_METHODS, installed, lack_of_functions, left_out

RESULTS = str(study.config.folder)
LOGS = f"{RESULTS}/logs"
POINT = f"{RESULTS}/experiments/{{name}}/d{{d}}_N{{N}}"
LABEL = "{name}_d{d}_N{N}"

# Wildcards hold names as they stand in paths. These give them back as they were typed.
EXPERIMENTS = {slug(name): name for name in study.config.experiments}
SURROGATES = {slug(name): name for name in study.config.surrogates}
DRAWINGS = {
    slug(title): {"title": title, "names": [slug(name)], "notebook": notebook}
    for name, each in study.config.every.items()
    for title, notebook in zip(each.figures, FIGURES[each.kind].values())
}
DRAWINGS |= {
    t: {"title": t, "names": list(EXPERIMENTS), "notebook": t} for t in study.config.overviews
}
REPORTED = EXPERIMENTS | {  # the report's tables
    file + end: name + words
    for file, name in SURROGATES.items()
    for end, words in (("", ""), ("_sobol", ": sensitivities"))
}
REPORTED |= {LONG_TABLE: "shifts on the long grids"} if study.config.long_grids else {}
PROBLEMS = {  # two of these may differ only in what a path cannot hold
    (name if slug(name) == name else f"{slug(name)}_{number}"): name
    for number, name in enumerate(getattr(study.config.comparison, "problems", ()))
}
CASES = {slug(name): name for name in getattr(study.config.suite, "cases", ())}


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


wildcard_constraints:
    name=one_of(EXPERIMENTS),
    figure=one_of(DRAWINGS),
    points=r"[1-9]\d*",
    method="|".join(METHODS),
    d=r"[1-9]\d*",
    N=r"[1-9]\d*",


def code(path):
    """A script or notebook. A change to it, or to what it imports, reruns the job."""
    if path not in study.sources:
        raise WorkflowError(f"There is no {path}.")
    return study.sources[path]


def among(table, key):
    if key not in table:
        raise WorkflowError(f"The config has no {key}. It has: {', '.join(map(str, table))}.")
    return table[key]


def experiment(wildcards):
    found = study.config.experiments[among(EXPERIMENTS, wildcards.name)]
    for key in (key for key in ("d", "N") if hasattr(wildcards, key)):
        among(
            {f"{key} = {n}": n for n in getattr(found, key)}, f"{key} = {getattr(wildcards, key)}"
        )
    return found


def setting(key):
    return lambda wildcards: getattr(experiment(wildcards), key)


def function(key):
    """A function of the experiment, with the digest of its code and data."""
    return lambda wildcards: study.sources.get(key_of(among(EXPERIMENTS, wildcards.name), key))


def weights(wildcards):
    found = experiment(wildcards)
    return expand_weights(found.weights, int(getattr(wildcards, "d", found.d[-1])))


def bounds(wildcards):
    return experiment(wildcards).bounds_for(int(wildcards.d))


def seed(purpose):
    """From the study's seed and the grid point, so the order of jobs cannot matter."""

    def derive(wildcards):
        point = [int(getattr(wildcards, key)) for key in "dN" if hasattr(wildcards, key)]
        text = repr((study.config.seed, purpose, *point)).encode()
        return int.from_bytes(hashlib.sha256(text).digest()[:6], "big")

    return derive


def strategies(*counted):
    """Those to count, or else the experiment's one."""

    def choose(wildcards):
        found = experiment(wildcards)
        if found.kind == "shift_counts":
            return list(counted)
        if (found.strategy in RANDOM_STRATEGIES) != (counted[0] in RANDOM_STRATEGIES):
            raise WorkflowError(f"{found.strategy} shifts are in {shift_stage(found)}.nc.")
        return [found.strategy]

    return choose


def largest_sampling_first(wildcards):
    """Large samples take turns on the disk, so the other jobs should run beside them.

    Counts begin with the greatest d, whose generating vector holds the others.
    """
    return int(wildcards.N if experiment(wildcards).function else wildcards.d)


def shift_stage(found):
    return "baselines" if found.strategy in RANDOM_STRATEGIES else "shifts"


def stage_file(name, d, N, stage):
    """In the study that this one reuses, if that has the point with the same settings."""
    maker, title = study.config.maker(EXPERIMENTS[name], int(d), int(N))
    return f"{maker.folder}/experiments/{slug(title)}/d{d}_N{N}/{stage}.nc"


def chosen_shifts(wildcards):
    """shifts.nc, or baselines.nc for a random strategy."""
    found = experiment(wildcards)
    if not found.function:
        raise WorkflowError(f"{wildcards.name} has no function to sample.")
    return f"{POINT}/{shift_stage(found)}.nc".format(
        name=wildcards.name, d=wildcards.d, N=wildcards.N
    )


def summary_rows(wildcards):
    found = experiment(wildcards)
    stages = [shift_stage(found), "errors"] if found.function else ["shifts", "baselines"]
    stages += ["compact"] * found.compact
    return [stage_file(wildcards.name, d, N, s) for d in found.d for N in found.N for s in stages]


def every_size(stage):
    return lambda w: [stage_file(w.name, w.d, N, stage) for N in experiment(w).N]


def claimed_summaries(wildcards):
    """The reused study's come first, and give the verdicts on the paper's own grids."""
    studies = filter(None, [study.config.reuse, study.config])
    return [f"{s.folder}/summaries/{slug(name)}.nc" for s in studies for name in s.experiments]


def theorem_rows(wildcards):
    rows = []
    for file, name in EXPERIMENTS.items():
        found = study.config.experiments[name]
        if found.kind in ("shift_counts", "bounds"):
            rows.append(f"{RESULTS}/summaries/{file}.nc")
        if found.kind == "shift_counts":
            rows += [f"{RESULTS}/experiments/{file}/lemmas/d{d}.nc" for d in found.d]
    return rows


def drawing(wildcards):
    return among(DRAWINGS, wildcards.figure)


def report_titles(wildcards):
    return {
        "tables": REPORTED,
        "figures": {name: each["title"] for name, each in DRAWINGS.items()},
    }


def comparison():
    if not study.config.comparison:
        raise WorkflowError("comparison: this config has no such key. See config/paper.yaml.")
    return study.config.comparison


def comparison_products(wildcards):
    """With the suite's, if the config has one. Then it needs no key `comparison`."""
    if study.config.suite:
        return [*products.of_comparison(study.config), *suite_products(wildcards)]
    return comparison() and products.of_comparison(study.config)


def problem(wildcards):
    among({f"d = {d}": d for d in comparison().d}, f"d = {wildcards.d}")
    return comparison().problems[among(PROBLEMS, wildcards.problem)]


def comparison_rows(wildcards):
    pattern = f"{RESULTS}/comparison/{{problem}}/d{{d}}_{{method}}.nc"
    return expand(pattern, problem=PROBLEMS, d=comparison().d, method=METHODS)


def counting_experiment():
    """The name of the first experiment that counts shifts, and the experiment."""
    for name, each in study.config.experiments.items():
        if each.kind == "shift_counts":
            return slug(name), each
    raise WorkflowError("No experiment of the config counts shifts.")


def compact_rows(wildcards):
    """The points of Figure 2: every N at the greatest d, and every d at the greatest N."""
    name, found = counting_experiment()
    points = [(d, N) for d in found.d for N in found.N if d == found.d[-1] or N == found.N[-1]]
    stages = "shifts", "baselines", "compact"
    return [stage_file(name, d, N, stage) for d, N in points for stage in stages]


def suite():
    if not study.config.suite:
        raise WorkflowError("suite: this config has no such key. See config/paper.yaml.")
    return study.config.suite


def suite_products(wildcards):
    if lack := suite() and lack_of_functions():
        raise WorkflowError(lack)
    if note := left_out(suite().methods):
        logger.warning(note)
    return products.of_suite(study.config)


def suite_case(wildcards):
    return suite().cases[among(CASES, wildcards.case)]


def suite_budget(wildcards):
    budgets = suite().budgets_of(among(CASES, wildcards.case), wildcards.fitter)
    return among({f"budget = {n}": n for n in budgets}, f"budget = {wildcards.budget}")


def suite_trials(wildcards):
    """Of the methods that are installed. The others' earlier trials stay on disk."""
    methods = list(filter(installed, suite().methods))
    if not methods:
        raise WorkflowError(f"No method of the suite can run. {left_out(suite().methods)}")
    return [
        f"{RESULTS}/suite/{folder}/{method}_{budget}.json"
        for folder, name in CASES.items()
        for method in methods
        for budget in suite().budgets_of(name, method)
    ]
