# The design at each grid point (d, N): its lattice, its frequencies and its shifts.


rule cbc:
    """The generating vector."""
    input:
        settings=study.settings("cbc"),
    output:
        cbc=f"{POINT}/cbc.nc",
    log:
        f"{LOGS}/cbc/{LABEL}.log",
    priority: largest_sampling_first
    group:
        by_size("cbc")
    resources:
        **estimates("cbc"),
    params:
        alpha=setting("alpha"),
        gamma=weights,
    run:
        study.run(log, threads)


rule frequencies:
    """The threshold M, the hyperbolic cross and its fibers."""
    input:
        settings=study.settings("frequencies"),
        cbc=f"{POINT}/cbc.nc",
    output:
        frequencies=f"{POINT}/frequencies.nc",
    log:
        f"{LOGS}/frequencies/{LABEL}.log",
    priority: largest_sampling_first
    group:
        by_size("frequencies")
    resources:
        **estimates("frequencies"),
    params:
        M=setting("M"),
    run:
        study.run(log, threads)


# The three rules that choose shifts differ only in these params.
SHIFT_RULES = {
    # The paper's deterministic shifts.
    "shifts": {"strategies": strategies("adaptive", "polynomial", "single", "multi")},
    # Random shifts.
    "baselines": {"strategies": strategies(*RANDOM_STRATEGIES), "seed": seed("shifts")},
    # Compact shifts, to set beside the paper's.
    "compact": {"strategies": ["compact"], "script": code("workflow/scripts/shifts.py")},
}

for stage, choice in SHIFT_RULES.items():

    rule:
        """Shifts and their certificates."""
        name:
            stage
        input:
            settings=study.settings(stage),
            frequencies=f"{POINT}/frequencies.nc",
        output:
            shifts=f"{POINT}/{stage}.nc",
        log:
            f"{LOGS}/{stage}/{LABEL}.log",
        priority: largest_sampling_first
        group:
            by_size(stage)
        resources:
            **estimates(stage),
        params:
            **choice,
            t=setting("t"),
        run:
            study.run(log, threads)


rule lemmas:
    """The paper's inequalities on fibers and shifts, at every N."""
    input:
        settings=study.settings("lemmas"),
        frequencies=every_size("frequencies"),
        shifts=every_size("shifts"),
    output:
        lemmas=f"{RESULTS}/experiments/{{name}}/lemmas/d{{d}}.nc",
    log:
        f"{LOGS}/lemmas/{{name}}_d{{d}}.log",
    group:
        "products"
    resources:
        **estimates("lemmas"),
    params:
        sizes=setting("N"),
        t=setting("t"),
        seed=seed("lemmas"),
    run:
        study.run(log, threads)
