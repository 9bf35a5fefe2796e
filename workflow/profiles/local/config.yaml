cores: all
max-jobs-per-timespan: 1000/1s
# One large set of samples on disk at a time. Its reconstruction must not wait for a second core.
resources:
  bulky: 1
set-threads:
  reconstruct: 1
