# ./run always adds this profile, which overrides the others key by key. So it holds only what
# is true everywhere: keys decide what reruns, writes are atomic, and the study has its own lock,
# which ends with the process.
rerun-triggers: [mtime]
ignore-incomplete: true
nolock: true
drop-metadata: true
scheduler: greedy
