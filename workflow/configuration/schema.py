"""The keys of a config, and their checks. docs/configuration.md describes them."""

import sys
from pathlib import Path
from typing import Annotated, Any

from multishift._core import checks
from workflow.sources import ROOT
from workflow.suite.methods import FORMULA_METHODS, SIMULATOR_METHODS, SUITE_METHODS, group_of

from . import values as v
from .feasibility import check_point
from .functions import KNOWN_NORMS, SEPARATOR, data_files, is_built_in, locate
from .models import Costly, Strict, build, known
from .reading import ConfigError, read_config
from .surrogates import NOTEBOOKS, TABLES, Surrogate, check_surrogate, is_surrogate

# For each kind of experiment, its figures: the end of the default name, and the notebook.
FIGURES = {
    "shift_counts": {"strategies": "strategies", "baselines": "baselines"},
    "approximation": {"shifts": "shift_growth", "errors": "convergence"},
    "bounds": {"bounds": "bounds"},
}
FIGURES |= {"poisson": FIGURES["approximation"], "surrogate": NOTEBOOKS}
RESERVED = ("claims", "report", "comparison")  # names of other products, and their prefixes
LONG_FIGURES, LONG_TABLE = ("long_shifts", "long_errors"), "long_shifts"
_DECISIVE = (  # of an experiment's keys, all but its functions that a grid point depends on
    *("kind", "alpha", "weights", "t", "M", "strategy", "basis", "bounds", "test_points"),
    *("vectorized", "depends"),
)
DEFAULT_LIMITS = {"kriging": 1000, "lars": 200}  # their times grow with the cube of the budget
Basis = Annotated[str, v.option("basis", checks.BASES)]


class Experiment(Costly):
    """One grid of (d, N), with one summary, one table and its figures."""

    kind: Annotated[str, v.option("kind", list(FIGURES))]
    d: v.Dimensions
    N: v.Sizes
    alpha: v.Alpha
    weights: v.Weights = None
    t: v.Slack = 0.95
    M: v.Threshold = "bisect"
    strategy: Annotated[str, v.option("strategy", checks.STRATEGIES)] = "adaptive"
    basis: Basis = "fourier"
    solution: str | None = None
    norm: v.Norm = None
    bounds: v.Interval | list[v.Interval] = [0.0, 1.0]
    replicates: v.Replicates = 10
    test_points: v.TestPoints = 500_000
    optional: bool = False
    compact: bool = False
    figures: v.Names

    @property
    def norms(self) -> Any:
        """None, "exact", or pairs of d and the norm."""
        if not isinstance(self.norm, list):
            return self.norm
        return [[d, norm] for d, norm in zip(self.d, self.norm * len(self.d), strict=False)]

    def serves(self, other: "Experiment") -> bool:
        """Whether its stages are the other's at every point of both, but for more replicates."""
        return self.replicates >= other.replicates and self._decisive == other._decisive

    @property
    def _decisive(self) -> list[Any]:
        """A built-in function is the same from any folder."""
        functions = self.function, self.solution
        placeless = [f.rpartition(SEPARATOR)[0] if f and is_built_in(f) else f for f in functions]
        return [*placeless, *(getattr(self, key) for key in _DECISIVE)]

    def bounds_for(self, d: int) -> list[Any]:
        """The first d intervals."""
        return self.bounds[:d] if isinstance(self.bounds[0], list) else [self.bounds] * d


class Problem(Strict):
    """A function of the comparison, and the space that every lattice method uses for it."""

    function: str
    basis: Basis
    alpha: v.Alpha
    weights: v.Weights = None


class Comparison(Strict):
    """The comparison with other methods."""

    d: v.Dimensions
    budgets: v.Budgets
    problems: dict[v.Name, Problem]
    test_points: v.TestPoints = 500_000


Limits = dict[Annotated[str, v.option("method", list(SUITE_METHODS))], v.Limit]


class SuiteCase(Strict):
    """A function of UQTestFuns, or one of our simulators."""

    function: v.Name
    laws: v.Name | None = None
    d: v.Dimension | None = None
    limits: Limits = {}


class Suite(Strict):
    """The comparison on engineering functions."""

    budgets: v.SuiteBudgets
    simulator_budgets: v.SimulatorBudgets = [60, 200, 1000]
    cases: dict[v.Name, SuiteCase]
    limits: Limits = {}
    test_points: v.TestPoints = 2**14

    def budgets_of(self, case: str, method: str) -> list[int]:
        """Those within the method's limit."""
        limits = DEFAULT_LIMITS | self.limits | self.cases[case].limits
        formula = group_of(self.cases[case].function) == "formula"
        if method not in (FORMULA_METHODS if formula else SIMULATOR_METHODS):
            return []
        budgets = self.budgets if formula else self.simulator_budgets
        return [budget for budget in budgets if budget <= limits.get(method, budget)]

    @property
    def groups(self) -> set[str]:
        """Those of its cases."""
        return {group_of(case.function) for case in self.cases.values()}

    @property
    def methods(self) -> list[str]:
        """Those that have a budget on some case."""
        return [m for m in SUITE_METHODS if any(self.budgets_of(case, m) for case in self.cases)]


class Config(Strict):
    """A whole study. `experiments` are those on a grid, and `base` is the config's folder."""

    study: v.Name
    seed: v.Seed = 0
    keep_samples: bool = False
    disk: v.Memory = None
    reuse: "Config | None" = None
    long_grids: bool = False
    experiments: dict[v.Name, Experiment]
    comparison: Comparison | None = None
    suite: Suite | None = None
    surrogates: dict[v.Name, Surrogate] = {}
    base: str = ""

    @property
    def folder(self) -> Path:
        """Where the results go, from the working directory."""
        return Path("results", v.slug(self.study))

    @property
    def checks(self) -> list[str]:
        """The table of lemmas and theorems, which comes with an experiment on bounds."""
        return ["theorems"] * any(each.kind == "bounds" for each in self.experiments.values())

    @property
    def overviews(self) -> list[str]:
        """The figures that set all experiments side by side."""
        return list(LONG_FIGURES) * self.long_grids

    def maker(self, name: str, d: int, N: int) -> tuple["Config", str]:
        """The study and the experiment that compute this grid point of an experiment."""
        own, other = self.experiments[name], self.reuse
        for title, each in other.experiments.items() if other and other.seed == self.seed else ():
            if other and d in each.d and N in each.N and each.serves(own):
                return other, title
        return self, name

    @property
    def every(self) -> dict[str, Experiment | Surrogate]:
        """The experiments of all kinds."""
        return {**self.experiments, **self.surrogates}


STUDY_KEYS = [key for key in Config.model_fields if key not in ("surrogates", "base")]
_KEYS = list(dict.fromkeys([*Experiment.model_fields, *Surrogate.model_fields]))
SHARED = [key for key in _KEYS if key not in ("kind", "figures", "compact")]
SAMPLING = (
    *Costly.model_fields,
    *("solution", "norm", "strategy", "basis", "bounds", "replicates", "test_points"),
)
_LEAST: dict[type[Costly], dict[str, Any]] = {
    Experiment: {"kind": "poisson", "d": 1, "N": 2, "alpha": 1, "figures": "a"},
    Surrogate: {"inputs": "", "budget": 10, "figures": "a"},
}


def validate(raw: dict[str, Any], path: Path) -> Config:
    """Check the content of the config file `path`, and fill in the defaults."""
    known(raw, [*STUDY_KEYS, *SHARED], "")
    given = raw.get("experiments")
    if not isinstance(given, dict) or not given:
        raise ConfigError("experiments: name at least one. Start from config/example.yaml.")
    shared = {key: raw[key] for key in SHARED if key in raw}
    for key in shared.keys() - {"inputs", "correlation"}:  # even if every experiment has its own
        model = Experiment if key in Experiment.model_fields else Surrogate
        build(model, _LEAST[model] | {key: shared[key]}, "")
    grids, surrogates = {}, {}
    for name in sorted(given):
        known(given[name], _KEYS, f"experiments.{name}.")
        if is_surrogate(given[name], shared):
            surrogates[name] = check_surrogate(name, given[name], shared, path.parent)
        elif experiment := _experiment(name, given[name], shared, path):
            grids[name] = experiment
    if not grids and not surrogates:
        raise ConfigError("experiments: every one is left out. Change the keys named above.")
    if not surrogates and (key := min(shared.keys() - Experiment.model_fields.keys(), default="")):
        raise ConfigError(f"{key}: this key is for a surrogate, and no experiment is one.")
    own = {key: value for key, value in raw.items() if key not in shared}
    own |= {"experiments": grids, "comparison": _comparison(raw.get("comparison"), path)}
    own |= {
        "suite": _suite(raw.get("suite")),
        "surrogates": surrogates,
        "reuse": _reused(raw, path),
    }
    config = build(Config, {"study": path.stem, "base": str(path.parent.resolve())} | own, "")
    if config.folder.name.lower() == "published":
        raise ConfigError("study: 'published' holds the reference results. Choose another name.")
    if config.reuse and config.reuse.folder.name.lower() == config.folder.name.lower():
        raise ConfigError(
            f"reuse: that study is named {config.study!r} too. Give one another name."
        )
    further = [f"{v.slug(name)}_{table}" for name in surrogates for table in TABLES]
    further += [LONG_TABLE] * config.long_grids
    _distinct("experiments", [*config.every, *further, *config.checks])
    _distinct(
        "figures", [*config.overviews, *(n for each in config.every.values() for n in each.figures)]
    )
    return config


def _reused(raw: dict[str, Any], path: Path) -> Config | None:
    if (name := raw.get("reuse")) is None:
        return None
    if not isinstance(name, str) or not name.strip():
        raise ConfigError("reuse: give the config of one other study, such as paper.yaml.")
    places = [folder / name.replace("\\", "/") for folder in (path.parent, ROOT, ROOT / "config")]
    file = next(filter(Path.is_file, places), places[0])
    try:
        if (other := read_config(file)).get("reuse") is not None:
            raise ConfigError("That study reuses one itself. Name the one that it reuses.")
        return validate(other, file)
    except ConfigError as error:
        raise ConfigError(f"reuse: {name}: {error}") from None


def _experiment(name: str, raw: Any, shared: dict[str, Any], path: Path) -> Experiment | None:
    where = f"experiments.{name}."
    if key := min(raw.keys() - Experiment.model_fields.keys(), default=""):
        raise ConfigError(
            f"{where}{key}: this key is for a surrogate, which has the key inputs in place of d."
        )
    merged = {key: shared[key] for key in shared if key in Experiment.model_fields} | raw
    guess = "poisson" if "solution" in merged else "approximation"
    guess = guess if merged.get("norm") is None else "bounds"
    kind = str(merged.setdefault("kind", guess if "function" in merged else "shift_counts")).lower()
    if kind == "shift_counts":
        for key in SAMPLING:
            if key in raw:
                raise ConfigError(
                    f"{where}{key}: an experiment with no function only counts the shifts of "
                    "every strategy. Remove this key, or give a function."
                )
            merged.pop(key, None)
    elif "compact" in raw:
        raise ConfigError(
            f"{where}compact: this key is for counting shifts. To sample with compact shifts, "
            "write strategy: compact."
        )
    solves = kind == "poisson" or (kind == "bounds" and "solution" in merged)
    merged.setdefault("basis", "cosine" if solves else "fourier")
    merged.setdefault("figures", [f"{name[:80]}_{part}" for part in FIGURES.get(kind, "ab")])
    if kind == "bounds":
        merged.setdefault("M", "theory")
    elif "norm" not in raw:
        merged.pop("norm", None)
    experiment = build(Experiment, merged, where)
    if len(experiment.figures) != len(FIGURES[kind]):
        count = "one name" if kind == "bounds" else "two names"
        raise ConfigError(f"{where}figures: give {count}, for {' and '.join(FIGURES[kind])}.")
    if solves and experiment.basis != "cosine":
        raise ConfigError(f"{where}basis: the Poisson solver needs cosine. Remove this key.")
    for d in experiment.d:
        _check_bounds(experiment, d, where)
    typed = experiment.model_copy()
    for key in ["function"] * (kind != "shift_counts") + ["solution"] * solves:
        setattr(experiment, key, locate(getattr(experiment, key), path.parent, where + key))
    data_files(experiment.depends, path.parent, f"{where}depends")
    try:
        _check_norm(typed, where)
        for d in experiment.d:
            gamma = _weights(experiment.weights, d, where)
            for N in experiment.N:
                check_point(where, d, N, experiment.alpha, gamma, experiment.M)
    except ConfigError as reason:
        if not experiment.optional:
            raise
        print(f"The optional experiment {name} is left out. {reason}", file=sys.stderr)
        return None
    return experiment


def _check_norm(each: Experiment, where: str) -> None:
    fault = ""
    if (each.kind == "bounds") != (each.norm is not None):
        fault = "the kind bounds needs this key, and no other kind takes it."
    elif isinstance(each.norm, list) and len(each.norm) not in (1, len(each.d)):
        fault = f"give one number, or one for each of the {len(each.d)} values of d."
    elif each.norm == "exact":
        basis, limit = KNOWN_NORMS.get(each.function or "", ("", 0))
        if basis != each.basis or any(side != [0, 1] for side in each.bounds_for(each.d[-1])):
            known = " and ".join(f"{name} ({of})" for name, (of, _) in KNOWN_NORMS.items())
            fault = f"it is known only for {known}, on the unit cube. Give it as a number."
        elif each.alpha >= limit:
            fault = f"{each.function} has a finite norm only for alpha < {limit}. Lower alpha."
    if fault:
        raise ConfigError(f"{where}norm: {fault}")


def _weights(weights: dict[str, Any] | None, d: int, where: str) -> list[float]:
    try:
        return v.expand_weights(weights, d)
    except ValueError as error:
        raise ConfigError(f"{where}weights: {error}") from None


def _check_bounds(experiment: Experiment, d: int, where: str) -> None:
    pairs = experiment.bounds_for(d) if experiment.bounds else []
    if len(pairs) < d or not all(len(pair) == 2 and pair[0] < pair[1] for pair in pairs):
        raise ConfigError(f"{where}bounds: give [LOW, HIGH] with LOW < HIGH, or {d} such pairs.")


def _comparison(raw: Any, path: Path) -> Comparison | None:
    if raw is None:
        return None
    known(raw, list(Comparison.model_fields), "comparison.")
    given = raw.get("problems")
    if not isinstance(given, dict) or not given:
        raise ConfigError("comparison.problems: name at least one. See config/paper.yaml.")
    problems = {
        name: build(Problem, given[name], f"comparison.problems.{name}.") for name in sorted(given)
    }
    comparison = build(Comparison, raw | {"problems": problems}, "comparison.")
    for name, problem in comparison.problems.items():
        where = f"comparison.problems.{name}."
        problem.function = locate(problem.function, path.parent, f"{where}function")
        _weights(problem.weights, comparison.d[-1], where)
    return comparison


def _suite(raw: Any) -> Suite | None:
    if raw is None:
        return None
    known(raw, list(Suite.model_fields), "suite.")
    given = raw.get("cases")
    if not isinstance(given, dict) or not given:
        raise ConfigError("suite.cases: name at least one. See config/paper.yaml.")
    cases = {}
    for name in sorted(given):
        where, own = f"suite.cases.{name}.", given[name] or {}
        known(own, list(SuiteCase.model_fields), where)
        cases[name] = build(SuiteCase, {"function": name} | own, where)
    suite = build(Suite, raw | {"cases": cases}, "suite.")
    _distinct("suite.cases", list(cases))
    if not suite.methods:
        raise ConfigError("suite.limits: they leave no method a budget. Raise one.")
    return suite


def _distinct(key: str, names: list[str]) -> None:
    files: dict[str, str] = {}
    for name in names:
        file = v.slug(name).lower()
        if file in RESERVED or file.startswith("comparison_"):
            raise ConfigError(f"{key}: the workflow uses the name {name!r}. Choose another.")
        if file in files:
            raise ConfigError(f"{key}: {files[file]!r} and {name!r} share a file. Rename one.")
        files[file] = name
