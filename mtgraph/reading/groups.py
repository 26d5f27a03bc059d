"""One Sample for each group, from a column of labels or from several tables."""

import copy
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from mtgraph.reading import checked_options, loaded, remembering
from mtgraph.reading.matrices.matrix import matrix_sample, named_matrix
from mtgraph.reading.options import Options, ReadOptions, one_column
from mtgraph.reading.table import Grid
from mtgraph.reading.variables import columns
from mtgraph.reading.variables.choice import tidied
from mtgraph.reading.variables.pairing import Identities, checked_pairs, identities_of
from mtgraph.reading.variables.roles import Roles, roles_of
from mtgraph.reading.variables.sample import sample_of
from mtgraph.samples.contents import MOST_GROUPS
from mtgraph.samples.sample import Sample, contents_of
from mtgraph.support.arrays import Indices
from mtgraph.support.errors import InputError, concerning, explained_by
from mtgraph.support.prose import counted, flag, listed, named, quoted


class Groups(NamedTuple):
    samples: dict[str, Sample]
    """All have the same variables, in the same order."""
    notices: tuple[str, ...]
    """Those that concern no one group."""


def read_groups(data: Any, by: object, reading: ReadOptions) -> Groups:
    if by is not None:
        return _split(data, replace(checked_options(reading), by=one_column(by, "--by")))
    if not isinstance(data, Mapping):
        raise InputError(
            "Name the column of groups with --by, or give each group's data: several files or, in "
            "Python, a mapping from the groups' names to them."
        )
    return _joined({str(name): each for name, each in data.items()}, reading, len(data))


def _split(data: Any, options: Options) -> Groups:
    name = quoted(str(options.by))
    if (
        isinstance(data, Sample)
        or options.covariance
        or isinstance(table := loaded(data, options), Grid)
    ):
        raise InputError("--by needs a table of observations. Give each group's data instead.")
    with explained_by(table.notices):
        roles = roles_of(*tidied(table, options))
        assert roles.groups
        codes, notices = roles.groups.codes, roles.table.notices
        if not 2 <= roles.groups.size <= MOST_GROUPS:
            raise InputError(
                f"{name} has {counted(roles.groups.size, 'value')}, and --by takes 2 to "
                f"{MOST_GROUPS} groups. Name a column of group labels, or merge some of them."
            )
        if (unlabelled := np.flatnonzero(codes < 0)).size:
            where = f"{counted(len(unlabelled), 'row')} without a group in {name}"
            where += f", first in {roles.table.row_name(int(unlabelled[0]))}"
            if options.missing == "error":
                raise InputError(f"Found {where}. Fill them in, or use --missing drop.")
            notices.append(f"Dropped {where}.")
        members = [np.flatnonzero(codes == code) for code in range(roles.groups.size)]
        labelled = {roles.groups.label(code): rows for code, rows in enumerate(members)}
        rows_of = {label: labelled[label] for label in sorted(labelled, key=_natural)}
        spellings = Counter(label.casefold() for label in rows_of)
        if similar := [label for label in rows_of if spellings[label.casefold()] > 1]:
            notices.append(f"Some groups differ only in letter case: {named(similar)}.")
        found = {label: identities_of(roles, rows) for label, rows in rows_of.items()}
        notices += checked_pairs(found, options)
        samples = {}
        for label, rows in rows_of.items():
            own = _interruptions(roles, rows)
            with concerning(label), explained_by(own):
                samples[label] = remembering(sample_of(roles, rows, own), data)
    return Groups(samples, tuple(notices))


def _natural(label: str) -> list[str]:
    """Sorts "day 2" before "day 10"."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", label)]


def _interruptions(roles: Roles, rows: Indices) -> list[str]:
    breaks = int(np.count_nonzero(np.diff(rows) > 1))
    if not breaks or not roles.options.lags or roles.subjects or roles.times is not None:
        return []
    return [
        f"Other rows interrupt this group's {counted(breaks, 'time')}, and lags reach across them. "
        "If each stretch is a series of its own, number them in a column for --subject."
    ]


def _joined(data: dict[str, Any], reading: ReadOptions, count: int) -> Groups:
    if len(data) < count or not 2 <= count <= MOST_GROUPS:
        raise InputError(
            f"Give 2 to {MOST_GROUPS} groups with different names; got {count}: {named(data)}."
        )
    samples, identities, found = {}, {}, set[str]()
    sizes = _sizes(reading.get("observations"), list(data))
    options = Options()
    for name, each in data.items():
        with concerning(name):
            if isinstance(each, Sample):
                if reading:
                    raise InputError(f"A Sample is already read. Give {listed(reading)} to read.")
                samples[name] = each
                continue
            options = checked_options(cast(ReadOptions, {**reading, "observations": sizes[name]}))
            samples[name], identities[name] = _one_group(each, options, found)
    # With a Sample among the groups, there are no options, and so nothing to find.
    columns.positions(options.exclude, [*found, *next(iter(samples.values())).names], "--exclude")
    notices = tuple(checked_pairs(identities, options))
    return Groups(_aligned(samples), notices)


def _sizes(given: object, names: list[str]) -> dict[str, Any]:
    """Each matrix has its own number of observations."""
    if given is None:
        return dict.fromkeys(names)
    if isinstance(given, Mapping):
        sizes = {str(name): size for name, size in given.items()}
    else:
        values = list(given) if isinstance(given, Iterable) else [given]
        sizes = dict(zip(names, values, strict=True)) if len(values) == len(names) else {}
    if set(sizes) != set(names):
        raise InputError(
            f"Give --observations a sample size for each of {named(names)}, in that order and "
            "separated by commas."
        )
    return sizes


def _one_group(data: Any, options: Options, found: set[str]) -> tuple[Sample, Identities]:
    """--exclude may name a variable that only another group has. `found` gains this one's."""

    def for_these(names: Iterable[str], options: Options) -> Options:
        found.update(known := set(names))
        asked = columns.split_names(options.exclude, known)
        return replace(options, exclude=tuple(n for n in asked if {n, n.strip()} & known))

    content = loaded(data, options)
    if isinstance(content, Grid) or options.covariance:
        names = named_matrix(copy.deepcopy(content), options, [])[1]
        return remembering(matrix_sample(content, for_these(names, options)), data), {}
    with explained_by(content.notices):
        found.update(content.names or ())
        table, options = tidied(content, options)
        roles = roles_of(table, for_these(columns.column_names(table), options))
        identities = identities_of(roles, np.arange(len(table.values)))
        return remembering(sample_of(roles, slice(None), table.notices), data), identities


def _aligned(samples: dict[str, Sample]) -> dict[str, Sample]:
    """Variables are matched by name, and take the first group's order."""
    everywhere = set.intersection(*(set(sample.names) for sample in samples.values()))
    extras = {
        group: own
        for group, sample in samples.items()
        if (own := [name for name in sample.names if name not in everywhere])
    }
    if extras:
        odd = list(dict.fromkeys(name for own in extras.values() for name in own))
        leave_out = f", or use {flag('--exclude', odd[:50])}" if len(everywhere) > 1 else ""
        raise InputError(
            "Not every group has the same variables: "
            f"{listed(f'{quoted(group)} has {named(own, 5)}' for group, own in extras.items())}, "
            f"which another lacks. Rename them{leave_out}."
        )
    names = next(iter(samples.values())).names
    return {
        group: sample if sample.names == names else Sample(contents_of(sample).in_order(names))
        for group, sample in samples.items()
    }
