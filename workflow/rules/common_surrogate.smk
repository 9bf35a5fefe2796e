# Paths and lookups of the rules in surrogate.smk.
from workflow.artifacts import stores

MODEL = f"{RESULTS}/experiments/{{name}}"
STAGE = f"{MODEL}/n{{budget}}"
BATCH = f"{STAGE}/batches/{{part}}_of_{{parts}}.json"
OF_SURROGATES = dict(name=one_of(SURROGATES), budget=NUMBER, part=NUMBER, parts=NUMBER)


def model(wildcards):
    return study.config.surrogates[SURROGATES[wildcards.name]]


def simulator(wildcards):
    """The function or program, with the digest of its code and data."""
    return study.sources[key_of(SURROGATES[wildcards.name])]


def pilot_is_due(job):
    """To force the batches is to begin a new store, which the pilot must then choose."""
    name = SURROGATES[Path(job.output["receipt"]).parent.name]
    largest = study.config.surrogates[name].sizes[-1]
    return is_forced(r"(^|_)simulate$") or stores.is_due(job, largest)


def stages(wildcards):
    """For each budget, the one before it and the number of batches between the two."""
    surrogate = model(wildcards)
    pairs = itertools.pairwise([0, *surrogate.sizes])
    return {high: (low, needs.batches(high - low, surrogate.cost)) for low, high in pairs}


def budget(wildcards):
    return listed("budget", wildcards.budget, stages(wildcards))


def budget_before(wildcards):
    return stages(wildcards)[budget(wildcards)][0]


def guiding_fit(wildcards):
    """The fit that chooses the new points, if any does."""
    before = budget_before(wildcards) if model(wildcards).adaptive else 0
    return stage_files(wildcards, [before], "fit.nc")


def batch(wildcards):
    count = stages(wildcards)[budget(wildcards)][1]
    if not int(wildcards.part) <= int(wildcards.parts) == count:
        raise WorkflowError(f"The config cuts these points into {count} batches.")
    return int(wildcards.part)


def stage_files(wildcards, budgets, file):
    return [f"{STAGE}/{file}".format(name=wildcards.name, budget=n) for n in budgets if n]


def receipts(wildcards):
    """The receipts of all batches up to the budget."""
    return [
        BATCH.format(name=wildcards.name, budget=size, part=part, parts=count)
        for size, (_, count) in stages(wildcards).items()
        if size <= budget(wildcards)
        for part in range(1, count + 1)
    ]
