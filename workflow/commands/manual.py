"""`./run docs`: build the manual's site with Sphinx. docs/conf.py has the settings."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from workflow.sources import ROOT


def build(options: list[str], pages: Path = ROOT / "docs", site: Path = ROOT / "site") -> int:
    """The site is replaced only by a build without warnings. The options go to Sphinx."""
    with tempfile.TemporaryDirectory() as scratch:
        sphinx = [sys.executable, "-m", "sphinx", "-M", "html", str(pages), scratch]
        strict = "--fail-on-warning", "--nitpicky"
        print("Building the site. Its examples run for a few minutes.", flush=True)
        command = [*sphinx, "--conf-dir", str(ROOT / "docs"), "--quiet", *strict, *options]
        status = subprocess.call(command)
        if status:
            print("The site was not built. Fix the errors above.", file=sys.stderr)
            return status
        shutil.rmtree(site, ignore_errors=True)
        shutil.copytree(Path(scratch, "html"), site)
    print(f"Open {site / 'index.html'} in a browser.")
    return 0
