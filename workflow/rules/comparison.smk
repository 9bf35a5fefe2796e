# The target `comparison`: our designs against other methods for Fourier and cosine series.
RIVAL = f"{RESULTS}/comparison/{{problem}}/d{{d}}_{{method}}.nc"
# Tasmanian's build needs a compiler, so it may be missing.
RIVALS = [name for name in METHODS if name != "sparse_grid" or installed("tasmanian")]
NO_TASMANIAN = "Sparse grids were skipped: Tasmanian is not installed. ./run tasmanian installs it."


rule compare:
    """One method on one function in one dimension, at every budget."""
    input:
        settings=study.settings("compare"),
    output:
        compare=RIVAL,
    log:
        f"{LOGS}/compare/{{problem}}_d{{d}}_{{method}}.log",
    wildcard_constraints:
        method=one_of(RIVALS),
    group:
        by_size("compare")
    resources:
        **estimates("compare"),
    params:
        **keys(problem, "basis", "alpha"),
        **keys(lambda w: section("comparison"), "budgets", "test_points"),
        rival=lambda w: code(f"workflow/rivals/{METHODS[w.method][0]}.py"),
        method="{method}",
        problem=lambda w: PROBLEMS[w.problem],
        function=lambda w: study.sources[problem(w).function],
        gamma=lambda w: expand_weights(problem(w).weights, int(w.d)),
        seed=seed("comparison"),
    run:
        study.run(log, threads)


rule comparison_summary:
    """Every run of every method in one dataset."""
    input:
        settings=study.settings("comparison_summary"),
        rows=lambda w: expand(RIVAL, problem=PROBLEMS, d=section("comparison").d, method=RIVALS),
    output:
        summary=f"{RESULTS}/summaries/comparison.nc",
    log:
        f"{LOGS}/comparison_summary/comparison.log",
    group:
        "products"
    resources:
        **estimates("comparison_summary"),
    params:
        script=code("workflow/scripts/summary.py"),
        name="comparison",
        kind="comparison",
        note="" if "sparse_grid" in RIVALS else NO_TASMANIAN,
    run:
        study.run(log, threads)


rule compact_summary:
    """The shifts of Figure 2 and the compact ones in one dataset."""
    input:
        settings=study.settings("compact_summary"),
        rows=compact_rows,
    output:
        summary=f"{RESULTS}/summaries/comparison_shifts.nc",
    log:
        f"{LOGS}/compact_summary/comparison_shifts.log",
    group:
        "products"
    resources:
        **estimates("compact_summary"),
    params:
        script=code("workflow/scripts/summary.py"),
        name="comparison_shifts",
        kind="shift_counts",
        t=lambda w: counting_experiment()[1].t,
    run:
        study.run(log, threads)
