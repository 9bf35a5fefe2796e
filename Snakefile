# Start this with ./run, which checks the config and chooses a profile.
import sys

sys.path[:0] = [workflow.basedir, f"{workflow.basedir}/src"]

from workflow.study import resources as needs
from workflow.study.rules import Study, study_config

study = Study(study_config(config, workflow.configfiles), workflow.is_main_process)
STAGES = f"{study.folder}/stages"
LOGS = f"{study.folder}/logs"

# The cluster profiles' limit does not reach the Snakemake inside a submission. Without it, that one
# would run jobs side by side, on more cores than were asked for.
if not workflow.is_main_process:
    workflow.register_resource("turn", 1)


onstart:
    study.start()


onsuccess:
    study.finish()


localrules:
    prune,


rule all:
    """Every summary, table and figure of the study, and its report."""
    input:
        study.targets(study.plan.default),


rule comparison:
    """The comparison with other methods."""
    input:
        study.targets(study.plan.comparison),


rule prune:
    """Delete the cached stages of earlier settings."""
    log:
        f"{LOGS}/prune.log",
    run:
        study.prune()


include: "workflow/rules/design.smk"
include: "workflow/rules/approximation.smk"
include: "workflow/rules/comparison.smk"
include: "workflow/rules/products.smk"
