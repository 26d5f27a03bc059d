"""One Sample for each of the groups that are compared, which must not share subjects unawares."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from mtgraph.samples.analysis import Analysis
from mtgraph.samples.building import build_sample
from mtgraph.samples.columns import MOST_GROUPS, Columns, Key
from mtgraph.samples.moments import Moments
from mtgraph.samples.names import natural_order
from mtgraph.samples.nodes import require_signs
from mtgraph.samples.sample import Sample, assembled, unchecked
from mtgraph.support.arrays import Indices
from mtgraph.support.errors import InputError, concerning, explained_by
from mtgraph.support.prose import counted, listed, named, quoted
from mtgraph.support.spelling import typed

_PERSON = re.compile(r"(?i)((subject|subj|participant|patient|person|respondent)[ _.-]?)?(id|)")
_ANY_ID = re.compile(r"(?i:.*[ _.-]id)|.*[a-z]I[Dd]")
_MOMENT = re.compile(r"(?i)(.*[ _.-])?(date|time|timestamp|day|week|month|year|trial|scan|t)")
# A column in which this share of a group's values are distinct names its rows.
_DISTINCT = 0.9
# Measurements that are nearly all distinct are too sparse to share half of their values by chance,
# from about this many rows on. A column that is no measurement shares hardly any.
_LEAST_ROWS, _SHARED_BY_NODES, _SHARED_BY_LABELS = 10, 0.5, 0.1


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
        members = {label: members[label] for label in sorted(members, key=natural_order)}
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
    return Groups(aligned(samples), tuple(notices))


def aligned(samples: Mapping[str, Sample]) -> dict[str, Sample]:
    """Match the groups' variables by name, in the first group's order."""
    require_comparable(samples)
    require_same_variables({name: sample.names for name, sample in samples.items()}, "group")
    names = next(iter(samples.values())).names
    return {
        group: sample if sample.names == names else _reordered(sample, names)
        for group, sample in samples.items()
    }


def require_comparable(samples: Mapping[str, Sample]) -> None:
    """Refuse categories whose edges have no sign, or another one in each group."""
    for sample in samples.values():
        require_signs(sample, "A difference")
    if len({sample.provenance.analysis.marginal for sample in samples.values()}) > 1:
        raise InputError(
            f"Only some groups were read with {typed('marginal', True)}. Read all alike."
        )
    codings = [set(sample.provenance.categories) for sample in samples.values()]
    if odd := sorted({each.name for each in set.union(*codings) - set.intersection(*codings)}):
        raise InputError(
            f"The groups do not all have the same two levels of {named(odd)}, each in enough rows. "
            f"Write the levels alike, or use {typed('exclude', odd)}."
        )


def _reordered(sample: Sample, names: Sequence[str]) -> Sample:
    """The same sample, with its variables in another order."""
    known = {name: position for position, name in enumerate(sample.names)}
    order, provenance = [known[name] for name in names], sample.provenance
    if sample._values is None:
        upper, deviations = sample._moments
        return assembled(
            names=tuple(names),
            size=sample.size,
            covariates=sample.covariates,
            provenance=provenance,
            moments=Moments(upper[np.ix_(order, order)], deviations[order]),
        )
    if provenance.dropped is not None:
        dropped = None if provenance.categories else provenance.dropped[:, order]
        provenance = replace(provenance, dropped=dropped)
    series = sample._series
    return unchecked(
        sample.recorded[:, order],
        names,
        replace(sample._design, past=[each[:, order] for each in sample._design.past]),
        provenance,
        has_gaps=sample._has_gaps,
        series=series and replace(series, values=series.values[:, order]),
        unfiltered=sample._unfiltered and _reordered(sample._unfiltered, names),
    )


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


def _interruptions(columns: Columns, analysis: Analysis, rows: Indices) -> list[str]:
    breaks = int(np.count_nonzero(np.diff(rows) > 1))
    if not breaks or not analysis.lags or columns.subjects or columns.clusters or columns.times:
        return []
    return [
        f"Other rows interrupt this group's {counted(breaks, 'time')}, and lags reach across them. "
        f"If each stretch is a series of its own, number them in a column for {typed('subject')}."
    ]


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
