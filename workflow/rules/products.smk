rule summary:
    """An experiment's grid in one dataset."""
    input:
        settings=study.settings("summary"),
        rows=summary_rows,
    output:
        summary=f"{RESULTS}/summaries/{{name}}.nc",
    log:
        f"{LOGS}/summary/{{name}}.log",
    group:
        "products"
    resources:
        mem_mb=study.growing("summary", needs.memory_mb),
        runtime=study.growing("summary", needs.runtime_minutes),
    params:
        script=code("workflow/scripts/summary.py"),
        name=lambda wildcards: among(EXPERIMENTS, wildcards.name),
        kind=setting("kind"),
        alpha=setting("alpha"),
        gamma=weights,
        t=setting("t"),
        M=setting("M"),
        strategy=setting("strategy"),
        basis=setting("basis"),
        bounds=setting("bounds"),
        target=lambda wildcards: getattr(function("function")(wildcards), "name", ""),
        solution=lambda wildcards: getattr(function("solution")(wildcards), "name", ""),
        norm=lambda wildcards: experiment(wildcards).norms,
    run:
        study.run(input, output, params, wildcards, threads, log)


rule table:
    """An experiment's table."""
    input:
        settings=study.settings("table"),
        summaries=lambda wildcards: [f"{RESULTS}/summaries/{wildcards.name}.nc"],
    output:
        csv=report(f"{RESULTS}/tables/{{name}}.csv", category="Tables", labels={"table": "{name}"}),
        tex=f"{RESULTS}/tables/{{name}}.tex",
    log:
        f"{LOGS}/table/{{name}}.log",
    group:
        "products"
    resources:
        mem_mb=study.growing("table", needs.memory_mb),
        runtime=study.growing("table", needs.runtime_minutes),
    params:
        script=code("workflow/scripts/notebook.py"),
        notebook=lambda wildcards: experiment(wildcards) and code("notebooks/table.ipynb"),
    run:
        study.run(input, output, params, wildcards, threads, log)


rule figure:
    """One of an experiment's figures."""
    input:
        settings=study.settings("figure"),
        summaries=lambda wildcards: [
            f"{RESULTS}/summaries/{n}.nc" for n in drawing(wildcards)["names"]
        ],
    output:
        pdf=f"{RESULTS}/figures/{{figure}}.pdf",
        png=report(
            f"{RESULTS}/figures/{{figure}}.png", category="Figures", labels={"figure": "{figure}"}
        ),
    log:
        f"{LOGS}/figure/{{figure}}.log",
    group:
        "products"
    resources:
        mem_mb=study.growing("figure", needs.memory_mb),
        runtime=study.growing("figure", needs.runtime_minutes),
    params:
        script=code("workflow/scripts/notebook.py"),
        notebook=lambda wildcards: code(f"notebooks/{drawing(wildcards)['notebook']}.ipynb"),
    run:
        study.run(input, output, params, wildcards, threads, log)


rule claims:
    """The paper's statements beside our measurements."""
    input:
        settings=study.settings("claims"),
        summaries=claimed_summaries,
    output:
        csv=report(f"{RESULTS}/tables/claims.csv", category="Tables", labels={"table": "claims"}),
        tex=f"{RESULTS}/tables/claims.tex",
    log:
        f"{LOGS}/claims/claims.log",
    group:
        "products"
    resources:
        mem_mb=study.growing("claims", needs.memory_mb),
        runtime=study.growing("claims", needs.runtime_minutes),
    params:
        script=code("workflow/scripts/notebook.py"),
        notebook=code("notebooks/claims.ipynb"),
    run:
        study.run(input, output, params, wildcards, threads, log)


rule theorems:
    """The paper's lemmas and theorems, checked over the grids."""
    input:
        settings=study.settings("theorems"),
        summaries=theorem_rows,
    output:
        csv=report(
            f"{RESULTS}/tables/{{checks}}.csv", category="Tables", labels={"table": "{checks}"}
        ),
        tex=f"{RESULTS}/tables/{{checks}}.tex",
    log:
        f"{LOGS}/theorems/{{checks}}.log",
    wildcard_constraints:
        checks=one_of(study.config.checks),
    group:
        "products"
    resources:
        mem_mb=study.growing("theorems", needs.memory_mb),
        runtime=study.growing("theorems", needs.runtime_minutes),
    params:
        script=code("workflow/scripts/notebook.py"),
        notebook=code("notebooks/theorems.ipynb"),
    run:
        study.run(input, output, params, wildcards, threads, log)


rule long_table:
    """The shifts that the polynomial curve needs at d = 2, beside those that we predict."""
    input:
        settings=study.settings("long_table"),
        summaries=expand(f"{RESULTS}/summaries/{{name}}.nc", name=EXPERIMENTS),
    output:
        csv=report(f"{RESULTS}/tables/{{long}}.csv", category="Tables", labels={"table": "{long}"}),
        tex=f"{RESULTS}/tables/{{long}}.tex",
    log:
        f"{LOGS}/long_table/{{long}}.log",
    wildcard_constraints:
        long=one_of([LONG_TABLE] * study.config.long_grids),
    group:
        "products"
    resources:
        mem_mb=study.growing("long_table", needs.memory_mb),
        runtime=study.growing("long_table", needs.runtime_minutes),
    params:
        script=code("workflow/scripts/notebook.py"),
        notebook=code("notebooks/long_table.ipynb"),
    run:
        study.run(input, output, params, wildcards, threads, log)


rule report:
    """One page with the claims, figures and tables."""
    input:
        settings=study.settings("report"),
        tables=expand(f"{RESULTS}/tables/{{name}}.csv", name=REPORTED),
        claims=[f"{RESULTS}/tables/claims.csv"] * bool(EXPERIMENTS),
        theorems=expand(f"{RESULTS}/tables/{{name}}.csv", name=study.config.checks),
        surrogates=expand(f"{RESULTS}/summaries/{{name}}.nc", name=SURROGATES),
        tails=products.of_tails(study.config),
        figures=expand(f"{RESULTS}/figures/{{figure}}.png", figure=DRAWINGS),
    output:
        page=report(f"{RESULTS}/report.html", category="Report"),
    log:
        f"{LOGS}/report/report.log",
    group:
        "products"
    resources:
        mem_mb=study.growing("report", needs.memory_mb),
        runtime=study.growing("report", needs.runtime_minutes),
    params:
        script=code("workflow/scripts/report.py"),
        template=code("workflow/scripts/report.html.j2"),
        study=lambda wildcards: study.config.study,
        titles=report_titles,
    run:
        study.run(input, output, params, wildcards, threads, log)


for shortcut, files in products.shortcuts(study.config).items():

    rule:
        name:
            shortcut
        input:
            files,
