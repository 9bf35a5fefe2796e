cores: all
# One large set of samples on disk at a time.
resources:
  bulky: 1
