"""How Sphinx builds the manual. Its source is the repository, so that links work in both places."""

from sphinx.application import Sphinx

import mtgraph

project, release = "mtgraph", mtgraph.__version__
root_doc = "README"
include_patterns = ["README.md", "docs/**.md", "plugins/*/README.md"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
autodoc_default_options = {"members": True, "inherited-members": "str,tuple,BaseException"}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_use_rtype = False
default_role = "literal"
smartquotes = False
html_static_path = html_css_files = ["manual.css"]
html_theme = "furo"
html_title = f"mtgraph {release}"
html_show_copyright = html_copy_source = False

SECTIONS = {
    "Start here": (
        "tutorial guides/questionnaire guides/blocks guides/mixed guides/diary "
        "guides/brain guides/detection-limits guides/study"
    ),
    "Choosing and trusting": "choosing combinations doubts auto diagnose",
    "Your data": "reading missing clusters time-series",
    "More from a graph": "pairs marginal differences ranks refit pictures",
    "Reference": "glossary command-line python api",
    "Methods": "methods simulation paper performance",
    "Plugins": "/plugins/*/README plugins architecture",
}


def add_contents(app: Sphinx, name: str, source: list[str]) -> None:
    """The sidebar's contents would show as code in the README, so they are added only here."""
    if name == root_doc:
        for caption, pages in SECTIONS.items():
            paths = "\n".join(page if page[0] == "/" else f"docs/{page}" for page in pages.split())
            source[0] += f"\n```{{toctree}}\n:hidden:\n:glob:\n:caption: {caption}\n{paths}\n```\n"


def add_index(app: Sphinx, error: Exception | None) -> None:
    """Browsers and servers look for index.html."""
    if not error:
        (app.outdir / "index.html").write_bytes((app.outdir / f"{root_doc}.html").read_bytes())


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_contents)
    app.connect("build-finished", add_index)
