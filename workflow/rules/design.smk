# A name holds the grid point and the key of workflow/study/jobs.py. Each rule runs the script of
# its own name in workflow/scripts.


rule cbc:
    """The generating vector."""
    output:
        cbc=f"{STAGES}/cbc/{{name}}.nc",
    log:
        f"{LOGS}/cbc/{{name}}.log",
    group:
        study.of("cbc", needs.group)
    threads: study.of("cbc", needs.threads)
    resources:
        **study.resources("cbc"),
    run:
        study.run("cbc", wildcards.name, threads)


rule frequencies:
    """The threshold M, the hyperbolic cross and its fibers."""
    input:
        unpack(study.inputs("frequencies")),
    output:
        frequencies=f"{STAGES}/frequencies/{{name}}.nc",
    log:
        f"{LOGS}/frequencies/{{name}}.log",
    group:
        study.of("frequencies", needs.group)
    threads: study.of("frequencies", needs.threads)
    resources:
        **study.resources("frequencies"),
    run:
        study.run("frequencies", wildcards.name, threads)


rule shifts:
    """Deterministic shifts and their certificates."""
    input:
        unpack(study.inputs("shifts")),
    output:
        shifts=f"{STAGES}/shifts/{{name}}.nc",
    log:
        f"{LOGS}/shifts/{{name}}.log",
    group:
        study.of("shifts", needs.group)
    threads: study.of("shifts", needs.threads)
    resources:
        **study.resources("shifts"),
    run:
        study.run("shifts", wildcards.name, threads)


rule baselines:
    """Random shifts and their certificates."""
    input:
        unpack(study.inputs("baselines")),
    output:
        baselines=f"{STAGES}/baselines/{{name}}.nc",
    log:
        f"{LOGS}/baselines/{{name}}.log",
    group:
        study.of("baselines", needs.group)
    threads: study.of("baselines", needs.threads)
    resources:
        **study.resources("baselines"),
    run:
        study.run("baselines", wildcards.name, threads)
