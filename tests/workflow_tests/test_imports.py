"""The rules and the notebooks import only public names and the method.

import-linter checks the modules, but cannot read these files.
"""

import re

from checkouts import ROOT

FILES = [ROOT / "Snakefile", *ROOT.glob("workflow/rules/*.smk"), *ROOT.glob("notebooks/*.ipynb")]


def test_no_private_module():
    private = re.compile(r"multishift(\.| import )_(?!method\b|_)")
    assert [path.name for path in FILES if private.search(path.read_text())] == []
