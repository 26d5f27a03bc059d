"""One Sample for each of the groups that are compared."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mtgraph.samples.analysis import Analysis
from mtgraph.samples.building import build_sample
from mtgraph.samples.columns import MOST_GROUPS, Columns
from mtgraph.samples.pairing import identities_of, require_independent
from mtgraph.samples.sample import Sample, contents_of
from mtgraph.support.arrays import Indices
from mtgraph.support.errors import InputError, concerning, explained_by
from mtgraph.support.prose import counted, listed, named, quoted
from mtgraph.support.spelling import typed


class Groups(NamedTuple):
    samples: dict[str, Sample]
    """All have the same variables, in the same order."""
    notices: tuple[str, ...]
    """Those that concern no one group."""


def split(columns: Columns, analysis: Analysis, settings: Mapping[str, Any]) -> Groups:
    """Split a table by its column of groups, which are taken in the order of their labels."""
    assert columns.groups
    groups, name, notices = columns.groups, quoted(columns.groups.name), list(columns.notices)
    with explained_by(notices):
        if not 2 <= groups.size <= MOST_GROUPS:
            raise InputError(
                f"{name} has {counted(groups.size, 'value')}, and {typed('by')} takes 2 to "
                f"{MOST_GROUPS} groups. Name a column of group labels, or merge some of them."
            )
        if (unlabelled := np.flatnonzero(groups.codes < 0)).size:
            where = f"{counted(len(unlabelled), 'row')} without a group in {name}"
            where += f", first in {columns.row_name(int(unlabelled[0]))}"
            if analysis.missing == "error":
                raise InputError(f"Found {where}. Fill them in, or use {typed('missing', 'drop')}.")
            notices.append(f"Dropped {where}.")
        members = {groups.label(c): np.flatnonzero(groups.codes == c) for c in range(groups.size)}
        members = {label: members[label] for label in sorted(members, key=_natural)}
        spellings = Counter(label.casefold() for label in members)
        if similar := [label for label in members if spellings[label.casefold()] > 1]:
            notices.append(f"Some groups differ only in letter case: {named(similar)}.")
        if not columns.clusters:
            found = {label: identities_of(columns, rows) for label, rows in members.items()}
            notices += require_independent(found, analysis.subject)
        samples = {}
        for label, rows in members.items():
            with concerning(label):
                own = _interruptions(columns, analysis, rows)
                samples[label] = build_sample(columns, analysis, settings, rows, own)
    return Groups(samples, tuple(notices))


def aligned(samples: Mapping[str, Sample]) -> dict[str, Sample]:
    """Match the groups' variables by name, in the first group's order."""
    require_same_variables({name: sample.names for name, sample in samples.items()}, "group")
    names = next(iter(samples.values())).names
    return {
        group: sample if sample.names == names else Sample(contents_of(sample).in_order(names))
        for group, sample in samples.items()
    }


def require_same_variables(variables: Mapping[str, Sequence[str]], kind: str) -> None:
    """Name each group or file that lacks a variable which another has."""
    anywhere = dict.fromkeys(name for own in variables.values() for name in own)
    lacking = {
        owner: absent
        for owner, own in variables.items()
        if (absent := sorted(anywhere.keys() - set(own), key=list(anywhere).index))
    }
    if lacking:
        odd = list(dict.fromkeys(name for absent in lacking.values() for name in absent))
        leave_out = f", or use {typed('exclude', odd[:50])}" if len(anywhere) > len(odd) + 1 else ""
        faults = (f"{quoted(owner)} lacks {named(absent, 5)}" for owner, absent in lacking.items())
        raise InputError(
            f"Not every {kind} has the same variables: {listed(faults, 6)}. Rename them{leave_out}."
        )


def _natural(label: str) -> list[str]:
    """Sorts "day 2" before "day 10"."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", label)]


def _interruptions(columns: Columns, analysis: Analysis, rows: Indices) -> list[str]:
    breaks = int(np.count_nonzero(np.diff(rows) > 1))
    if not breaks or not analysis.lags or columns.subjects or columns.clusters or columns.times:
        return []
    return [
        f"Other rows interrupt this group's {counted(breaks, 'time')}, and lags reach across them. "
        f"If each stretch is a series of its own, number them in a column for {typed('subject')}."
    ]
