"""Sphinx's settings for `make docs`. The pages are the README and docs/, as they are."""

import re
import shutil
from pathlib import Path

import discrim

project, release = "discrim", discrim.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc, include_patterns = "README", ["README.md", "CONTRIBUTING.md", "docs/**"]
html_theme, html_title = "furo", f"discrim {release}"
html_show_copyright = False
myst_heading_anchors = 3
autodoc_typehints, default_role = "none", "code"
autodoc_default_options = {"exclude-members": "set_fit_request, set_score_request"}
napoleon_use_rtype = False


def add_contents(app, name, source):
    """The side bar lists the pages in the order of the README's table, so one that is not there fails."""
    if name == root_doc:
        table = source[0].partition("\n## Manual")[2]
        pages = dict.fromkeys(re.findall(r"\]\(([\w/-]+)\.md\)", table))
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", *pages, "```", ""])


def public_signature(app, what, name, thing, options, signature, returns):
    """Models and results are made by the commands, so their constructors are not shown."""
    if what == "class" and "Parameters" not in (thing.__doc__ or ""):
        return "", None
    return None


def add_index(app, error):
    if error is None:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.connect("source-read", add_contents)
    app.connect("autodoc-process-signature", public_signature)
    app.connect("build-finished", add_index)
