# Lookups of the rules that call a function.
import itertools

from multishift._method.primes import primes_from
from workflow.artifacts import reads
from workflow.configuration.functions import is_built_in

TEST = f"{RESULTS}/experiments/{{name}}/test_points/d{{d}}_n{{points}}"


def test_size(grid, N):
    """The number of test points: at least N, and a prime other than it."""
    return next(p for p in primes_from(max(grid.test_points, min(N, 2**23))) if p != N)


def test_points(wildcards):
    return test_size(experiment(wildcards), int(wildcards.N))


def probe_size(wildcards):
    grid = experiment(wildcards)
    sizes = sorted({test_size(grid, N) for N in grid.N if grid.function})
    return listed("test_points", wildcards.points, sizes)


def is_cheap(wildcards):
    """Whether the function is built in, and no cost is stated for it. A group sums run times."""
    grid, asked = experiment(wildcards), workflow.resource_settings.overwrite_resources
    functions = filter(None, [grid.function, grid.solution])
    stated = any(grid.cost.values()) or any(re.search("(sample|probe)$", rule) for rule in asked)
    return all(map(is_built_in, functions)) and not stated


def group_or(rule, costly):
    """The group by size for a cheap function, and otherwise the group `costly`.

    A job that calls a costly function is in no group, whose failure would repeat it. The jobs after
    it need a group of their own, since a group cannot hold jobs from both sides of such a job.
    """
    return lambda wildcards: by_size(rule)(wildcards) if is_cheap(wildcards) else costly


def probe_is_due(job):
    """To force the sampling says that the function has changed, also at the test points."""
    return is_forced(r"(^|_)sample$|/samples/?$") or reads.have_changed(job)


def calling_jobs():
    """The rule and wildcards of every job that files values of a function."""
    for name, each in study.config.experiments.items():
        for d, N in itertools.product(each.d, each.N) if each.function else ():
            place = {"name": slug(name), "d": str(d)}
            yield "sample", place | {"N": str(N)}
            yield "probe", place | {"points": str(test_size(each, N))}
    for name in SURROGATES:
        yield "pilot", {"name": name}
