"""Writing a new plugin package from the templates beside this file."""

import re
import shutil
import tempfile
from pathlib import Path
from string import Template

from mtgraph.registry.discovery import installed, normalised
from mtgraph.support.errors import InputError
from mtgraph.support.prose import quoted
from mtgraph.support.spelling import typed
from mtgraph.version import __version__

_FILES = {
    "pyproject.toml": "pyproject.toml.txt",
    "README.md": "README.md.txt",
    "$module/__init__.py": "module.py.txt",
    "tests/test_$module.py": "tests.py.txt",
}


def write_plugin(name: str, directory: Path) -> Path:
    """Create `directory`/mtgraph-NAME, whole or not at all."""
    name = normalised(name).removeprefix("mtgraph-")
    if not re.fullmatch(r"[a-z][a-z0-9]*(-[a-z0-9]+)*", name):
        raise InputError(
            f"{quoted(name)} cannot name a package. Start with a letter, and use letters, digits "
            "and single hyphens, as in my-method."
        )
    folder = directory / f"mtgraph-{name}"
    if folder.exists():
        raise InputError(
            f"{quoted(str(folder))} already exists. Choose another name or {typed('directory')}."
        )
    for entry in installed()[0].entries:
        if (
            entry.kind in ("test", "procedure")
            and name in entry.spellings
            and normalised(entry.package) != folder.name
        ):
            raise InputError(
                f"'{name}' is already a method of {entry.package}. Choose another name."
            )
    words = {
        "name": name,
        "module": folder.name.replace("-", "_"),
        "Name": name.title().replace("-", ""),
        "version": __version__,
    }
    try:
        directory.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=directory) as scratch:
            draft = Path(scratch, folder.name)
            for target, source in _FILES.items():
                text = (Path(__file__).parent / "template" / source).read_text(encoding="utf-8")
                path = draft / Template(target).substitute(words)
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text(Template(text).substitute(words), encoding="utf-8")
            shutil.move(draft, folder)
    except OSError as error:
        raise InputError(f"Cannot create {quoted(str(folder))}: {error.strerror}.") from error
    return folder
