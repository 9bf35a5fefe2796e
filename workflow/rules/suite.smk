# The target `suite`: surrogates of engineering functions, by us and by other tools.


rule suite_trial:
    """One method on one engineering function or simulator at one budget."""
    input:
        settings=study.settings("suite_trial"),
    output:
        trial=f"{RESULTS}/suite/{{case}}/{{fitter}}_{{budget}}.json",
    log:
        f"{LOGS}/suite_trial/{{case}}_{{fitter}}_{{budget}}.log",
    wildcard_constraints:
        fitter=one_of(SUITE_METHODS),
        budget=NUMBER,
    group:
        "small"
    resources:
        **estimates("suite_trial"),
    params:
        module=lambda w: code(f"workflow/suite/{SUITE_METHODS[w.fitter].module}.py"),
        method="{fitter}",
        case=lambda w: CASES[w.case],
        model=lambda w: section("suite").cases[CASES[w.case]].model_dump(exclude={"limits"}),
        budget=suite_budget,
        test_points=lambda w: section("suite").test_points,
    run:
        study.run(log, threads)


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
        **estimates("suite_summary"),
    params:
        note=lambda w: left_out(section("suite").methods),
    run:
        study.run(log, threads)
