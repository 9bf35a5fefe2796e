# ./run starts this with a checked config and a profile. Plain snakemake works too, as does module.
#
# The data flow through the files in workflow/rules:
#
#   design.smk         cbc -> frequencies -> shifts, baselines or compact -> lemmas
#   approximation.smk  shifts -> sample -> reconstruct -> errors, against the values from probe
#   surrogate.smk      pilot -> design -> simulate -> learn -> surrogate_summary
#   comparison.smk     compare -> comparison_summary
#   suite.smk          suite_trial -> suite_summary
#   products.smk       the stages' files -> summary -> table and figure -> report
#
# Their rules have the same three parts beyond Snakemake's usual ones:
#
#   params: ...                    The function run(job) of workflow/scripts/<rule>.py gets them by
#                                  name, with the inputs and outputs. script=code(...) names another.
#   input: study.settings(rule)    A file that is new whenever the params have changed, or the
#                                  script or anything that it imports. Only file times cause reruns.
#   run: study.run(...)            Like `script:`, but in a process that is forked from a server
#                                  with everything imported.
import sys

sys.path[:0] = [str(workflow.current_basedir), f"{workflow.current_basedir}/src"]

from workflow.configuration.origin import LAUNCH, from_snakemake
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
        files_of(products.of_experiments),
        list(products.surrogate_files(study.config)),
        f"{RESULTS}/report.html",


rule comparison:
    """The comparison with other methods, the suite included."""
    input:
        comparison_files,


rule suite:
    """Surrogates of engineering functions, beside kriging, sparse chaos and sparse grids."""
    input:
        suite_files,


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
