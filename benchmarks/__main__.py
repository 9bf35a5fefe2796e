"""Run each measurement in a fresh process, and print a Markdown table."""

import json
import math
import os
import platform
import statistics
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from workflow.suite.methods import lack_of_functions

from .curve_simulators import TUNED, UNSEEN

BASES = ("fourier", "cosine")


class Row(NamedTuple):
    """A line of the table. `met` is None where there is no target."""

    work: str
    ours: str
    baseline: str
    ratio: str
    target: str
    met: bool | None
    peak_mb: float


def measure(name: str, *arguments: object, threads: int = 1) -> dict[str, Any]:
    """Call a function of `measurements` in a process with so many threads."""
    libraries = ("MULTISHIFT", "NUMBA", "OMP", "OPENBLAS", "MKL")
    environment = os.environ | {f"{library}_NUM_THREADS": str(threads) for library in libraries}
    command = [sys.executable, "-m", "benchmarks.measurements", name, json.dumps(arguments)]
    return dict(json.loads(subprocess.check_output(command, env=environment).splitlines()[-1]))


def at_most(work: str, found: dict[str, Any], limit: float, megabytes: float = float("inf")) -> Row:
    """A row whose target is a ratio of times."""
    ours, baseline, peak = found["seconds"], found["baseline"], found["peak_mb"]
    target = f"at most {limit:g}" + (f", {megabytes:g} MB" if megabytes < float("inf") else "")
    met = ours / baseline <= limit and peak < megabytes
    return Row(
        work, f"{ours:.2f} s", f"{baseline:.2f} s", f"{ours / baseline:.2f}", target, met, peak
    )


def design() -> Iterator[Row]:
    """The headline design against the FFTs that its CBC cannot avoid."""
    yield at_most("design, d = 50, N = 1048573", measure("design"), 2, 1000)


def long() -> Iterator[Row]:
    """The memory of a design at d = 2, and its growth against N log N."""
    sizes = 4194301, 16777213
    small, large = found = [measure("long_design", N) for N in sizes]
    for N, each in zip(sizes, found, strict=True):
        work, held = f"design, d = 2, N = {N}", 1e6 * each["peak_mb"] / N
        ours = f"{each['seconds']:.1f} s, {held:.0f} bytes a point"
        yield Row(work, ours, "", "", "at most 170 bytes", held <= 170, each["peak_mb"])
    most = sizes[1] * math.log(sizes[1]) / (sizes[0] * math.log(sizes[0]))
    time, memory = (large[key] / small[key] for key in ("seconds", "peak_mb"))
    costs = [f"{each['seconds']:.1f} s, {each['peak_mb']:.0f} MB" for each in (large, small)]
    ratios, met = f"{time:.1f}, {memory:.1f}", max(time, memory) <= most
    work, target = "the second against the first", f"at most {most:.1f}"
    yield Row(work, costs[0], costs[1], ratios, target, met, large["peak_mb"])


def fit() -> Iterator[Row]:
    """The fit from values against their FFTs, and from a function at two numbers of shifts."""
    yield at_most("fit from values, d = 4, N = 262147, S = 97", measure("fit"), 0.75)
    few, many = (measure("fit_callable", strategy) for strategy in ("adaptive", "simplified"))
    ratio = many["peak_mb"] / few["peak_mb"]
    ours, baseline = (f"{each['peak_mb']:.0f} MB" for each in (many, few))
    work = f"fit from a callable, S = {many['S']} against {few['S']}"
    yield Row(work, ours, baseline, f"{ratio:.2f}", "no growth", ratio < 1.05, many["peak_mb"])


def evaluate() -> Iterator[Row]:
    """Nanoseconds for each term and point, against Tasmanian's Fourier grid."""
    for d in (2, 4, 10):
        for basis in BASES:
            found = measure("evaluate", d, basis)
            ours, theirs = found["nanoseconds"], found["baseline"]
            work = f"evaluation, d = {d}, {basis} (off the direct sum by {found['deviation']:.0e})"
            row = Row(
                work, f"{ours:.3f} ns", "no Tasmanian", "", "30 times", None, found["peak_mb"]
            )
            if theirs:
                row = row._replace(
                    baseline=f"{theirs:.1f} ns",
                    ratio=f"{theirs / ours:.0f} times faster",
                    met=theirs / ours >= 30 and found["deviation"] <= 1e-12,
                )
            yield row


def threads() -> Iterator[Row]:
    """Two threads against one."""
    works = [("fit", None), *((f"evaluation, d = 4, {basis}", basis) for basis in BASES)]
    for work, basis in works:
        found = measure("speed_up", basis, threads=2)
        gain = found["baseline"] / found["seconds"]
        times = f"{found['seconds']:.3f} s", f"{found['baseline']:.3f} s"
        ratio = f"{gain:.2f} times faster"
        yield Row(f"two threads: {work}", *times, ratio, "1.7 times", gain >= 1.7, found["peak_mb"])


def budget() -> Iterator[Row]:
    """A million samples against a hundred thousand, on two threads."""
    for d in (4, 10):
        for basis in BASES:
            small, large = (measure("budget", d, basis, n, threads=2) for n in (10**5, 10**6))
            yield _tenfold(f"budget of 10^6 against 10^5, d = {d}, {basis}", small, large, 15)


def kriging() -> Iterator[Row]:
    """`surrogate` against a Gaussian process, on formulas and simulators with 3 to 20 inputs."""
    simulators = "tunnel_gap", "car_jolt", "water_network"
    for function in "Ishigami", "Piston", "Borehole", "Welch20D", *simulators:
        work = f"surrogate, 1,000 samples, {function}"
        found = measure("against_kriging", function, 1000)
        if "baseline" in found:
            yield at_most(work, found, 1)
        else:
            ours = f"{found['seconds']:.2f} s"
            yield Row(work, ours, "no scikit-learn", "", "at most 1", None, found["peak_mb"])
    for function in simulators:
        found = measure("against_kriging", function, 200)
        row = at_most(f"surrogate, 200 samples, {function}", {"baseline": math.nan} | found, 1)
        yield row._replace(target="under 2 s", met=found["seconds"] < 2)


def _tenfold(work: str, small: dict[str, Any], large: dict[str, Any], most: int) -> Row:
    time, memory = (large[key] / small[key] for key in ("seconds", "allocated_mb"))
    costs = (f"{each['seconds']:.2f} s, {each['allocated_mb']:.0f} MB" for each in (large, small))
    ratios, met = f"{time:.1f}, {memory:.1f}", time <= most and memory <= 12
    return Row(work, next(costs), next(costs), ratios, f"at most {most}, 12", met, large["peak_mb"])


def _growth(function: str, inputs: str) -> Iterator[Row]:
    smaller = measure("surrogate", function, 1000)
    for samples in 10_000, 100_000:
        found = measure("surrogate", function, samples)
        work = f"surrogate, {samples:,} samples against {samples // 10:,}, {function} ({inputs})"
        yield _tenfold(work, smaller, found, 12)
        smaller = found


def uniform() -> Iterator[Row]:
    """Ten times the samples for `surrogate`, with uniform inputs."""
    yield from _growth("Piston", "7 uniform inputs")
    yield from _growth("car_jolt", "7 uniform inputs")


def normal() -> Iterator[Row]:
    """The time of `surrogate` with unbounded inputs."""
    yield from _growth("UndampedOscillator", "6 normal inputs")


def curves() -> Iterator[Row]:
    """Pooled errors from 200 runs. The unseen curves have had no part in any choice."""
    for name in [*TUNED, *UNSEEN]:
        found, most = measure("curve", name), TUNED.get(name, 1.0)
        ratio = found["on_some"] / found["alone"]
        work = f"{name}, {found['outputs']:,} outputs" + ", unseen" * (name in UNSEEN)
        ours = (
            f"{found['error']:.2g} in {found['seconds']:.0f} s, estimated {found['estimate']:.2g}, "
            f"{found['covered']:.0%} covered"
        )
        target = f"error at most {most:g}, " * (most < 1) + "ratio at most 1.2"
        met = found["error"] <= most and ratio <= 1.2
        yield Row(
            work, ours, f"{found['alone']:.2g}", f"{ratio:.2f}", target, met, found["peak_mb"]
        )


def rough() -> Iterator[Row]:
    """The error bars on kinks, jumps, counts and noise. The unseen had no part in any choice."""
    from . import rough_simulators as simulators
    from .rough import BUDGETS, LEAST_COVERAGE, TARGETS

    for group, names in ("tuned", simulators.TUNED), ("unseen", simulators.UNSEEN):
        fits = []
        for name in names:
            for runs in BUDGETS:
                found = measure("rough", name, runs)
                fits.append(found)
                ours = (
                    "error {error:.2g}, estimate x {estimate:.2f}, {coverage:.0%} covered, width "
                    "x {width:.1f}, deviation x {deviation:.2f}, p = {true:.3f} in [{low:.3f}, "
                    "{high:.3f}]"
                ).format(**found)
                yield Row(f"{name}, {runs} runs", ours, "", "", "", None, found["peak_mb"])
        for what, (share, holds) in TARGETS.items():
            verdicts = [verdict for verdict in map(holds, fits) if verdict is not None]
            ours, met = f"{sum(verdicts)} of {len(verdicts)}", statistics.mean(verdicts) >= share
            yield Row(f"{group}: {what}", ours, "", "", f"{share:.0%} of fits", met, 0)
        least, target = min(fit["coverage"] for fit in fits), f"at least {LEAST_COVERAGE:.0%}"
        yield Row(f"{group}: coverage", f"{least:.0%}", "", "", target, least >= LEAST_COVERAGE, 0)


def fields() -> Iterator[Row]:
    """The time and memory of many outputs."""
    small, large = measure("field", 50, 50), measure("field", 50, 500)
    yield at_most("2,500 outputs against one", small, 30)
    row = _tenfold("25,000 outputs against 2,500", large=large, small=small, most=10)
    met = max(large[key] / small[key] for key in ("seconds", "allocated_mb")) <= 10
    yield row._replace(target="at most 10, 10", met=met)
    for count, each in ("2,500", small), ("25,000", large):
        times = {"seconds": each["statistics"], "baseline": each["seconds"]}
        yield at_most(f"statistics of {count} outputs against their fit", each | times, 1)


def runs() -> Iterator[Row]:
    """Workers against their ideal, and the store's cost for writing and for opening."""
    found = measure("runner", "workers", 200, 0.2, 8)
    row = at_most("200 runs of 0.2 s on 8 workers", found, 1.15)
    yield row._replace(ours=f"{row.ours}, after {found['start']:.1f} s of start-up")
    found = measure("runner", "writing", 10_000)
    ours, bare = 1e3 * found["seconds"], 1e3 * found["baseline"]
    row = at_most("a run into a store, against no store", found, float("inf"))
    yield row._replace(
        ours=f"{ours:.2f} ms", baseline=f"{bare:.2f} ms", target="under 1 ms", met=ours < 1
    )
    found = measure("runner", "opening", 100_000)
    for work, key in ("to go on", "seconds"), ("as a table", "table"):
        row = at_most(f"opening 100,000 runs {work}", found | {"seconds": found[key]}, float("inf"))
        yield row._replace(target="at most 5 s", met=found[key] <= 5)


def files() -> Iterator[Row]:
    """A large values file, with its rows in order and not."""
    for shuffled, rows in (False, "in order"), (True, "shuffled"):
        row = at_most(
            f"reading 106 MB of CSV, rows {rows}", measure("reading", shuffled), float("inf")
        )
        yield row._replace(target="", met=None)


def reliability() -> Iterator[Row]:
    """Published problems. It takes about 40 minutes, and ./run peers adds OpenTURNS."""
    from .reliability import GOAL, PROBLEMS, TRIALS

    errors, covered = [], 0
    for name in PROBLEMS:
        found = measure("failure", name)
        errors.append(found["error"])
        covered += found["covered"]
        work = "{}, d = {d}, p = {reference:.3g} ± {reference_error:.1%}".format(name, **found)
        ours = (
            "{error:.1%} from {budget} runs, covered {covered} times by intervals {width:.0%} "
            "wide; {goal:.0%} from {runs} runs"
        ).format(goal=GOAL, **found)
        peers = ratio = ""
        if "subset_runs" in found:
            form = found["form_runs"] and "{form_error:.1%} from {form_runs}".format(**found)
            peers = (
                f"FORM {form or 'fails'}; subset sampling {GOAL:.0%} from {found['subset_runs']}"
            )
            if found["runs"] and found["subset_runs"]:
                ratio = f"{found['runs'] / found['subset_runs']:.2g}"
        yield Row(work, ours, peers, ratio, "", None, found["peak_mb"])
    error, share = statistics.median(errors), covered / (TRIALS * len(errors))
    ours, target = f"{error:.1%}, covered {share:.0%}", f"at most {GOAL:.0%}, covered 90%"
    yield Row("the median problem", ours, "", "", target, error <= GOAL and share >= 0.9, 0)


def rare() -> Iterator[Row]:
    """A probability of 1e-6 against the fit to 200 runs."""
    from .reliability import PROBLEMS

    for name in PROBLEMS:
        yield at_most(f"p = 1e-6, {name}", measure("rare", name), 5)


def readme() -> Iterator[Row]:
    """A new user's first call, which compiles, against the second."""
    found = measure("first_call")
    row = at_most("the README's example, first call against second", found, float("inf"))
    yield row._replace(target="at most 6 s", met=found["seconds"] <= 6)


def study() -> Iterator[Row]:
    """The whole paper. This one takes about five minutes."""
    found = measure("study", threads=2)
    yield at_most("./run, the whole paper, against one process", found, 1.3)
    yield at_most("./run, against its floor", found | {"baseline": found["floor"]}, 2)


def slurm() -> Iterator[Row]:
    """The quick study through the Slurm profile, against a local run on the same two cores."""
    work = "./run, the quick study on Slurm, against a local run"
    found = measure("slurm")
    if found:
        yield at_most(work, found, 4)
    else:
        yield Row(work, "no Slurm for the tests", "", "", "at most 4", None, 0)


_IN_ORDER = (
    design,
    long,
    fit,
    evaluate,
    threads,
    budget,
    kriging,
    uniform,
    normal,
    rough,
    curves,
    fields,
    reliability,
    rare,
    runs,
    files,
    readme,
    study,
    slurm,
)
GROUPS: dict[str, Callable[[], Iterator[Row]]] = {group.__name__: group for group in _IN_ORDER}
ON_THE_SUITE = ("kriging", "uniform", "normal", "reliability", "rare")


def processor() -> str:
    """The processor's name."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


def main(names: list[str]) -> None:
    """Run the named groups of rows, or all."""
    unknown = set(names) - set(GROUPS)
    if unknown:
        sys.exit(f"Unknown benchmark {', '.join(unknown)}. Choose from: {', '.join(GROUPS)}.")
    print(f"{processor()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| work | multishift | baseline | ratio | target | met | peak MB |")
    print("| --- " * 7 + "|", flush=True)
    for name in names or GROUPS:
        lack = lack_of_functions()
        if name in ON_THE_SUITE and lack:
            print(f"| {name}: left out. {lack} {'| ' * 6}|", flush=True)
            continue
        for row in GROUPS[name]():
            verdict = {True: "yes", False: "no", None: ""}[row.met]
            print(f"| {' | '.join(row[:5])} | {verdict} | {row.peak_mb:.0f} |", flush=True)


main(sys.argv[1:])
