# Within a Slurm submission, Snakemake would start twice more for each job. As local rules, the jobs
# run in the process that is there, one at a time. The login node reads no rule as local.
if workflow.remote_exec and "SLURM_JOB_ID" in os.environ:
    for each in study.rules:
        each.group = None
        workflow.localrules(each.name)
