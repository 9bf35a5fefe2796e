"""Reads a page of plain Markdown as a notebook, so that MyST-NB runs its examples.

A page's blocks run in order, in one empty folder. CONTRIBUTING.md lists what a page may say.
"""

import json
import logging
import os
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

from nbformat import NotebookNode, v4
from sphinx.application import Sphinx
from sphinx.util.typing import ExtensionMetadata

PIECE = re.compile(
    r"^```(?P<language>\w+) ?(?P<option>.*)\n(?P<code>(?s:.*?))^```$"
    r"|^<!-- (?P<order>check|needs|show): (?P<subject>.*) -->$",
    re.MULTILINE,
)
PREPARE = f"%run -n '{Path(__file__).with_name('kernel.py')}'\nprepare()"
MISSING = """```{{warning}}
`{0}` was not installed when this page was built, so its examples show no output. Install `{0}`,
and run `./run docs` again.
```"""
PROFILE = {
    "IPKernelApp": {"log_level": "ERROR"},
    "InteractiveShell": {"ast_node_interactivity": "none", "colors": "nocolor"},  # as in a script
    "InlineBackend": {"figure_formats": ["retina"]},
}


def read(text: str) -> NotebookNode:
    """The page as a notebook."""
    cells = list(_cells(text))
    if any(cell.cell_type == "code" for cell in cells):
        cells.insert(0, _code(PREPARE, "remove-cell"))
    kernel = {"name": "python3", "display_name": "Python", "language": "python"}
    notebook: NotebookNode = v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
    return notebook


def _cells(text: str) -> Iterator[NotebookNode]:
    running, end = True, 0
    for piece in PIECE.finditer(text):
        yield v4.new_markdown_cell(text[end : piece.start()])
        order, subject, end = piece["order"], piece["subject"], piece.end()
        if not order:
            yield from _block(piece["language"], piece["option"], piece["code"], running)
        elif order == "needs" and not shutil.which(subject):
            running = False
            yield v4.new_markdown_cell(MISSING.format(subject))
        elif order == "check" and running:
            yield _code(f"assert {subject}", "remove-cell")
        elif order == "show" and running:
            yield _code(f"_show({subject!r})", "remove-input")
    yield v4.new_markdown_cell(text[end:])


def _block(language: str, option: str, code: str, running: bool) -> Iterator[NotebookNode]:
    file = option if option != "warns" else ""
    if running and language == "python" and not file:
        cell = _code(code.rstrip())
        if option:
            cell.metadata["mystnb"] = {"output_stderr": "show"}
        yield cell
        return
    lexer = "sh" if language == "console" else language  # which has no prompts here
    caption = f":caption: `{file}`\n" if file else ""
    yield v4.new_markdown_cell(f"```{{code-block}} {lexer}\n{caption}\n{code}```")
    if running and file:
        yield _code(f"%%writefile {file}\n{code}", "remove-cell")
    elif running and language == "sh":
        yield _code(f"_shell({code!r})", "remove-input")


def _code(source: str, *tags: str) -> NotebookNode:
    cell: NotebookNode = v4.new_code_cell(source, metadata={"tags": list(tags)})
    return cell


def setup(app: Sphinx) -> ExtensionMetadata:
    """Called by Sphinx. The kernels get a profile of their own, in place of the user's."""
    profile = Path(app.doctreedir, "ipython", "profile_default")
    profile.mkdir(parents=True, exist_ok=True)
    (profile / "ipython_kernel_config.json").write_text(json.dumps(PROFILE))
    os.environ["IPYTHONDIR"] = str(profile.parent)
    logging.basicConfig()  # before the theme's code styles ask for every library's messages
    return {"parallel_read_safe": True}
