"""Adds what plain Markdown cannot say: the sidebar, and the docstrings of the reference.

The sidebar has the sections of index.md, each with the pages that open its list items. A comment
that opens with `<!-- docstrings` holds directives for autodoc.
"""

import re

from sphinx.application import Sphinx
from sphinx.util.typing import ExtensionMetadata


def _sidebar(index: str) -> str:
    trees = ""
    for section in index.split("\n## ")[1:]:
        pages = re.findall(r"^- \[.+?\]\((.+?)\.md\)", section, re.MULTILINE)
        if pages:
            caption = section.partition("\n")[0]
            trees += "\n".join(
                ["\n```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```"]
            )
    return trees


def _complete(app: Sphinx, page: str, source: list[str]) -> None:
    source[0] = re.sub(r"(?s)<!-- docstrings\n(.*?)-->", r"```{eval-rst}\n\1```", source[0])
    if page == app.config.root_doc:
        source[0] += _sidebar(source[0])


def setup(app: Sphinx) -> ExtensionMetadata:
    """Called by Sphinx."""
    app.connect("source-read", _complete)
    return {"parallel_read_safe": True}
