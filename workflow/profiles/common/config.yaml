# ./run always adds this profile, and plain snakemake finds it as profiles/default. It overrides
# the others key by key, so it holds only what is true everywhere.
# Each job's settings file stands for its params, code and inputs, with or without .snakemake/.
rerun-triggers: [mtime]
max-checksum-file-size: 0
# A job stays due until it succeeds, and the study's own lock ends with the process.
ignore-incomplete: true
nolock: true
# Each job forks a worker itself. Without this, Snakemake would start a copy of itself for each.
force-use-threads: true
show-failed-logs: true
scheduler: greedy
