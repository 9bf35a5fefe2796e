# An experiment's function at each grid point: its samples, its coefficients and their errors.
# Reconstruction goes first, so that samples do not pile up on disk. Kept samples are links into
# the study's values/, which Snakemake never deletes.
SAMPLES = directory(f"{POINT}/samples")


rule sample:
    """The function's values, for each global shift."""
    input:
        settings=study.settings("sample", due=reads.have_changed),
        shifts=chosen_shifts,
    output:
        samples=SAMPLES if study.config.keep_samples else temp(SAMPLES),
    log:
        f"{LOGS}/sample/{LABEL}.log",
    priority: largest_sampling_first
    group:
        group_or("sample", None)
    threads: study.sized("sample", needs.threads)
    resources:
        **estimates("sample"),
        bulky=study.sized("sample", needs.bulky),
    params:
        **keys(experiment, "vectorized", "basis", "replicates"),
        function=function("function"),
        bounds=bounds,
        seed=seed("delta"),
    run:
        study.run(log, threads)


rule reconstruct:
    """FFTs and least squares on each fiber."""
    input:
        settings=study.settings("reconstruct"),
        frequencies=f"{POINT}/frequencies.nc",
        shifts=chosen_shifts,
        samples=f"{POINT}/samples",
    output:
        fit=f"{POINT}/reconstruct.nc",
    log:
        f"{LOGS}/reconstruct/{LABEL}.log",
    priority: 2**31
    group:
        group_or("reconstruct", "fits")
    threads: study.sized("reconstruct", needs.threads)
    resources:
        **estimates("reconstruct"),
        bulky=study.sized("reconstruct", needs.bulky),
    params:
        **keys(experiment, "basis", "replicates"),
        bounds=bounds,
    run:
        study.run(log, threads)


rule probe:
    """The exact values at the test points, once for every N."""
    input:
        settings=study.settings("probe", due=probe_is_due),
    output:
        samples=directory(TEST),
    log:
        f"{LOGS}/probe/{{name}}_d{{d}}_n{{points}}.log",
    group:
        group_or("probe", None)
    threads: study.sized("probe", needs.threads)
    resources:
        **estimates("probe"),
    params:
        **keys(experiment, "vectorized", "basis"),
        function=function("function"),
        solution=function("solution"),
        bounds=bounds,
        test_points=probe_size,
    run:
        study.run(log, threads)


rule errors:
    """L2 and maximum errors."""
    input:
        settings=study.settings("errors"),
        fit=f"{POINT}/reconstruct.nc",
        exact=lambda w: TEST.format(name=w.name, d=w.d, points=test_points(w)),
    output:
        errors=f"{POINT}/errors.nc",
    log:
        f"{LOGS}/errors/{LABEL}.log",
    group:
        group_or("errors", "fits")
    resources:
        **estimates("errors"),
    params:
        basis=setting("basis"),
        bounds=bounds,
        solution=function("solution"),
        test_points=test_points,
    run:
        study.run(log, threads)
