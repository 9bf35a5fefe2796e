"""Snakemake's command line, with no limit on the rate of local jobs.

With a limit, which no option lifts, each finished job starts one more timer that makes the
scheduler look at all waiting jobs every second. That soon fills a core.
"""

import sys

from snakemake.cli import args_to_api, parse_args
from snakemake.exceptions import print_exception

try:
    parser, arguments = parse_args(None)
    local = arguments.executor in (None, "local")
    if local and not any(word.startswith("--max-jobs-per") for word in sys.argv):
        arguments.max_jobs_per_timespan = None
    sys.exit(0 if args_to_api(arguments, parser) else 1)
except Exception as error:
    print_exception(error)
    sys.exit(1)
