"""From a Table to a Sample: its complete rows, in order, with what they are conditioned on."""

from collections.abc import Sequence

import numpy as np

from mtgraph.reading.options import Options
from mtgraph.reading.table import Table
from mtgraph.reading.variables.choice import tidied
from mtgraph.reading.variables.gaps import find_gaps
from mtgraph.reading.variables.order import in_sequence
from mtgraph.reading.variables.roles import Roles, roles_of
from mtgraph.samples.contents import Label, Provenance
from mtgraph.samples.design import Design
from mtgraph.samples.moments import standardised
from mtgraph.samples.observed import incomplete, lagged, observed
from mtgraph.samples.sample import Sample
from mtgraph.samples.series import series_of
from mtgraph.samples.size import Size, require_testable
from mtgraph.samples.subjects import Subjects
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import NotApplicableError, explained_by
from mtgraph.support.memory import require_memory
from mtgraph.support.prose import counted, quoted

Rows = Indices | slice


def table_sample(table: Table, options: Options) -> Sample:
    with explained_by(table.notices):
        roles = roles_of(*tidied(table, options))
        return sample_of(roles, slice(None), roles.table.notices)


def sample_of(roles: Roles, among: Rows, notices: list[str]) -> Sample:
    """The sample of some rows, or of all. What is dropped or assumed is added to `notices`."""
    options, names = roles.options, [roles.names[column] for column in roles.nodes]
    kept, holed = find_gaps(roles, among, notices)
    if holed and options.lags:
        raise NotApplicableError(
            "--missing impute takes the rows to be independent, and would blur the dependence that "
            "--lags adjusts for. Use --missing drop, with which no lag reaches across a gap."
        )
    rows: Rows = among
    follows = None
    if options.lags or roles.times is not None:
        rows, follows = in_sequence(roles, np.arange(len(roles.table.values))[among], kept, notices)
    elif not kept[among].all():
        rows = np.arange(len(kept))[among][kept[among]]
    values = _cells(roles.table.values, rows, roles.nodes)
    require_testable(Size(len(names), len(values)))
    design = _design(roles, rows, notices)
    if follows is not None and options.lags:
        series = series_of(values, names, follows, design, options.lags)
        if (lost := len(values) - len(series.rows)) > series.lags or options.lags == "auto":
            chosen = f"--lags auto chose {counted(series.lags, 'lag')}. " * (options.lags == "auto")
            notices.append(f"{chosen}Used {counted(lost, 'row')} only as the past of later ones.")
        provenance = _provenance(roles, np.asarray(rows)[series.rows], notices)
        return Sample(lagged(series, names, design.take(series.rows), provenance))
    build = incomplete if holed else observed
    return Sample(build(values, names, design, _provenance(roles, rows, notices)))


def _cells(values: Floats, rows: Rows, nodes: Sequence[int]) -> Floats:
    """Without a copy where that is possible, and otherwise with one."""
    if nodes[-1] - nodes[0] == len(nodes) - 1:
        adjacent = values[:, nodes[0] : nodes[-1] + 1]
        if isinstance(rows, np.ndarray) or adjacent.flags.forc:
            return adjacent[rows]
    if isinstance(rows, np.ndarray):
        return values[rows[:, None], nodes]
    return values.T[nodes].T if values.flags.f_contiguous else values.take(nodes, axis=1)


def _design(roles: Roles, rows: Rows, notices: list[str]) -> Design:
    values = roles.table.values
    terms = {
        roles.names[c]: _terms(values[rows, c], c in roles.categories) for c in roles.adjusters
    }
    for name, term in terms.items():
        # One group may well lack a category, or have just one value, of a covariate.
        if roles.groups is None:
            standardised(term, [name] * term.shape[1])
    if roles.subjects is None:
        return Design(terms)
    subjects = Subjects.numbered(str(roles.options.subject), roles.subjects.codes[rows])
    if lone := int(np.count_nonzero(subjects.sizes == 1)):
        notices.append(
            f"{lone:,} of the {subjects.count:,} values of {quoted(subjects.name)} have only one "
            "row, which says nothing about the within-subject graph."
        )
    return Design(terms, subjects)


def _provenance(roles: Roles, rows: Rows, notices: list[str]) -> Provenance:
    labels = [
        Label(name, codes[rows], None if numbers is None else numbers[rows])
        for name, codes, numbers in roles.labels
    ]
    imputing = roles.options.missing == "impute"
    return Provenance(tuple(notices), labels=tuple(labels), parts=roles.parts, imputing=imputing)


def _terms(values: Floats, categorical: bool) -> Floats:
    if not categorical:
        return values[:, None].copy()
    levels = np.unique(values)
    require_memory(
        4 * 8 * len(values) * len(levels),
        f"A covariate with {len(levels):,} categories",
        "Is it an identifier? Merge categories, or leave it out of --adjust-for.",
    )
    return np.asarray(values[:, None] == levels[len(levels) > 1 :], dtype=np.float64)
