"""The keys of a config, and their checks. docs/configuration.md describes them."""

import sys
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, ValidationError

from multishift import Space
from multishift._method.primes import nearest_prime
from workflow.sources import ROOT
from workflow.suite.methods import FORMULA_METHODS, SIMULATOR_METHODS, SUITE_METHODS, group_of

from . import values as v
from .feasibility import check_point
from .functions import KNOWN_NORMS, SEPARATOR, data_files, is_built_in, locate
from .models import Costly, Strict, entries, explained, require_keys
from .reading import ConfigError, Keys, blaming, read_config
from .surrogates import NOTEBOOKS, TABLES, Surrogate, check_surrogate, is_surrogate

# For each kind of experiment, its figures: the end of the default name, and the notebook.
FIGURES = {
    "shift_counts": {"strategies": "strategies", "baselines": "baselines"},
    "approximation": {"shifts": "shift_growth", "errors": "convergence"},
    "bounds": {"bounds": "bounds"},
}
FIGURES |= {"poisson": FIGURES["approximation"], "surrogate": NOTEBOOKS}
RESERVED = ("claims", "report", "comparison")  # names of other products, and their prefixes
LONG_TABLE = "long_shifts"
_DECISIVE = {  # of an experiment's keys, all but its functions that a grid point depends on
    *("kind", "alpha", "weights", "t", "M", "strategy", "basis", "bounds", "test_points"),
    *("vectorized", "depends"),
}
DEFAULT_LIMITS = {"kriging": 1000, "lars": 200}  # their times grow with the cube of the budget
RANDOM_STRATEGIES = "probabilistic", "simplified"
STRATEGIES = "adaptive", "polynomial", "single", "multi", "crt_bound", "compact", *RANDOM_STRATEGIES
MAX_D, MAX_N = 1000, 2**24  # the library's limits

Basis = Annotated[str, v.option("fourier", "cosine")]
Dimensions = Annotated[list[int], v.grid(1, MAX_D, factor=1)]
TestPoints = Annotated[int, v.whole(100, 2**23)]
Limits = dict[Annotated[str, v.option(*SUITE_METHODS)], Annotated[int, v.whole(0, 10**6)]]
_nearest_primes = AfterValidator(lambda sizes: sorted(set(map(nearest_prime, sizes))))


class Experiment(Costly):
    """One grid of (d, N), with one summary, one table and its figures."""

    kind: Annotated[str, v.option(*FIGURES)]
    d: Dimensions
    N: Annotated[list[int], v.grid(2, MAX_N, factor=2), _nearest_primes]
    alpha: v.Alpha
    weights: v.Weights = None
    t: v.Fraction = 0.95
    M: Annotated[float | str, v.threshold] = "bisect"
    strategy: Annotated[str, v.option(*STRATEGIES)] = "adaptive"
    basis: Basis = "fourier"
    solution: str | None = None
    norm: Annotated[str | list[float], v.norm] | None = None
    bounds: v.Interval | list[v.Interval] = [0.0, 1.0]
    replicates: Annotated[int, v.whole(1, 1000)] = 10
    test_points: TestPoints = 500_000
    optional: bool = False
    compact: bool = False
    figures: v.Names

    @property
    def norms(self) -> Any:
        """The function's norm as None, "exact", or pairs of d and a number."""
        if not isinstance(self.norm, list):
            return self.norm
        return list(zip(self.d, self.norm * len(self.d), strict=False))

    def serves(self, other: "Experiment") -> bool:
        """Whether its stages are the other's at every point of both, but for more replicates."""
        return self.replicates >= other.replicates and self.decisive == other.decisive

    @property
    def decisive(self) -> list[Any]:
        """All that a grid point depends on. A built-in function is the same from any folder."""
        functions = self.function, self.solution
        placeless = [f.rpartition(SEPARATOR)[0] if f and is_built_in(f) else f for f in functions]
        return [*placeless, self.model_dump(include=_DECISIVE)]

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

    d: Dimensions
    budgets: Annotated[list[int], v.grid(512, 2**22, factor=4)]
    problems: dict[v.Name, Problem]
    test_points: TestPoints = 500_000


class SuiteCase(Strict):
    """A function of UQTestFuns, or one of our simulators."""

    function: v.Name
    laws: v.Name | None = None
    d: Annotated[int, v.whole(1, MAX_D)] | None = None
    limits: Limits = {}


class Suite(Strict):
    """The comparison on engineering functions."""

    budgets: Annotated[list[int], v.grid(100, 10**6, factor=10)]
    simulator_budgets: Annotated[list[int], v.grid(20, 10**5, factor=4)] = [60, 200, 1000]
    cases: dict[v.Name, SuiteCase]
    limits: Limits = {}
    test_points: TestPoints = 2**14

    def budgets_of(self, case: str, method: str) -> list[int]:
        """A case's budgets that lie within the method's limit."""
        limits = DEFAULT_LIMITS | self.limits | self.cases[case].limits
        formula = group_of(self.cases[case].function) == "formula"
        if method not in (FORMULA_METHODS if formula else SIMULATOR_METHODS):
            return []
        budgets = self.budgets if formula else self.simulator_budgets
        return [budget for budget in budgets if budget <= limits.get(method, budget)]

    @property
    def methods(self) -> list[str]:
        """The methods that have a budget on some case."""
        return [m for m in SUITE_METHODS if any(self.budgets_of(case, m) for case in self.cases)]


class Config(Strict):
    """A whole study. `experiments` are those on a grid, and `base` is the config's folder."""

    study: v.Name
    seed: Annotated[int, v.whole(0, 2**63 - 1)] = 0
    keep_samples: bool = False
    disk: v.Megabytes | None = None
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
        return ["theorems"] if self.of_kind("bounds") else []

    @property
    def overviews(self) -> list[str]:
        """The figures that set all experiments side by side."""
        return ["long_shifts", "long_errors"] if self.long_grids else []

    def of_kind(self, kind: str) -> dict[str, Experiment]:
        """The experiments on a grid that are of this kind."""
        return {name: grid for name, grid in self.experiments.items() if grid.kind == kind}

    def maker(self, name: str, d: int, N: int) -> tuple["Config", str]:
        """The study and the experiment that compute this grid point of an experiment."""
        if self.reuse and self.reuse.seed == self.seed:
            for title, other in self.reuse.experiments.items():
                if d in other.d and N in other.N and other.serves(self.experiments[name]):
                    return self.reuse, title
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


def validate(raw: Keys, path: Path) -> Config:
    """Check the content of the config file `path`, and fill in the defaults."""
    require_keys(raw, STUDY_KEYS + SHARED)
    base = path.parent.resolve()
    shared = {key: raw[key] for key in SHARED if key in raw}
    for key in shared.keys() - {"inputs", "correlation"}:  # even if every experiment has its own
        model = Experiment if key in Experiment.model_fields else Surrogate
        try:
            setattr(model.model_construct(), key, shared[key])
        except ValidationError as failure:
            raise explained(failure) from None

    def check(name: str, keys: Any) -> Experiment | Surrogate | None:
        require_keys(keys, _KEYS)
        checker = check_surrogate if is_surrogate(keys, shared) else _experiment
        return checker(name, keys, shared, base)

    checked = entries(raw, "experiments", check)
    grids, surrogates = (
        {name: experiment for name, experiment in checked.items() if isinstance(experiment, sort)}
        for sort in (Experiment, Surrogate)
    )
    if not grids and not surrogates:
        raise ConfigError("experiments: every one is left out. Change the keys named above.")
    unused = shared.keys() - Experiment.model_fields.keys()
    if unused and not surrogates:
        raise ConfigError(f"{min(unused)}: this key is for a surrogate, and no experiment is one.")
    keys = {"study": path.stem} | {key: raw[key] for key in STUDY_KEYS if key in raw}
    keys.update(experiments=grids, surrogates=surrogates, reuse=_reused(raw, base), base=str(base))
    if raw.get("comparison") is not None:
        with blaming("comparison"):
            keys["comparison"] = _comparison(raw["comparison"], base)
    if raw.get("suite") is not None:
        with blaming("suite"):
            keys["suite"] = _suite(raw["suite"])
    config = Config.build(keys)
    if config.folder.name.lower() == "published":
        raise ConfigError("study: 'published' holds the reference results. Choose another name.")
    if config.reuse and config.reuse.folder.name.lower() == config.folder.name.lower():
        raise ConfigError(
            f"reuse: that study is named {config.study!r} too. Give one another name."
        )
    further = [f"{v.slug(name)}_{table}" for name in surrogates for table in TABLES]
    if config.long_grids:
        further.append(LONG_TABLE)
    _distinct("experiments", [*config.every, *further, *config.checks])
    _distinct(
        "figures", [*config.overviews, *(n for each in config.every.values() for n in each.figures)]
    )
    return config


def _reused(raw: Keys, base: Path) -> Config | None:
    name = raw.get("reuse")
    if name is None:
        return None
    if not isinstance(name, str) or not name.strip():
        raise ConfigError("reuse: give the config of one other study, such as paper.yaml.")
    places = [folder / name.replace("\\", "/") for folder in (base, ROOT, ROOT / "config")]
    file = next(filter(Path.is_file, places), places[0])
    try:
        other = read_config(file)
        if other.get("reuse") is not None:
            raise ConfigError("That study reuses one itself. Name the one that it reuses.")
        return validate(other, file)
    except ConfigError as error:
        raise ConfigError(f"reuse: {name}: {error}") from None


def _experiment(name: str, raw: Any, shared: Keys, base: Path) -> Experiment | None:
    """The checked experiment on a grid, or None for an optional one that is impossible."""
    foreign = raw.keys() - Experiment.model_fields.keys()
    if foreign:
        raise ConfigError(
            f"{min(foreign)}: this key is for a surrogate, which has the key inputs in place of d."
        )
    merged = {key: shared[key] for key in shared if key in Experiment.model_fields} | raw
    guess = "poisson" if "solution" in merged else "approximation"
    guess = guess if merged.get("norm") is None else "bounds"
    kind = str(merged.setdefault("kind", guess if "function" in merged else "shift_counts")).lower()
    if kind == "shift_counts":
        for key in SAMPLING:
            if key in raw:
                raise ConfigError(
                    f"{key}: an experiment with no function only counts the shifts of every "
                    "strategy. Remove this key, or give a function."
                )
            merged.pop(key, None)
    elif "compact" in raw:
        raise ConfigError(
            "compact: this key is for counting shifts. To sample with compact shifts, write "
            "strategy: compact."
        )
    solves = kind == "poisson" or (kind == "bounds" and "solution" in merged)
    merged.setdefault("basis", "cosine" if solves else "fourier")
    merged.setdefault("figures", [f"{name[:80]}_{part}" for part in FIGURES.get(kind, "ab")])
    if kind == "bounds":
        merged.setdefault("M", "theory")
    elif "norm" not in raw:
        merged.pop("norm", None)
    experiment = Experiment.build(merged)
    if len(experiment.figures) != len(FIGURES[kind]):
        raise ConfigError(f"figures: give one name for each of: {', '.join(FIGURES[kind])}.")
    if solves and experiment.basis != "cosine":
        raise ConfigError("basis: the Poisson solver needs cosine. Remove this key.")
    d = experiment.d[-1]
    pairs = experiment.bounds_for(d) if experiment.bounds else []
    if len(pairs) < d or not all(len(pair) == 2 and pair[0] < pair[1] for pair in pairs):
        raise ConfigError(f"bounds: give [LOW, HIGH] with LOW < HIGH, or {d} such pairs.")
    function = experiment.function  # as it was typed
    if kind != "shift_counts":
        with blaming("function"):
            experiment.function = locate(function, base)
    if solves:
        with blaming("solution"):
            experiment.solution = locate(experiment.solution, base)
    data_files(experiment.depends, base, "depends")
    try:
        with blaming("norm"):
            _check_norm(experiment, function)
        for d in experiment.d:
            with blaming("weights"):
                space = Space(d, experiment.alpha, v.expand_weights(experiment.weights, d))
            for N in experiment.N:
                check_point(space, N, experiment.M)
    except ConfigError as reason:
        if not experiment.optional:
            raise
        note = f"The optional experiment {name} is left out. experiments.{name}.{reason}"
        print(note, file=sys.stderr)
        return None
    return experiment


def _check_norm(experiment: Experiment, function: str | None) -> None:
    norm, d = experiment.norm, experiment.d
    if (experiment.kind == "bounds") != (norm is not None):
        raise ValueError("the kind bounds needs this key, and no other kind takes it.")
    if isinstance(norm, list) and len(norm) not in (1, len(d)):
        raise ValueError(f"give one number, or one for each of the {len(d)} values of d.")
    if norm == "exact":
        basis, limit = KNOWN_NORMS.get(function or "", ("", 0))
        sides = experiment.bounds_for(d[-1])
        if basis != experiment.basis or any(side != [0, 1] for side in sides):
            raise ValueError(
                "it is known only for f1 (fourier) and poisson_source (cosine), on the unit cube. "
                "Give it as a number."
            )
        if experiment.alpha >= limit:
            raise ValueError(f"{function} has a finite norm only for alpha < {limit}. Lower alpha.")


def _comparison(raw: Any, base: Path) -> Comparison:
    require_keys(raw, Comparison.model_fields)
    problems = entries(raw, "problems", lambda _, keys: Problem.build(keys))
    comparison = Comparison.build(raw | {"problems": problems})
    for name, problem in comparison.problems.items():
        with blaming(f"problems.{name}.function"):
            problem.function = locate(problem.function, base)
        with blaming(f"problems.{name}.weights"):
            v.expand_weights(problem.weights, comparison.d[-1])
    return comparison


def _suite(raw: Any) -> Suite:
    def case(name: str, keys: Any) -> SuiteCase:
        require_keys(keys or {}, SuiteCase.model_fields)
        return SuiteCase.build({"function": name} | (keys or {}))

    require_keys(raw, Suite.model_fields)
    suite = Suite.build(raw | {"cases": entries(raw, "cases", case)})
    _distinct("cases", list(suite.cases))
    if not suite.methods:
        raise ConfigError("limits: they leave no method a budget. Raise one.")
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
