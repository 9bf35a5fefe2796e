executor: slurm
# Add your account and partition to default-resources, as slurm_account and slurm_partition.
jobs: 50
cores: 2  # the most for one submission
retries: 2  # each doubles memory and run time
latency-wait: 60
default-resources:
  disk_mb: 1000
# How many grid points, or products, share one submission.
group-components:
  small: 16
  large: 4
  products: 8
