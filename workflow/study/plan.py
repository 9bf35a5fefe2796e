"""The jobs of a study."""

import hashlib
import importlib.util
from typing import Any

from multishift._core import checks

from .config import Comparison, Config, Experiment
from .functions import identity
from .jobs import Job
from .methods import METHODS
from .values import expand_weights, slug

COUNTED = ["adaptive", "polynomial", "single", "multi"]
NOTEBOOKS = {
    "shift_counts": ("strategies", "baselines"),
    "approximation": ("shift_growth", "convergence"),
    "poisson": ("shift_growth", "convergence"),
}


class Plan:
    """Experiments that agree on a stage share its job."""

    def __init__(self, config: Config) -> None:
        self.config, self.folder = config, config.folder
        self.jobs: dict[tuple[str, str], Job] = {}
        summaries, drawn = [], []
        for name, experiment in sorted(config.experiments.items()):
            summaries.append(summary := self._summary(name, experiment))
            drawn.append(self._table(name, "table", [summary]))
            for figure, notebook in zip(
                experiment.figures, NOTEBOOKS[experiment.kind], strict=True
            ):
                drawn.append(self._figure(figure, notebook, [summary]))
        drawn.append(self._table("claims", "claims", summaries))
        report = self._add(
            "report",
            "report",
            {"study": config.study, "titles": [job.params["title"] for job in drawn]},
            {f"part_{i}": [job] for i, job in enumerate(drawn)},
            files=("report.html",),
            sources=("workflow/scripts/report.html.j2",),
        )
        self.default = [*summaries, *drawn, report]
        self.comparison = self._comparison(config.comparison) if config.comparison else []

    def _add(
        self,
        rule: str,
        label: str,
        params: dict[str, Any],
        inputs: dict[str, list[Job]],
        **more: Any,
    ) -> Job:
        job = Job(self.folder, rule, label, params, inputs, **more)
        return self.jobs.setdefault((rule, job.name), job)

    def _stage(self, rule: str, d: int, N: int, params: dict[str, Any], **inputs: Job) -> Job:
        listed = {name: [job] for name, job in inputs.items()}
        return self._add(rule, f"d{d}_N{N}", {"d": d, "N": N} | params, listed)

    def _seed(self, *place: object) -> int:
        """From the study's seed and the grid point, so the order of jobs cannot matter."""
        text = repr((self.config.seed, *place)).encode()
        return int.from_bytes(hashlib.sha256(text).digest()[:6], "big")

    def _frequencies(self, experiment: Experiment, d: int, N: int) -> Job:
        space = {"alpha": experiment.alpha, "gamma": expand_weights(experiment.weights, d)}
        lattice = self._stage("cbc", d, N, space)
        return self._stage("frequencies", d, N, {"M": experiment.M}, cbc=lattice)

    def _shifts(self, experiment: Experiment, d: int, N: int, strategies: list[str]) -> Job:
        params: dict[str, Any] = {"t": experiment.t, "strategies": strategies}
        rule = "baselines" if strategies[0] in checks.RANDOM_STRATEGIES else "shifts"
        if rule == "baselines":
            params["seed"] = self._seed("shifts", d, N)
        return self._stage(rule, d, N, params, frequencies=self._frequencies(experiment, d, N))

    def _counts(self, experiment: Experiment, d: int, N: int) -> list[Job]:
        groups = COUNTED, list(checks.RANDOM_STRATEGIES)
        return [self._shifts(experiment, d, N, strategies) for strategies in groups]

    def _point(self, experiment: Experiment, d: int, N: int) -> list[Job]:
        """The jobs whose results are a row of the experiment's table."""
        if experiment.kind == "shift_counts":
            return self._counts(experiment, d, N)
        shifts = self._shifts(experiment, d, N, [experiment.strategy])
        problem = {
            "function": experiment.function,
            "vectorized": experiment.vectorized,
            "basis": experiment.basis,
            "bounds": experiment.bounds_for(d),
        }
        deltas = {"replicates": experiment.replicates, "seed": self._seed("delta", d, N)}
        samples = self._stage("sample", d, N, problem | deltas, shifts=shifts)
        (frequencies,) = shifts.inputs["frequencies"]
        fit = self._stage(
            "reconstruct", d, N, {}, frequencies=frequencies, shifts=shifts, samples=samples
        )
        probe = {"solution": experiment.solution, "test_points": experiment.test_points}
        return [shifts, self._stage("errors", d, N, problem | probe, coefficients=fit)]

    def _summary(self, name: str, experiment: Experiment) -> Job:
        rows = [
            job for d in experiment.d for N in experiment.N for job in self._point(experiment, d, N)
        ]
        keys = {"kind", "alpha", "t", "M", "strategy", "basis", "bounds"}
        settings = experiment.model_dump(include=keys) | {
            "name": name,
            "gamma": expand_weights(experiment.weights, experiment.d[-1]),
            "target": identity(experiment.function)["name"] if experiment.function else "",
        }
        return self._gather(name, settings, rows)

    def _gather(self, name: str, settings: dict[str, Any], rows: list[Job]) -> Job:
        files = (f"summaries/{slug(name)}.nc",)
        return self._add("summary", slug(name), settings, {"rows": rows}, files=files)

    def _notebook(self, rule: str, name: str, notebook: str, inputs: list[Job], *files: str) -> Job:
        source = f"notebooks/{notebook}.ipynb"
        return self._add(
            rule,
            slug(name),
            {"notebook": source, "title": name},
            {"summaries": inputs},
            files=files,
            sources=(source,),
            script="notebook",
        )

    def _table(self, name: str, notebook: str, inputs: list[Job]) -> Job:
        files = (f"tables/{slug(name)}.{suffix}" for suffix in ("csv", "tex"))
        return self._notebook("table", name, notebook, inputs, *files)

    def _figure(self, name: str, notebook: str, inputs: list[Job]) -> Job:
        files = (f"figures/{slug(name)}.{suffix}" for suffix in ("pdf", "png"))
        return self._notebook("figure", name, notebook, inputs, *files)

    def _comparison(self, comparison: Comparison) -> list[Job]:
        rows = []
        for name, problem in sorted(comparison.problems.items()):
            for d in comparison.d:
                for method, (module, _) in METHODS.items():
                    params = problem.model_dump(exclude={"weights"}) | {
                        "problem": name,
                        "method": method,
                        "d": d,
                        "gamma": expand_weights(problem.weights, d),
                        "budgets": comparison.budgets,
                        "test_points": comparison.test_points,
                        "seed": self._seed("comparison", d),
                    }
                    if method == "sparse_grid":  # so that installing it reruns these jobs
                        params["installed"] = importlib.util.find_spec("Tasmanian") is not None
                    label = f"d{d}_{slug(name)}_{method}"
                    sources = (f"workflow/rivals/{module}.py",)
                    rows.append(self._add("compare", label, params, {}, sources=sources))
        summary = self._gather("comparison", {"kind": "comparison", "name": "comparison"}, rows)
        names = ("comparison_samples", "comparison_time")
        return [
            summary,
            self._table("comparison", "comparison_table", [summary]),
            self._table("comparison_equal_cost", "comparison_equal_cost", [summary]),
            *(self._figure(name, name, [summary]) for name in names),
            *self._compact_shifts(),
        ]

    def _compact_shifts(self) -> list[Job]:
        """Figure 2 again with compact shifts, for the first experiment that counts shifts."""
        counting = [
            e for _, e in sorted(self.config.experiments.items()) if e.kind == "shift_counts"
        ]
        if not counting:
            return []
        experiment, name = counting[0], "comparison_shifts"
        rows = [
            job
            for d in experiment.d
            for N in experiment.N
            if d == experiment.d[-1] or experiment.N[-1] == N
            for job in (
                *self._counts(experiment, d, N),
                self._shifts(experiment, d, N, ["compact"]),
            )
        ]
        summary = self._gather(
            name, {"kind": "shift_counts", "name": name, "t": experiment.t}, rows
        )
        return [
            summary,
            self._table(name, "table", [summary]),
            self._figure(name, "baselines", [summary]),
        ]
