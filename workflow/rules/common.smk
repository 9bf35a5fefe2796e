# Paths, and the lookups from wildcards into the config. A lookup raises an error for a job that the
# config does not have, which is also how the records of dropped jobs are recognised.
import hashlib
import os
import re

from snakemake_interface_common.exceptions import WorkflowError

from workflow.configuration.scanning import key_of
from workflow.configuration.schema import LONG_TABLE, RANDOM_STRATEGIES
from workflow.configuration.values import expand_weights, slug
from workflow.rivals.methods import METHODS
from workflow.study import resources as needs
from workflow.suite.methods import SUITE_METHODS, installed, lack_of_functions, left_out

RESULTS = str(study.config.folder)
LOGS = f"{RESULTS}/logs"
POINT = f"{RESULTS}/experiments/{{name}}/d{{d}}_N{{N}}"  # the folder of a grid point
LABEL = "{name}_d{d}_N{N}"
NUMBER = r"[1-9]\d*"

# Wildcards hold names as they stand in paths. These give them back as they were typed.
EXPERIMENTS = {slug(name): name for name in study.config.experiments}
SURROGATES = {slug(name): name for name in study.config.surrogates}
CASES = {slug(name): name for name in getattr(study.config.suite, "cases", ())}
PROBLEMS = {  # two of these may differ only in what a path cannot hold
    (name if slug(name) == name else f"{slug(name)}_{number}"): name
    for number, name in enumerate(getattr(study.config.comparison, "problems", ()))
}


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


wildcard_constraints:
    name=one_of(EXPERIMENTS),
    points=NUMBER,
    d=NUMBER,
    N=NUMBER,


def listed(key, value, values):
    """The number in a wildcard, if the config's `key` has it among its `values`."""
    if int(value) not in values:
        known = ", ".join(f"{key} = {n}" for n in values)
        raise WorkflowError(f"The config has no {key} = {value}. It has: {known}.")
    return int(value)


def code(path):
    """A script or notebook. A change to it, or to what it imports, reruns the job."""
    if path not in study.sources:
        raise WorkflowError(f"There is no {path}.")
    return study.sources[path]


def estimates(stage):
    """The memory, run time and cores of a rule's jobs, from workflow/study/resources.py."""
    resources = {
        "mem_mb": study.growing(stage, needs.memory_mb),
        "runtime": study.growing(stage, needs.runtime_minutes),
    }
    if stage in needs.CALLING:
        resources["cpus_per_task"] = study.sized(stage, needs.cpus)
    return resources


def is_forced(pattern):
    """Whether --forcerun names a rule or a file that matches."""
    return any(re.search(pattern, str(word)) for word in workflow.dag_settings.forcerun)


def by_size(rule):
    """The group of a rule's jobs. A cluster gets many small jobs at once, and few large ones."""
    return study.sized(rule, needs.group)


# Experiments on a grid


def experiment(wildcards):
    grid = study.config.experiments[EXPERIMENTS[wildcards.name]]
    for key, value in wildcards.items():
        if key in ("d", "N"):
            listed(key, value, getattr(grid, key))
    return grid


def setting(key, lookup=experiment):
    """A key of the part of the config that `lookup` finds from a job's wildcards."""
    return lambda wildcards: getattr(lookup(wildcards), key)


def keys(lookup, *names):
    """Some keys of a part of the config, as params of the same names."""
    return {name: setting(name, lookup) for name in names}


def function(key):
    """A function of the experiment, with the digest of its code and data."""
    return lambda wildcards: study.sources.get(key_of(EXPERIMENTS[wildcards.name], key))


def weights(wildcards):
    grid = experiment(wildcards)
    return expand_weights(grid.weights, int(wildcards.get("d", grid.d[-1])))


def bounds(wildcards):
    return experiment(wildcards).bounds_for(int(wildcards.d))


def seed(purpose):
    """A seed from the study's and the grid point, so that the order of jobs cannot matter."""

    def derive(wildcards):
        point = [int(wildcards[key]) for key in "dN" if wildcards.get(key)]
        text = repr((study.config.seed, purpose, *point)).encode()
        return int.from_bytes(hashlib.sha256(text).digest()[:6], "big")

    return derive


def strategies(*counted):
    """The `counted` strategies for an experiment that counts shifts, and else its own one."""

    def choose(wildcards):
        grid = experiment(wildcards)
        if grid.kind == "shift_counts":
            return list(counted)
        if (grid.strategy in RANDOM_STRATEGIES) != (counted == RANDOM_STRATEGIES):
            raise WorkflowError(f"{grid.strategy} shifts are in {shift_stage(grid)}.nc.")
        return [grid.strategy]

    return choose


def largest_sampling_first(wildcards):
    """Large samples take turns on the disk, so the other jobs should run beside them.

    Counts begin with the greatest d, whose generating vector holds the others.
    """
    return int(wildcards.N if experiment(wildcards).function else wildcards.d)


def shift_stage(grid):
    return "baselines" if grid.strategy in RANDOM_STRATEGIES else "shifts"


def chosen_shifts(wildcards):
    """shifts.nc, or baselines.nc for a random strategy."""
    grid = experiment(wildcards)
    if not grid.function:
        raise WorkflowError(f"{wildcards.name} has no function to sample.")
    return f"{POINT}/{shift_stage(grid)}.nc".format_map(wildcards)


def stage_file(name, d, N, stage):
    """A stage's file: in the study that this one reuses, if that has the same grid point."""
    maker, title = study.config.maker(name, int(d), N)
    return f"{maker.folder}/experiments/{slug(title)}/d{d}_N{N}/{stage}.nc"


def every_size(stage):
    return lambda w: [stage_file(EXPERIMENTS[w.name], w.d, N, stage) for N in experiment(w).N]


def summary_rows(wildcards):
    name, grid = EXPERIMENTS[wildcards.name], experiment(wildcards)
    stages = [shift_stage(grid), "errors"] if grid.function else ["shifts", "baselines"]
    if grid.compact:
        stages.append("compact")
    return [stage_file(name, d, N, stage) for d in grid.d for N in grid.N for stage in stages]


# Tables and figures. workflow/study/products.py names the notebook and the summaries of each.
TABLES, FIGURES = (
    {slug(p.title): p for p in products.of_every_target(study.config) if p.rule == rule}
    for rule in ("table", "figure")
)


def notebook(product):
    return code(f"notebooks/{product.notebook or product.title}.ipynb")


def csv_table(name):
    """The CSV file of a table, which Snakemake's own report lists too."""
    return report(f"{RESULTS}/tables/{name}.csv", category="Tables", labels={"table": name})


def files_of(target):
    return list(products.files(study.config, target(study.config)))


# What the report shows, with its headings.
SHOWN_FIGURES = {
    slug(p.title): p.title for p in products.of_experiments(study.config) if p.rule == "figure"
}
SHOWN_TABLES = dict(EXPERIMENTS)
for file, title in SURROGATES.items():
    SHOWN_TABLES |= {file: title, f"{file}_sobol": f"{title}: sensitivities"}
if study.config.long_grids:
    SHOWN_TABLES[LONG_TABLE] = "shifts on the long grids"


# The comparison and the suite


def section(key):
    """The config's `comparison` or `suite`."""
    if not getattr(study.config, key):
        raise WorkflowError(f"{key}: this config has no such key. See config/paper.yaml.")
    return getattr(study.config, key)


def comparison_files(wildcards):
    """The comparison's files and the suite's. A config with a suite needs no `comparison`."""
    if study.config.suite:
        return files_of(products.of_comparison) + suite_files(wildcards)
    return section("comparison") and files_of(products.of_comparison)


def problem(wildcards):
    listed("d", wildcards.d, section("comparison").d)
    return section("comparison").problems[PROBLEMS[wildcards.problem]]


def compact_rows(wildcards):
    """The points of Figure 2: every N at the greatest d, and every d at the greatest N."""
    name, grid = counting_experiment()
    points = [(d, N) for d in grid.d for N in grid.N if d == grid.d[-1] or N == grid.N[-1]]
    stages = "shifts", "baselines", "compact"
    return [stage_file(name, d, N, stage) for d, N in points for stage in stages]


def counting_experiment():
    """The name of the first experiment that counts shifts, and the experiment."""
    for first in study.config.of_kind("shift_counts").items():
        return first
    raise WorkflowError("No experiment of the config counts shifts.")


def suite_files(wildcards):
    note, lack = left_out(section("suite").methods), lack_of_functions()
    if lack:
        raise WorkflowError(lack)
    if note:
        logger.warning(note)
    return files_of(products.of_suite)


def suite_budget(wildcards):
    budgets = section("suite").budgets_of(CASES[wildcards.case], wildcards.fitter)
    return listed("budget", wildcards.budget, budgets)


def suite_trials(wildcards):
    """The trials of the methods that are installed. The others' earlier ones stay on disk."""
    suite = section("suite")
    methods = list(filter(installed, suite.methods))
    if not methods:
        raise WorkflowError(f"No method of the suite can run. {left_out(suite.methods)}")
    return [
        f"{RESULTS}/suite/{folder}/{method}_{budget}.json"
        for folder, name in CASES.items()
        for method in methods
        for budget in suite.budgets_of(name, method)
    ]
