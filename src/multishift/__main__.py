"""`python -m multishift` runs the command line."""

import sys

from ._cli.cli import main

sys.exit(main())
