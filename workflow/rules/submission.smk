# Groups bundle short jobs into one submission to a cluster. A local run ignores them, but its dry
# run would list them.
#
# Within a Slurm submission, Snakemake would start twice more for each job. As local rules, the jobs
# run in the process that is there, one at a time. The login node reads no rule as local.
if LAUNCH.get("local") or (workflow.remote_exec and "SLURM_JOB_ID" in os.environ):
    for each in workflow.rules:
        if each.basedir == workflow.current_basedir:  # not those of a parent workflow
            each.group = None
            workflow.localrules(each.name)
