executor: slurm
# Add your account and partition to default-resources, as slurm_account and slurm_partition.
jobs: 50
# For one submission. Slurm's executor runs its grid points one after another. With more cores,
# Snakemake would plan them side by side, and ask for too little time.
cores: 1
retries: 2  # each doubles memory and run time
keep-incomplete: true  # what a failed group has finished
latency-wait: 60
# After a job has ended. While none ends, each wait is 10 s longer than the last, up to 3 minutes.
slurm-init-seconds-before-status-checks: 2
default-resources:
  disk_mb: 1000
# How many grid points, or products, share one submission.
group-components:
  small: 16
  large: 4
  huge: 1
  fits: 8
  products: 8
