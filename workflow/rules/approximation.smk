# Reconstruction goes first, so that samples do not pile up on disk.
SAMPLES = directory(f"{STAGES}/sample/{{name}}")


rule sample:
    """The function's values, for each global shift."""
    input:
        unpack(study.inputs("sample")),
    output:
        sample=SAMPLES if study.plan.config.keep_samples else temp(SAMPLES),
    log:
        f"{LOGS}/sample/{{name}}.log",
    priority: 1
    group:
        study.of("sample", needs.group)
    threads: study.of("sample", needs.threads)
    resources:
        **study.resources("sample"),
        bulky=study.of("sample", needs.bulky),
    run:
        study.run("sample", wildcards.name, threads)


rule reconstruct:
    """FFTs and least squares on each fiber."""
    input:
        unpack(study.inputs("reconstruct")),
    output:
        reconstruct=f"{STAGES}/reconstruct/{{name}}.nc",
    log:
        f"{LOGS}/reconstruct/{{name}}.log",
    priority: 2
    group:
        study.of("reconstruct", needs.group)
    threads: study.of("reconstruct", needs.threads)
    resources:
        **study.resources("reconstruct"),
        bulky=study.of("reconstruct", needs.bulky),
    run:
        study.run("reconstruct", wildcards.name, threads)


rule errors:
    """L2 and maximum errors."""
    input:
        unpack(study.inputs("errors")),
    output:
        errors=f"{STAGES}/errors/{{name}}.nc",
    log:
        f"{LOGS}/errors/{{name}}.log",
    group:
        study.of("errors", needs.group)
    threads: study.of("errors", needs.threads)
    resources:
        **study.resources("errors"),
    run:
        study.run("errors", wildcards.name, threads)
