"""Finding the same subjects in two groups, which are then not independent."""

import re
from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mtgraph.samples.columns import MOST_GROUPS, Columns, Key
from mtgraph.support.arrays import Indices
from mtgraph.support.errors import InputError
from mtgraph.support.prose import named, quoted
from mtgraph.support.spelling import typed

_PERSON = re.compile(r"(?i)((subject|subj|participant|patient|person|respondent)[ _.-]?)?(id|)")
_ANY_ID = re.compile(r"(?i:.*[ _.-]id)|.*[a-z]I[Dd]")
_MOMENT = re.compile(r"(?i)(.*[ _.-])?(date|time|timestamp|day|week|month|year|trial|scan|t)")
# A column in which this share of a group's values are distinct names its rows.
_DISTINCT = 0.9
# Measurements that are nearly all distinct are too sparse to share half of their values by chance,
# from about this many rows on. A column that is no measurement shares hardly any.
_LEAST_ROWS, _SHARED_BY_NODES, _SHARED_BY_LABELS = 10, 0.5, 0.1


class Identities(NamedTuple):
    """The values that one column has in one group."""

    labels: set[str]
    least_share: float
    """How many of them another group must have for the two to have subjects in common."""


def identities_of(columns: Columns, rows: Indices) -> dict[str, Identities]:
    """List whom the rows may be of: by their subject, or by any column that looks like an id."""
    if columns.subjects:
        return {columns.subjects.name: Identities(_labels(columns.subjects, rows), 0)}
    found, nodes = {}, set(columns.node_names)
    for key in columns.identifiers:
        count = np.count_nonzero(np.bincount(key.codes[rows] + 1)[1:])
        named_so = _PERSON.fullmatch(key.name) or (
            _ANY_ID.fullmatch(key.name) and count > MOST_GROUPS
        )
        if named_so and key.name not in nodes:
            found[key.name] = Identities(_labels(key, rows), 0)
        elif count >= max(_LEAST_ROWS, _DISTINCT * len(rows)):
            share = _SHARED_BY_NODES if key.name in nodes else _SHARED_BY_LABELS
            found[key.name] = Identities(_labels(key, rows), share)
    return found


def require_independent(
    groups: Mapping[str, Mapping[str, Identities]], subject: str | None
) -> list[str]:
    """Refuse the same subjects in two groups. Where they only share times, return a notice."""
    notices = {}
    for (first, ones), (second, others) in combinations(groups.items(), 2):
        for name in sorted(ones.keys() & others.keys()):
            (mine, least_share), (theirs, _) = ones[name], others[name]
            shared = sorted(mine & theirs)
            if not shared or len(shared) < least_share * min(len(mine), len(theirs)):
                continue
            both = f"The groups {quoted(first)} and {quoted(second)}"
            where, paired = f"{quoted(name)} is {named(shared, 3)} in both", typed("cluster", name)
            if _MOMENT.fullmatch(name) and not subject:
                notices[name] = (
                    f"{both} seem to have been measured together: {where}. If so, use {paired}."
                )
                continue
            otherwise = "make the ids distinct" if subject else f"say {typed('exclude', [name])}"
            raise InputError(
                f"{both} have the same subjects: {where}. To compare paired or overlapping groups, "
                f"use {paired}. If each group numbers its own subjects, {otherwise}."
            )
    return list(notices.values())


def _labels(key: Key, rows: Indices) -> set[str]:
    return {key.label(code) for code in np.unique(key.codes[rows]).tolist() if code >= 0}
