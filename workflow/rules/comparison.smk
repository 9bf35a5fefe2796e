import importlib.util

TASMANIAN = importlib.util.find_spec("Tasmanian") is not None  # installing it reruns its jobs
# The summary and the notebook of each table and figure.
TABLES = {
    "comparison": ("comparison", "comparison_table"),
    "comparison_equal_cost": ("comparison", "comparison_equal_cost"),
    "comparison_shifts": ("comparison_shifts", "table"),
}
PLOTS = {
    "comparison_samples": ("comparison", "comparison_samples"),
    "comparison_time": ("comparison", "comparison_time"),
    "comparison_shifts": ("comparison_shifts", "baselines"),
}


rule compare:
    """One method on one function in one dimension, at every budget."""
    input:
        settings=study.settings("compare"),
    output:
        compare=f"{RESULTS}/comparison/{{problem}}/d{{d}}_{{method}}.nc",
    log:
        f"{LOGS}/compare/{{problem}}_d{{d}}_{{method}}.log",
    group:
        study.sized("compare", needs.group)
    resources:
        mem_mb=study.growing("compare", needs.memory_mb),
        runtime=study.growing("compare", needs.runtime_minutes),
    params:
        script=code("workflow/scripts/compare.py"),
        rival=lambda w: code(f"workflow/rivals/{among(METHODS, w.method)[0]}.py"),
        method="{method}",
        installed=lambda w: w.method == "sparse_grid" and TASMANIAN,
        problem=lambda w: among(PROBLEMS, w.problem),
        function=lambda w: study.sources[problem(w).function],
        basis=lambda w: problem(w).basis,
        alpha=lambda w: problem(w).alpha,
        gamma=lambda w: expand_weights(problem(w).weights, int(w.d)),
        budgets=lambda w: comparison().budgets,
        test_points=lambda w: comparison().test_points,
        seed=seed("comparison"),
    run:
        study.run(input, output, params, wildcards, threads, log)


rule compact:
    """Compact shifts, to set beside those of Figure 2."""
    input:
        settings=study.settings("compact"),
        frequencies=f"{POINT}/frequencies.nc",
    output:
        shifts=f"{POINT}/compact.nc",
    log:
        f"{LOGS}/compact/{LABEL}.log",
    group:
        study.sized("compact", needs.group)
    resources:
        mem_mb=study.growing("compact", needs.memory_mb),
        runtime=study.growing("compact", needs.runtime_minutes),
    params:
        script=code("workflow/scripts/shifts.py"),
        t=setting("t"),
        strategies=["compact"],
    run:
        study.run(input, output, params, wildcards, threads, log)


rule comparison_summary:
    """Every run of every method in one dataset."""
    input:
        settings=study.settings("comparison_summary"),
        rows=comparison_rows,
    output:
        summary=f"{RESULTS}/summaries/comparison.nc",
    log:
        f"{LOGS}/comparison_summary/comparison.log",
    group:
        "products"
    resources:
        mem_mb=study.growing("comparison_summary", needs.memory_mb),
        runtime=study.growing("comparison_summary", needs.runtime_minutes),
    params:
        script=code("workflow/scripts/summary.py"),
        name="comparison",
        kind="comparison",
    run:
        study.run(input, output, params, wildcards, threads, log)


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
        mem_mb=study.growing("compact_summary", needs.memory_mb),
        runtime=study.growing("compact_summary", needs.runtime_minutes),
    params:
        script=code("workflow/scripts/summary.py"),
        name="comparison_shifts",
        kind="shift_counts",
        t=lambda w: counting_experiment()[1].t,
    run:
        study.run(input, output, params, wildcards, threads, log)


rule comparison_table:
    """A table of the comparison."""
    input:
        settings=study.settings("comparison_table"),
        summaries=lambda w: [f"{RESULTS}/summaries/{TABLES[w.table][0]}.nc"],
    output:
        csv=report(
            f"{RESULTS}/tables/{{table}}.csv", category="Tables", labels={"table": "{table}"}
        ),
        tex=f"{RESULTS}/tables/{{table}}.tex",
    log:
        f"{LOGS}/comparison_table/{{table}}.log",
    wildcard_constraints:
        table="|".join(TABLES),
    group:
        "products"
    resources:
        mem_mb=study.growing("comparison_table", needs.memory_mb),
        runtime=study.growing("comparison_table", needs.runtime_minutes),
    params:
        script=code("workflow/scripts/notebook.py"),
        notebook=lambda w: code(f"notebooks/{TABLES[w.table][1]}.ipynb"),
    run:
        study.run(input, output, params, wildcards, threads, log)


rule comparison_figure:
    """A figure of the comparison."""
    input:
        settings=study.settings("comparison_figure"),
        summaries=lambda w: [f"{RESULTS}/summaries/{PLOTS[w.plot][0]}.nc"],
    output:
        pdf=f"{RESULTS}/figures/{{plot}}.pdf",
        png=report(
            f"{RESULTS}/figures/{{plot}}.png", category="Figures", labels={"figure": "{plot}"}
        ),
    log:
        f"{LOGS}/comparison_figure/{{plot}}.log",
    wildcard_constraints:
        plot="|".join(PLOTS),
    group:
        "products"
    resources:
        mem_mb=study.growing("comparison_figure", needs.memory_mb),
        runtime=study.growing("comparison_figure", needs.runtime_minutes),
    params:
        script=code("workflow/scripts/notebook.py"),
        notebook=lambda w: code(f"notebooks/{PLOTS[w.plot][1]}.ipynb"),
    run:
        study.run(input, output, params, wildcards, threads, log)
