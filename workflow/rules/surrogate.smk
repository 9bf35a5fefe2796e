# The runs lie in the study's runs/, which Snakemake never deletes. A batch runs those of its points
# that are missing there, and leaves a receipt. Batches are in no group, so each fails by itself.


rule pilot:
    """Finds the simulator's stored runs. A broken one stops the study here, before its batches."""
    input:
        settings=study.settings("pilot", due=pilot_is_due),
    output:
        receipt=f"{MODEL}/pilot.json",
    log:
        f"{LOGS}/pilot/{{name}}.log",
    wildcard_constraints:
        **OF_SURROGATES,
    priority: 2**31
    threads: study.sized("pilot", needs.threads)
    resources:
        **estimates("pilot"),
    params:
        **keys(model, "depends", "program", "vectorized", "inputs", "correlation"),
        function=simulator,
        budget=lambda w: model(w).sizes[0],
    run:
        study.run(log, threads)


rule design:
    """The points of a budget, which begin with those of the one before and with stored ones."""
    input:
        settings=study.settings("design"),
        pilot=f"{MODEL}/pilot.json",
        smaller=lambda w: stage_files(w, [budget_before(w)], "design.nc"),
        fit=guiding_fit,
    output:
        design=f"{STAGE}/design.nc",
    log:
        f"{LOGS}/design/{{name}}_n{{budget}}.log",
    wildcard_constraints:
        **OF_SURROGATES,
    priority: 2**31
    localrule: True
    params:
        **keys(model, "inputs", "correlation", "threshold"),
        function=simulator,
        output_names=lambda w: isinstance(model(w).threshold, dict) and model(w).output_names,
        budget=budget,
    run:
        study.run(log, threads)


rule simulate:
    """One batch of the points that a budget adds."""
    input:
        settings=study.settings("simulate"),
        design=f"{STAGE}/design.nc",
        pilot=f"{MODEL}/pilot.json",
    output:
        receipt=BATCH,
    log:
        f"{LOGS}/simulate/{{name}}_n{{budget}}_{{part}}_of_{{parts}}.log",
    wildcard_constraints:
        **OF_SURROGATES,
    priority: lambda wildcards: 2**30 - int(wildcards.budget)
    threads: study.sized("simulate", needs.threads)
    resources:
        **estimates("simulate"),
    params:
        **keys(model, "program", "vectorized", "retries"),
        function=simulator,
        timeout=lambda w: model(w).cost["timeout"],
        before=budget_before,
        budget=budget,
        part=batch,
        parts=lambda w: int(w.parts),
    run:
        study.run(log, threads)


rule learn:
    """The surrogate from all runs up to a budget."""
    input:
        settings=study.settings("learn"),
        design=f"{STAGE}/design.nc",
        receipts=receipts,
    output:
        fit=f"{STAGE}/fit.nc",
    log:
        f"{LOGS}/learn/{{name}}_n{{budget}}.log",
    wildcard_constraints:
        **OF_SURROGATES,
    priority: 2**31
    resources:
        **estimates("learn"),
    params:
        **keys(model, "keep_outliers", "model", "transform"),
        function=simulator,
        budget=budget,
    run:
        study.run(log, threads)


rule surrogate_summary:
    """The statistics of every budget, and the fit and the runs of the largest."""
    input:
        settings=study.settings("surrogate_summary"),
        fits=lambda w: stage_files(w, model(w).sizes, "fit.nc"),
    output:
        summary=f"{RESULTS}/summaries/{{name}}.nc",
        fit=f"{MODEL}/fit.nc",
        runs=csv_table("{name}_values"),
    log:
        f"{LOGS}/surrogate_summary/{{name}}.log",
    wildcard_constraints:
        **OF_SURROGATES,
    group:
        "products"
    resources:
        **estimates("surrogate_summary"),
    params:
        name=lambda w: SURROGATES[w.name],
        function=simulator,
        budgets=setting("sizes", model),
        output_names=setting("output_names", model),
    run:
        study.run(log, threads)


rule surrogate_tails:
    """The probabilities beyond thresholds, and the quantiles."""
    input:
        settings=study.settings("surrogate_tails"),
        fit=f"{MODEL}/fit.nc",
    output:
        csv=csv_table("{name}_tails"),
    log:
        f"{LOGS}/surrogate_tails/{{name}}.log",
    wildcard_constraints:
        **OF_SURROGATES,
    group:
        "products"
    resources:
        **estimates("surrogate_tails"),
    params:
        **keys(model, "below", "above", "quantiles"),
        budgets=setting("sizes", model),
    run:
        study.run(log, threads)


rule surrogate_tables:
    """The convergence, and the Sobol indices or Shapley effects."""
    input:
        settings=study.settings("surrogate_tables"),
        summaries=[f"{RESULTS}/summaries/{{name}}.nc"],
    output:
        csv=csv_table("{name}"),
        tex=f"{RESULTS}/tables/{{name}}.tex",
        sobol_csv=csv_table("{name}_sobol"),
        sobol_tex=f"{RESULTS}/tables/{{name}}_sobol.tex",
    log:
        f"{LOGS}/surrogate_tables/{{name}}.log",
    wildcard_constraints:
        **OF_SURROGATES,
    group:
        "products"
    resources:
        **estimates("surrogate_tables"),
    params:
        script=code("workflow/scripts/notebook.py"),
        notebook=lambda w: model(w) and code("notebooks/surrogate_tables.ipynb"),
    run:
        study.run(log, threads)
