cores: all
# One large set of samples on disk at a time.
resources:
  bulky: 1
# While smaller jobs take each core that comes free, these would wait for a second one.
set-threads:
  shifts: 1
  baselines: 1
  reconstruct: 1
