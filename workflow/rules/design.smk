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
        script=code("workflow/scripts/cbc.py"),
        alpha=setting("alpha"),
        gamma=weights,
    run:
        study.run(input, output, params, wildcards, threads, log)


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
        script=code("workflow/scripts/frequencies.py"),
        M=setting("M"),
    run:
        study.run(input, output, params, wildcards, threads, log)


rule shifts:
    """Deterministic shifts and their certificates."""
    input:
        settings=study.settings("shifts"),
        frequencies=f"{POINT}/frequencies.nc",
    output:
        shifts=f"{POINT}/shifts.nc",
    log:
        f"{LOGS}/shifts/{LABEL}.log",
    priority: largest_sampling_first
    group:
        by_size("shifts")
    resources:
        **estimates("shifts"),
    params:
        script=code("workflow/scripts/shifts.py"),
        t=setting("t"),
        strategies=strategies("adaptive", "polynomial", "single", "multi"),
    run:
        study.run(input, output, params, wildcards, threads, log)


rule baselines:
    """Random shifts and their certificates."""
    input:
        settings=study.settings("baselines"),
        frequencies=f"{POINT}/frequencies.nc",
    output:
        shifts=f"{POINT}/baselines.nc",
    log:
        f"{LOGS}/baselines/{LABEL}.log",
    priority: largest_sampling_first
    group:
        by_size("baselines")
    resources:
        **estimates("baselines"),
    params:
        script=code("workflow/scripts/baselines.py"),
        t=setting("t"),
        strategies=strategies(*RANDOM_STRATEGIES),
        seed=seed("shifts"),
    run:
        study.run(input, output, params, wildcards, threads, log)


rule compact:
    """Compact shifts, to set beside the paper's."""
    input:
        settings=study.settings("compact"),
        frequencies=f"{POINT}/frequencies.nc",
    output:
        shifts=f"{POINT}/compact.nc",
    log:
        f"{LOGS}/compact/{LABEL}.log",
    group:
        by_size("compact")
    resources:
        **estimates("compact"),
    params:
        script=code("workflow/scripts/shifts.py"),
        t=setting("t"),
        strategies=["compact"],
    run:
        study.run(input, output, params, wildcards, threads, log)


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
        script=code("workflow/scripts/lemmas.py"),
        sizes=setting("N"),
        t=setting("t"),
        seed=seed("lemmas"),
    run:
        study.run(input, output, params, wildcards, threads, log)
