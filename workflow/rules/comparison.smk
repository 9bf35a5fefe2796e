rule compare:
    """One method on one function in one dimension, at every budget."""
    output:
        compare=f"{STAGES}/compare/{{name}}.nc",
    log:
        f"{LOGS}/compare/{{name}}.log",
    group:
        study.of("compare", needs.group)
    threads: study.of("compare", needs.threads)
    resources:
        **study.resources("compare"),
    run:
        study.run("compare", wildcards.name, threads)
