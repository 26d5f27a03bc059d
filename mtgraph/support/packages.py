"""The plugins that ship with mtgraph, for the hint to install them. Nothing else names them."""

from functools import cache
from importlib.util import find_spec

from mtgraph.support.spelling import typed

FEW_ROWS = "few-rows"
"""What a test tolerates if it runs on more variables than rows."""

# For each kind of doubt, a test that tolerates it and the plugin that has it.
_SHIPPED = {
    FEW_ROWS: ("debiased-lasso", "mtgraph-highdim"),
    "curved-relations": ("additive", "mtgraph-additive"),
    "curved-covariate": ("additive", "mtgraph-additive"),
    "coarse-scales": ("polychoric", "mtgraph-polychoric"),
    "censored-values": ("polychoric", "mtgraph-polychoric"),
    "margins": ("additive", "mtgraph-additive"),
}


_METHODS = {
    "mtgraph-additive": (
        "additive",
        "curved",
        "skewed-errors",
        "uneven-spread",
        "curved-covariate",
    ),
    "mtgraph-guided": ("guided-exact", "guided-holm", "guided-bh"),
    "mtgraph-highdim": ("debiased-lasso", "rank-lasso"),
    "mtgraph-polychoric": ("polychoric", "binary", "skewed-ordinal", "censored", "mixed"),
    "mtgraph-rank": ("normal-scores", "rank-elliptical"),
    "mtgraph-rivals": ("glasso-cv", "glasso-ebic", "threshold"),
}


def where_to_get(name: str) -> str:
    """Say which plugin has the method of this name, if that plugin is not installed."""
    package = next((each for each, names in _METHODS.items() if name in names), None)
    if package is None or is_installed(package):
        return ""
    return f"It is in the plugin {package} ({_installing(package)})."


def _installing(package: str) -> str:
    return f"to get it, in mtgraph's source folder: pip install ./plugins/{package}"


def shipped_test(kind: str) -> str:
    """Name the shipped test for that kind, with the way to get it only if it is missing."""
    test, package = _SHIPPED[kind]
    source = f"{typed('test', test)} from the plugin {package}"
    if is_installed(package):
        return source
    return f"{source} ({_installing(package)})"


def missing_plugin(kind: str) -> str | None:
    """Give `shipped_test` if there is one for that kind and it is not installed."""
    return shipped_test(kind) if kind in _SHIPPED and not is_installed(_SHIPPED[kind][1]) else None


@cache
def is_installed(package: str) -> bool:
    """Tell whether a plugin's module can be imported."""
    return find_spec(package.replace("-", "_")) is not None


def shipped_procedures(*, one_matrix: bool) -> str:
    """Name the procedures that find more edges than the default, and their plugin if missing.

    The one with a proof needs estimates from one correlation matrix.
    """
    first = typed("procedure", "guided-exact" if one_matrix else "guided-holm")
    names = f"{first} (same error rate) or guided-bh (FDR)"
    return names if is_installed("mtgraph-guided") else f"{names}, from the plugin mtgraph-guided"
