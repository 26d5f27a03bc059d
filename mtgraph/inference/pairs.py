"""From the user's `pairs` to a family of hypotheses."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mtgraph.core.hypotheses import Hypotheses, chosen_among
from mtgraph.reading import read_cells
from mtgraph.reading.cells.numerals import is_missing, is_number, lone_number
from mtgraph.reading.options import Options
from mtgraph.reading.variables.naming import split_names
from mtgraph.samples.names import as_list
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Indices
from mtgraph.support.errors import InputError
from mtgraph.support.prose import named, quoted, suggestion
from mtgraph.support.spelling import typed
from mtgraph.support.writing import files_among, user_path

_FORMS = (
    "Give a variable's name, two names or patterns as ('gene_*', 'lipid_*'), or a table with the "
    "columns source, target and perhaps weight."
)
_COLUMNS = ("source", "target", "weight")
# What programs call a second column of the same name: weight.1, weight (2), weight...4.
_NUMBERING = re.compile(r"s?[\W_]*\d*\W*$")
_LIKE_WEIGHT = re.compile(
    r".*w[ei]{1,2}[ght]{2,3}.*|w|wg?ts?|prior(s|ity)?|importance|gewicht(e|ung)?|poids|pes[oi]s?"
)


class _Rule(NamedTuple):
    """Every pair of a source with a target gets the weight."""

    source: str
    target: str
    weight: Any = 1.0
    place: str = ""
    """Where it stands in a table."""


def listed_pairs(given: Any) -> list[Any]:
    """Put `pairs` in a form that can be stored and used again: a list of texts and of tuples."""
    if hasattr(given, "columns") or isinstance(given, Mapping):
        return [tuple(rule[:3]) for rule in _rules_in(given, "The table of pairs")]
    is_one = isinstance(given, tuple) and all(isinstance(each, str | Real) for each in given)
    items = [given] if is_one else as_list(given)
    return [
        os.fspath(item) if isinstance(item, str | os.PathLike) else _checked(item) for item in items
    ]


def names_any(items: Sequence[Any], names: Sequence[str]) -> bool:
    """Tell whether a tested pair names one of these, itself or by a pattern other than `*`."""
    for item in items:
        # The other variables are not known here. What is really wrong is refused later.
        with suppress(InputError):
            sides = {side for rule in _rules(item, names) if rule.weight for side in rule[:2]}
            if not set(names).isdisjoint(split_names(list(sides - {"*"}), names)):
                return True
    return False


def chosen_family(
    items: Sequence[Any], every: Hypotheses, sample: Sample | None = None
) -> Hypotheses:
    """Choose among `every` pair. A later item overrides an earlier one, and weight 0 leaves out.

    The `sample` can tell why a column is no variable.
    """
    positions = {name: position for position, name in enumerate(every.names)}
    known: dict[str, Indices] = {}

    def find(text: str, place: str) -> Indices:
        if text not in known:
            known[text] = np.array(_matches(text, positions, place, sample))
        return known[text]

    # For each source and target, the number of the last rule that names them, or 0.
    latest, weights = np.zeros((len(positions),) * 2, dtype=np.int32), [0.0]
    for rule in (rule for item in items for rule in _rules(item, every.names)):
        sources, targets = find(rule.source, rule.place), find(rule.target, rule.place)
        if len(sources) == len(targets) == 1 and sources[0] == targets[0]:
            raise InputError(
                f"{_opening(rule.place)} {quoted(every.names[sources[0]])} is paired with itself. "
                "Name two different variables."
            )
        latest[sources[:, None], targets] = len(weights)
        if not every.directed:
            latest[targets[:, None], sources] = len(weights)
        weights.append(_weight(rule))
    sources, targets = np.nonzero(latest)
    entries, first = np.unique(every.entries(sources, targets), return_index=True)
    chosen = np.array(weights)[latest[sources[first], targets[first]]]
    if not (tested := (entries >= 0) & (chosen > 0)).any():
        raise InputError(
            f"{_opening()} no pair is left to test. Name at least one, with a weight above 0."
        )
    return chosen_among(every, entries[tested], chosen[tested])


def _checked(item: Any) -> tuple[Any, ...]:
    parts = as_list(item)
    if len(parts) not in (2, 3) or not all(isinstance(each, str | Real) for each in parts):
        raise InputError(f"{_opening()} {quoted(str(item))} is not a pair. {_FORMS}")
    return (str(parts[0]), str(parts[1]), *parts[2:])


def _rules(item: Any, names: Sequence[str]) -> Iterable[_Rule]:
    """A name can hold a colon, so a text is first taken whole."""
    if isinstance(item, tuple):
        return [_Rule(*item)]

    def is_known(text: str) -> bool:
        found = split_names([text], names)
        return bool(found) and set(found) <= set(names)

    if item in names or is_known(item):
        return [_Rule(item, "*")]
    if files_among([item]):
        return _rules_in(user_path(item), f"The file of pairs {quoted(item)}")
    splits = [_Rule(item[:at], item[at + 1 :]) for at, mark in enumerate(item) if mark == ":"]
    if not splits and Path(item).suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx"):
        raise InputError(f"{_opening()} there is no file or variable {quoted(item)}.")
    splits.sort(key=lambda rule: -is_known(rule.source) - is_known(rule.target))
    return splits[:1] or [_Rule(item, "*")]


def _rules_in(data: Any, subject: str) -> Iterator[_Rule]:
    try:
        found, places = read_cells(data, ("source", "target"))
    except InputError as error:
        raise InputError(f"{subject} cannot be used. {error}") from error
    _refuse_unused_columns(found, subject)
    columns = dict(found)
    weights = columns.get("weight") or ["1"] * len(places)
    for row, cells in enumerate(zip(columns["source"], columns["target"], weights, strict=True)):
        rule = _Rule(*cells, place=f"{subject}, {places[row]}:")
        if not all(cells):
            raise InputError(f"{rule.place} a cell is empty. Fill it in, or remove that row.")
        if (number := lone_number(rule.weight)) is not None:
            rule = rule._replace(weight=number)
        yield rule._replace(weight=_weight(rule))


def _refuse_unused_columns(columns: list[tuple[str, list[str]]], subject: str) -> None:
    """Refuse a column that seems meant as sources, targets or weights, but would be ignored."""
    names = [name for name, _ in columns]
    for role in _COLUMNS:
        alike = [name for name in names if _NUMBERING.sub("", name, count=1) == role]
        # Beside `source`, a column `sources` may well hold citations.
        if (len(alike) if role == "weight" else names.count(role)) > 1:
            raise InputError(
                f"{subject} has more than one column of {role}s: {named(alike)}. Keep one, and "
                f"call it {role}."
            )
    if "weight" in names:
        return
    # A first column without a name numbers the rows.
    others = [each for each in columns[not names[0] :] if each[0] not in _COLUMNS and any(each[1])]
    numeric = [name for name, cells in others if _holds_numbers(cells)]
    suspects = [
        name
        for name, _ in others
        if _NUMBERING.sub("", name, count=1) == "weight"
        # A table of edges has several columns of numbers, and none of them is meant as a weight.
        or (name in numeric and (len(numeric) == 1 or _LIKE_WEIGHT.fullmatch(name)))
    ]
    if suspects:
        which = f"the column {quoted(suspects[0])}" if suspects[0] else "a column without a name"
        raise InputError(
            f"{subject} has {which}, which would not be used. If it holds the weights, call it "
            "weight. If not, remove it."
        )


def _holds_numbers(cells: list[str]) -> bool:
    """Gaps and a few slips do not make it a column of text."""
    options = Options()
    known = [cell for cell in cells if not is_missing(cell, options)]
    return 2 * sum(map(is_number, known)) >= max(len(known), 1)


def _matches(
    text: str, positions: Mapping[str, int], place: str, sample: Sample | None
) -> list[int]:
    if text in positions:
        return [positions[text]]
    names = list(positions)
    for name in (found := split_names([text], names) or [text]):
        if name not in positions:
            if reason := sample and _why_no_node(name, sample):
                raise InputError(f"{_opening(place)} {quoted(name)} is no node, since {reason}.")
            problem = "no variable matches" if "*" in name else "there is no variable"
            raise InputError(
                f"{_opening(place)} {problem} {quoted(name)}.{suggestion(name, names)} "
                f"The variables are {named(names)}."
            )
    return [positions[name] for name in dict.fromkeys(found)]


def _why_no_node(name: str, sample: Sample) -> str:
    for block, members in sample.provenance.blocks.items():
        if name in members:
            return f"it is in the block {quoted(block)}. Name that block, or take it out of it"
    if name in sample.covariates:
        return f"it is a covariate. Take it out of {typed('adjust_for')}"
    if name in as_list(sample.provenance.settings.get("exclude", ())):
        return f"it is excluded. Take it out of {typed('exclude')}"
    if any(each.name == name and each.numbers is None for each in sample.provenance.labels):
        return f"it is text. Use {typed('mixed', True)} or {typed('categorical', [name])}"
    return ""


def _weight(rule: _Rule) -> float:
    if not isinstance(rule.weight, Real) or not 0 <= float(rule.weight) < np.inf:
        raise InputError(
            f"{_opening(rule.place)} the weight of {quoted(rule.source)} with "
            f"{quoted(rule.target)} is {rule.weight!r}. A weight is a positive number, or 0 for a "
            "pair that is not tested."
        )
    return float(rule.weight)


def _opening(place: str = "") -> str:
    return place or f"{typed('pairs').removesuffix('=')}:"
