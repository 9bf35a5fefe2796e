# From the stages' files to summaries, and from those to tables, figures and the report.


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
        **estimates("summary"),
    params:
        **keys(experiment, "kind", "alpha", "t", "M", "strategy", "basis", "bounds"),
        name=lambda wildcards: EXPERIMENTS[wildcards.name],
        gamma=weights,
        target=lambda wildcards: getattr(function("function")(wildcards), "name", ""),
        solution=lambda wildcards: getattr(function("solution")(wildcards), "name", ""),
        norm=setting("norms"),
    run:
        study.run(log, threads)


rule table:
    """A table, such as an experiment's or that of the paper's claims, by its notebook."""
    input:
        settings=study.settings("table"),
        summaries=lambda w: TABLES[w.table].summaries,
    output:
        csv=csv_table("{table}"),
        tex=f"{RESULTS}/tables/{{table}}.tex",
    log:
        f"{LOGS}/table/{{table}}.log",
    wildcard_constraints:
        table=one_of(TABLES),
    group:
        "products"
    resources:
        **estimates("table"),
    params:
        script=code("workflow/scripts/notebook.py"),
        notebook=lambda w: notebook(TABLES[w.table]),
    run:
        study.run(log, threads)


rule figure:
    """A figure, by its notebook."""
    input:
        settings=study.settings("figure"),
        summaries=lambda w: FIGURES[w.figure].summaries,
    output:
        pdf=f"{RESULTS}/figures/{{figure}}.pdf",
        png=report(
            f"{RESULTS}/figures/{{figure}}.png", category="Figures", labels={"figure": "{figure}"}
        ),
    log:
        f"{LOGS}/figure/{{figure}}.log",
    wildcard_constraints:
        figure=one_of(FIGURES),
    group:
        "products"
    resources:
        **estimates("figure"),
    params:
        script=code("workflow/scripts/notebook.py"),
        notebook=lambda w: notebook(FIGURES[w.figure]),
    run:
        study.run(log, threads)


rule report:
    """One page with the claims, figures and tables."""
    input:
        settings=study.settings("report"),
        tables=[f"{RESULTS}/tables/{name}.csv" for name in SHOWN_TABLES],
        figures=[f"{RESULTS}/figures/{name}.png" for name in SHOWN_FIGURES],
        claims=[f"{RESULTS}/tables/claims.csv"] if EXPERIMENTS else [],
        theorems=[f"{RESULTS}/tables/{name}.csv" for name in study.config.checks],
        surrogates=products.summaries(study.config, *SURROGATES),
        tails=[
            f"{RESULTS}/tables/{slug(name)}_tails.csv"
            for name, surrogate in study.config.surrogates.items()
            if surrogate.has_tails
        ],
    output:
        page=report(f"{RESULTS}/report.html", category="Report"),
    log:
        f"{LOGS}/report/report.log",
    group:
        "products"
    resources:
        **estimates("report"),
    params:
        template=code("workflow/scripts/report.html.j2"),
        study=lambda wildcards: study.config.study,
        titles=lambda wildcards: {"tables": SHOWN_TABLES, "figures": SHOWN_FIGURES},
    run:
        study.run(log, threads)


# A target for each product by its name, such as figure_1 or table_claims.
for shortcut, files in products.shortcuts(study.config).items():

    rule:
        name:
            shortcut
        input:
            files,
