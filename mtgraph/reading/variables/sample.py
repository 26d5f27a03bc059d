"""From a Table to a Sample: which columns are variables, and which rows are complete."""

import numpy as np

from mtgraph.reading.limits import require_few_enough
from mtgraph.reading.options import Options
from mtgraph.reading.table import Table
from mtgraph.reading.variables import columns
from mtgraph.reading.variables.choice import chosen_nodes, tidied
from mtgraph.samples.contents import Provenance
from mtgraph.samples.design import Design
from mtgraph.samples.moments import column_sums, standardised
from mtgraph.samples.observed import observed
from mtgraph.samples.sample import Sample
from mtgraph.samples.size import Size, require_testable
from mtgraph.support.arrays import Floats, Mask
from mtgraph.support.errors import InputError, explained_by
from mtgraph.support.memory import require_memory
from mtgraph.support.prose import counted, flag, listed, named, quoted


def table_sample(table: Table, options: Options) -> Sample:
    with explained_by(table.notices):
        table, options = tidied(table, options)
        names = columns.column_names(table)
        adjusters = columns.positions(options.adjust_for, names, "--adjust-for")
        nodes = chosen_nodes(table, names, options, set(adjusters))
        require_few_enough(len(nodes), len(table.values), options)
        require_testable(Size(len(nodes), len(table.values)))
        categories = _categories(table, names, adjusters, options)
        for column in (*nodes, *adjusters):
            if column not in categories:
                columns.refuse_bad_cells(
                    table, column, names[column], covariate=column in adjusters
                )
        kept = _complete_rows(table, names, [*nodes, *adjusters], options)
        require_testable(Size(len(nodes), int(kept.sum())))
        terms = {names[c]: _terms(table.values[kept, c], c in categories) for c in adjusters}
        for name, term in terms.items():
            standardised(term, [name] * term.shape[1])
        if nodes != list(range(len(names))) or not kept.all():
            table.values = table.values[np.flatnonzero(kept)[:, None], nodes]
        return Sample(
            observed(
                table.values,
                [names[column] for column in nodes],
                Design(terms),
                Provenance(tuple(table.notices)),
            )
        )


def _categories(table: Table, names: list[str], adjusters: list[int], options: Options) -> set[int]:
    """Find the categorical covariates, and replace their cells by level numbers."""
    declared = columns.positions(options.categorical, names, "--categorical")
    if unused := [names[column] for column in declared if column not in adjusters]:
        raise InputError(f"--categorical is for covariates. Add {flag('--adjust-for', unused)}.")
    categories = set()
    for column in adjusters:
        name, values = names[column], table.values[:, column]
        levels = np.unique(values[~np.isnan(values)])
        if column in declared or name in table.categorical or columns.is_text(table, column):
            words = table.words.get(column, {})
            known = ~np.isnan(values)
            values[known] = np.searchsorted(levels, values[known])
            codes = {word: len(levels) + i for i, word in enumerate(dict.fromkeys(words.values()))}
            values[list(words)] = [codes[word] for word in words.values()]
            categories.add(column)
            _note_similar_levels(table, name, list(codes))
        elif 2 < len(levels) <= 12 and (levels == np.round(levels)).all():
            table.notices.append(
                f"Adjusted for {quoted(name)} as a number. If its {len(levels)} values are "
                f"categories, add {flag('--categorical', [name])}."
            )
    return categories


def _note_similar_levels(table: Table, name: str, levels: list[str]) -> None:
    if len({level.casefold() for level in levels}) < len(levels):
        table.notices.append(
            f"Some levels of {quoted(name)} differ only in letter case, and were kept apart: "
            f"{named(sorted(levels, key=str.casefold))}."
        )


def _terms(values: Floats, categorical: bool) -> Floats:
    if not categorical:
        return values[:, None]
    levels = np.unique(values)
    require_memory(
        4 * 8 * len(values) * len(levels),
        f"A covariate with {len(levels):,} categories",
        "Is it an identifier? Merge categories, or leave it out of --adjust-for.",
    )
    return np.asarray(values[:, None] == levels[len(levels) > 1 :], dtype=np.float64)


def _complete_rows(table: Table, names: list[str], used: list[int], options: Options) -> Mask:
    values = table.values
    finite = np.isfinite(column_sums(values))
    kept = np.ones(len(values), dtype=np.bool_)
    gaps: dict[int, int] = {}
    for column in (column for column in used if not finite[column]):
        if (infinite := np.isinf(values[:, column])).any():
            place = table.place(int(infinite.argmax()), column, names[column])
            raise InputError(
                f"An infinite value stands in {place}. Correct it, or treat it as missing with "
                "--na inf,-inf."
            )
        if (missing := np.isnan(values[:, column])).any():
            gaps[column] = int(missing.sum())
            kept &= ~missing
    if not gaps:
        return kept
    worst_first = sorted(gaps, key=lambda column: -gaps[column])
    where = listed(f"{gaps[column]:,} in {quoted(names[column])}" for column in worst_first)
    if options.missing == "error":
        raise InputError(
            f"Values are missing ({where}), first in {table.row_name(int(kept.argmin()))}. Fill "
            "them in, or drop those rows with --missing drop."
        )
    dropped = len(kept) - int(kept.sum())
    table.notices.append(
        f"Dropped {dropped:,} of {counted(len(kept), 'row')} for missing values: {where}."
    )
    return kept
