"""Sphinx's settings for the manual. `./run docs` builds it."""

import sys
from pathlib import Path

from multishift import __version__

sys.path.insert(0, str(Path(__file__).parent / "extensions"))

project = "multishift"
version = release = __version__
extensions = [
    "examples",
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
    "formulas",
    "navigation",
]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

nb_custom_formats = {".md": "examples.read"}
nb_execution_mode = "auto"  # which starts no kernel for a page without examples
# With `-t short`, the long worked examples are shown but not run. Sphinx defines `tags`.
nb_execution_excludepatterns = ["examples/*"] if "short" in globals()["tags"] else []
nb_execution_in_temp = True
nb_execution_timeout = 900  # seconds for one block, with room for the first compilation
nb_execution_show_tb = True
nb_output_stderr = "warn"
nb_merge_streams = True
nb_render_text_lexer = "none"

default_role = "code"
highlight_language = "text"
add_module_names = False
autodoc_member_order = "groupwise"
autodoc_typehints = "none"  # the docstrings give types and shapes in words
autodoc_preserve_defaults = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"multishift {__version__}"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_math_renderer = "mathml"
html_copy_source = False
html_show_copyright = False
copybutton_exclude = ".linenos, .gp"
