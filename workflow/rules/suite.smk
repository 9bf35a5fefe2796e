rule suite_trial:
    """One method on one engineering function or simulator at one budget."""
    input:
        settings=study.settings("suite_trial"),
    output:
        trial=f"{RESULTS}/suite/{{case}}/{{fitter}}_{{budget}}.json",
    log:
        f"{LOGS}/suite_trial/{{case}}_{{fitter}}_{{budget}}.log",
    wildcard_constraints:
        fitter="|".join(SUITE_METHODS),
        budget=r"[1-9]\d*",
    group:
        "small"
    resources:
        mem_mb=study.growing("suite_trial", needs.memory_mb),
        runtime=study.growing("suite_trial", needs.runtime_minutes),
    params:
        script=code("workflow/scripts/suite_trial.py"),
        module=lambda w: code(f"workflow/suite/{among(SUITE_METHODS, w.fitter).module}.py"),
        method="{fitter}",
        case=lambda w: among(CASES, w.case),
        model=lambda w: suite_case(w).model_dump(exclude={"limits"}),
        budget=suite_budget,
        test_points=lambda w: suite().test_points,
    run:
        study.run(input, output, params, wildcards, threads, log)


rule suite_summary:
    """Every trial in one dataset."""
    input:
        settings=study.settings("suite_summary"),
        trials=suite_trials,
    output:
        summary=f"{RESULTS}/summaries/comparison_suite.nc",
    log:
        f"{LOGS}/suite_summary/comparison_suite.log",
    group:
        "products"
    resources:
        mem_mb=study.growing("suite_summary", needs.memory_mb),
        runtime=study.growing("suite_summary", needs.runtime_minutes),
    params:
        script=code("workflow/scripts/suite_summary.py"),
        note=lambda w: left_out(suite().methods),
    run:
        study.run(input, output, params, wildcards, threads, log)


rule suite_table:
    """A table of the suite, from the notebook of the same name."""
    input:
        settings=study.settings("suite_table"),
        summaries=lambda w: [f"{RESULTS}/summaries/comparison_suite.nc"],
    output:
        csv=report(
            f"{RESULTS}/tables/{{table}}.csv", category="Tables", labels={"table": "{table}"}
        ),
        tex=f"{RESULTS}/tables/{{table}}.tex",
    log:
        f"{LOGS}/suite_table/{{table}}.log",
    wildcard_constraints:
        table="|".join(products.SUITE_TABLES),
    group:
        "products"
    resources:
        mem_mb=study.growing("suite_table", needs.memory_mb),
        runtime=study.growing("suite_table", needs.runtime_minutes),
    params:
        script=code("workflow/scripts/notebook.py"),
        notebook=lambda w: code(f"notebooks/{w.table}.ipynb"),
    run:
        study.run(input, output, params, wildcards, threads, log)


rule suite_figure:
    """Every method's error on every function, or on every simulator."""
    input:
        settings=study.settings("suite_figure"),
        summaries=lambda w: [f"{RESULTS}/summaries/comparison_suite.nc"],
    output:
        pdf=f"{RESULTS}/figures/{{figure}}.pdf",
        png=report(
            f"{RESULTS}/figures/{{figure}}.png",
            category="Figures",
            labels={"figure": "{figure}"},
        ),
    log:
        f"{LOGS}/suite_figure/{{figure}}.log",
    wildcard_constraints:
        figure="|".join(products.SUITE_FIGURES),
    group:
        "products"
    resources:
        mem_mb=study.growing("suite_figure", needs.memory_mb),
        runtime=study.growing("suite_figure", needs.runtime_minutes),
    params:
        script=code("workflow/scripts/notebook.py"),
        notebook=lambda w: code(f"notebooks/{products.SUITE_FIGURES[w.figure]}.ipynb"),
    run:
        study.run(input, output, params, wildcards, threads, log)
