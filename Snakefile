# ./run starts this with a checked config and a profile. Plain snakemake works too, as does module.
import sys

sys.path[:0] = [str(workflow.current_basedir), f"{workflow.current_basedir}/src"]

from workflow.configuration.origin import from_snakemake
from workflow.study import products
from workflow.study.study import Study

study = Study(
    rules,
    lambda: from_snakemake(config, workflow.configfiles, workflow.config_settings.config),
)


include: "workflow/rules/common.smk"
include: "workflow/rules/common_sampling.smk"
include: "workflow/rules/common_surrogate.smk"


envvars:
    *study.variables,


onstart:
    study.start(workflow.dag)
    if study.config.reuse:
        reused.onstart()


onsuccess:
    if study.config.reuse:
        reused.onsuccess()
    study.finish()


rule all:
    """Every summary, table and figure of the study, and its report."""
    input:
        products.of_experiments(study.config),


rule comparison:
    """The comparison with other methods, the suite included."""
    input:
        comparison_products,


rule suite:
    """Surrogates of engineering functions, beside kriging, sparse chaos and sparse grids."""
    input:
        suite_products,


rule prune:
    """Delete the stages, kept values and runs that the config no longer uses."""
    log:
        f"{LOGS}/prune.log",
    localrule: True
    run:
        study.prune(calling_jobs())


include: "workflow/rules/design.smk"
include: "workflow/rules/approximation.smk"
include: "workflow/rules/surrogate.smk"
include: "workflow/rules/products.smk"
include: "workflow/rules/comparison.smk"
include: "workflow/rules/suite.smk"
include: "workflow/rules/submission.smk"
include: "workflow/rules/reuse.smk"
