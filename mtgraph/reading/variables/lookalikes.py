"""Giving one spelling to the names and labels that look the same."""

from dataclasses import fields, replace
from typing import Any

from mtgraph.reading.options import Options
from mtgraph.reading.table import Table
from mtgraph.reading.table.unicode import appearance, composed
from mtgraph.reading.table.words import Dates


def composed_options(options: Options) -> Options:
    """The options, with their names and words in the Unicode form that tables are read into."""
    given = {field.name: getattr(options, field.name) for field in fields(options)}
    return replace(options, **{name: _composed(value) for name, value in given.items()})


def _composed(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_composed, value))
    return composed(value) if isinstance(value, str) else value


def merge_lookalikes(table: Table) -> None:
    """In each column, labels that look the same take the spelling that comes first."""
    for column, words in table.words.items():
        if isinstance(words.texts, Dates) or all(map(str.isascii, words.texts)):
            continue
        first: dict[str, str] = {}
        texts = [first.setdefault(appearance(text), composed(text)) for text in words.texts]
        table.words[column] = words.renamed(texts)
    for column, labels in table.value_labels.items():
        table.value_labels[column] = {code: composed(text) for code, text in labels.items()}
