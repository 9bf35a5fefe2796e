# For any batch system: change the submit command, here or with --cluster-generic-submit-cmd.
# It gets the job script as its last argument, and must print only the job's id. This one is for
# PBS Pro and OpenPBS. docs/cluster.md has one for LSF.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  qsub -V -l select=1:ncpus={threads}:mem={resources.mem_mb}mb -l walltime={resources.runtime}:00
jobs: 50
cores: 2  # the most for one submission
retries: 2  # each doubles memory and run time
keep-incomplete: true  # what a failed group has finished
latency-wait: 60
default-resources:
  disk_mb: 1000
# How many grid points, or products, share one submission.
group-components:
  small: 16
  large: 4
  huge: 1
  fits: 8
  products: 8
