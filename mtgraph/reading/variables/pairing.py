"""Finding the same subjects in two groups, which must be independent."""

import re
from collections.abc import Mapping
from itertools import combinations

import numpy as np

from mtgraph.reading.options import Options
from mtgraph.reading.table.words import Dates
from mtgraph.reading.variables import columns
from mtgraph.reading.variables.keys import levels_of
from mtgraph.reading.variables.roles import Roles
from mtgraph.support.arrays import Indices
from mtgraph.support.errors import InputError
from mtgraph.support.prose import flag, named, quoted

_PERSON = re.compile(r"(?i)((subject|subj|participant|patient|person|respondent)[ _.-]?)?(id|)")

Identities = dict[str, set[str]]


def identities_of(roles: Roles, rows: Indices) -> Identities:
    """Whom the rows may be of: by --subject, or by a left-out `id` or column of distinct words."""
    if roles.subjects:
        levels = {str(roles.options.subject): roles.subjects}
    else:
        aside = {*roles.nodes, *columns.positions(roles.options.exclude, roles.names, "--exclude")}
        levels = {
            name: levels_of(roles.table, column)
            for column, name in enumerate(roles.names)
            if column not in aside
            and (_PERSON.fullmatch(name) or _names_rows(roles, column, rows))
            # Numbering a whole file's rows identifies nobody.
            and not columns.counts_rows(roles.table.values[:, column])
        }
    return {
        name: {each.label(code) for code in np.unique(each.codes[rows]).tolist() if code >= 0}
        for name, each in levels.items()
    }


def _names_rows(roles: Roles, column: int, rows: Indices) -> bool:
    words = roles.table.words.get(column)
    if not words or isinstance(words.texts, Dates) or len(words.texts) < 0.9 * len(rows):
        return False
    return len(np.unique(levels_of(roles.table, column).codes[rows])) >= 0.9 * len(rows)


def checked_pairs(identities: Mapping[str, Identities], options: Options) -> list[str]:
    """Refuse the same subjects in two groups. Where that is only likely, return a notice."""
    notices = {}
    for (first, ones), (second, others) in combinations(identities.items(), 2):
        for name in sorted(ones.keys() & others.keys()):
            if not (shared := sorted(ones[name] & others[name])):
                continue
            groups = f"The groups {quoted(first)} and {quoted(second)}"
            found = (
                f"the same subjects: {quoted(name)} is {named(shared, 3)} in both. Paired samples "
                "are not handled"
            )
            if options.subject or _PERSON.fullmatch(name):
                remedy = (
                    "make the ids distinct"
                    if options.subject
                    else f"say {flag('--exclude', [name])}"
                )
                raise InputError(
                    f"{groups} have {found}. If each group numbers its own subjects, {remedy}."
                )
            if 2 * len(shared) >= min(len(ones[name]), len(others[name])):
                notices[name] = f"{groups} seem to have {found}, and the guarantee excludes them."
    return list(notices.values())
