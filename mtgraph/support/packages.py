"""Advice that involves a plugin, which may or may not be installed."""

from functools import cache
from importlib.util import find_spec


def from_plugin(option: str, package: str) -> str:
    """An option to use, with the way to get its package only if that is missing."""
    if is_installed(package):
        return f"{option} from the plugin {package}"
    return (
        f"{option} from the plugin {package} (to get it, in mtgraph's source folder: "
        f"pip install ./plugins/{package})"
    )


@cache
def is_installed(package: str) -> bool:
    return find_spec(package.replace("-", "_")) is not None
