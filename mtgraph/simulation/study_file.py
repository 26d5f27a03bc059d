"""Study files: the arguments of `simulate`, in TOML."""

import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mtgraph.reading import read_matrix
from mtgraph.simulation.graphs import graph_files
from mtgraph.simulation.settings import DECLARED, DEFAULTS, Declared
from mtgraph.support.errors import InputError
from mtgraph.support.prose import listed, quoted, shortened, suggestion
from mtgraph.version import __version__

_KEYS = {name: declared for name, declared in DECLARED.items() if declared.kinds}
_NOUNS = {
    int: "a whole number",
    float: "a number",
    str: "text in quotes",
    bool: "true or false",
    dict: "a table in braces",
}


def read_study(path: Path) -> dict[str, Any]:
    """Read a study file, and refuse unknown keys and values of the wrong type."""
    shown = quoted(str(path))
    try:
        content = path.read_bytes()
        # Windows' editors and PowerShell begin a file with a byte-order mark.
        is_wide = content[:2] in (b"\xff\xfe", b"\xfe\xff")
        study = tomllib.loads(content.decode("utf-16" if is_wide else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot read the study {shown}: {error.strerror}.") from error
    except UnicodeError:
        raise InputError(f"The study {shown} is not UTF-8 text. Save it as that.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"The study {shown} is not valid TOML: {error}. Give each setting once, on a line such "
            'as graph = ["chain", "band"].'
        ) from None
    for key, value in study.items():
        if key not in _KEYS:
            raise InputError(
                f"The study {shown} has the unknown key {quoted(key)}.{suggestion(key, _KEYS)} "
                f"The keys are {listed(_KEYS, len(_KEYS))}."
            )
        if not _fits(value, declared := _KEYS[key]):
            nouns = listed(filter(None, map(_NOUNS.get, declared.kinds)), last="or")
            raise InputError(
                f"In the study {shown}, {key} takes {nouns}"
                f"{', or a list of those' * declared.several}; got {shortened(_toml(value), 80)}."
            )
    return study


def _fits(value: object, declared: Declared) -> bool:
    kinds = {*declared.kinds, *([int] if float in declared.kinds else [])}
    items = value if declared.several and isinstance(value, list) else [value]
    # 1e4 is a float in TOML.
    return all(
        type(each) in kinds or (int in kinds and isinstance(each, float) and each.is_integer())
        for each in items
    )


def study_text(given: Mapping[str, Any]) -> str:
    """Write the settings that decide the result, with any precision matrix in place of its file."""
    settings = {key: given.get(key, DEFAULTS[key]) for key, each in _KEYS.items() if each.decides}
    if graph_files(graphs := settings["graph"]):
        settings["graph"] = [
            each | {"precision": read_matrix(paths[0]).tolist()}
            if (paths := graph_files(each))
            else each
            for each in (graphs if isinstance(graphs, list) else [graphs])
        ]
    lines = [
        f"{key} = {_toml(value)}"
        for key, value in settings.items()
        if value is not None and (value or value != DEFAULTS[key])
    ]
    return "\n".join(
        [f"# A study for mtgraph simulate, saved by mtgraph {__version__}", *lines, ""]
    )


def _toml(value: object) -> str:
    """Spell a value on one line, or a matrix with a line for each row."""
    if isinstance(value, Mapping):
        keys = (key if re.fullmatch(r"[\w-]+", key, re.ASCII) else _toml(key) for key in value)
        entries = (f"{key} = {_toml(each)}" for key, each in zip(keys, value.values(), strict=True))
        return f"{{{', '.join(entries)}}}"
    if isinstance(value, list | tuple):
        is_matrix = bool(value) and isinstance(value[0], list)
        return "[" + (",\n    " if is_matrix else ", ").join(map(_toml, value)) + "]"
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
    return str(value)
