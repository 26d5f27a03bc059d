"""Turning a table that has its variables in rows."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mtgraph.reading.cells.numerals import is_number
from mtgraph.reading.cells.numeric_header import CORNER
from mtgraph.reading.options import Options
from mtgraph.reading.table import Dates, Table, cell_text, filled_names, transposed_words
from mtgraph.reading.variables import columns
from mtgraph.reading.variables.naming import split_names
from mtgraph.support.arrays import Floats
from mtgraph.support.prose import named
from mtgraph.support.spelling import typed

# What tables of peaks, counts and proteins say about each variable, beside its measurements.
_ANNOTATION = re.compile(
    r"(?i)(?:row|average|avg|mean|med)?\W*(?:m\W?z|rt|r[ei]t(?:ention)?\W*(?:time|index)|mass|mw"
    r"|mol\w*\W*weight|charge|ccs|npeaks|(?:gene|effective|sequence)?\W*length|chr(?:om\w*)?|start"
    r"|end|pos(?:ition)?|base\W?mean|log2?\W*(?:fc|fold\W*change)|[pq]\W*val(?:ue)?|padj|fdr|score"
    r"|(?:unique\W*)?peptides|entrez\W*(?:gene)?\W*(?:id)?)\W*(?:med|min|max|mean)?\W*(?:[(\[].*)?"
)
# In robust standard deviations, for most variables. The less is for a name unlike the others'.
_FAR, _FAR_FOR_AN_ODD_NAME = 4, 2
_FEWEST_OBSERVATIONS, _VARIABLES_COMPARED = 8, 200
_FEWEST_SAMPLES, _ROWS_COMPARED, _DISTINCT = 4, 1000, 0.9
# The variance within a row, as a share of a column's. It is one less the columns' correlation.
_MOST_WITHIN_ROWS = 0.25
_FEATURE = re.compile(
    r"(?i)(gene|probe(.?set)?|transcript|protein|peptide|metabolite|compound|feature|otu|asv|taxon"
    r"|variable|symbol|entrez|ensembl)s?([ _.]?(gene|id|name|symbol))*|id_ref"
)
_OBSERVATION = re.compile(r"(?i)(subj|participant|patient|person|respondent|sample|student).*")
_MOMENT = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d|\d{1,2}:\d\d|\d{4}[- ]?[QMW]?\d{1,2}$")


def transposed(table: Table, options: Options) -> tuple[Table, Options]:
    """The turned table, and the options that are left to apply to it."""
    width = table.values.shape[1]
    written = table.names or [""] * width
    header = filled_names(written, width)
    reasons = columns.non_variables(table, options)
    for column in _columns_of_answers(table, reasons):
        del reasons[column]
    if options.row_labels is None and not table.index and _has_numeric_names(table, header[0]):
        reasons[0] = "row labels"
    labels = [column for column in sorted(reasons) if reasons[column] != columns.EMPTY]
    names, source = _variable_names(table, labels)
    if unused := [header[c] for c in sorted(reasons) if c != source and written[c]]:
        table.notices.append(f"Left out {named(unused)} (labels or empty, not observations).")
    if names is None and table.names and options.row_labels is None:
        table.notices.append(
            "Found no names for the variables. If they are in the first column, say "
            f"{typed('row_labels', True)}."
        )
    # `exclude` can also name columns of the file, such as a gene's length beside its counts.
    variables = set(names or ())
    # A pattern is meant for the variables, unless it fits none of them.
    asked = split_names(options.exclude, [*header, *variables], patterns=False)
    asked = split_names(asked, names or ())
    asked = split_names(asked, [*header, *variables])
    dropped = (set(asked) & set(header)) - variables
    kept = [c for c in range(width) if c not in reasons and header[c] not in dropped]
    turned = Table(
        table.values.T if len(kept) == width else table.values.T[kept],
        names,
        transposed_words(table.words, kept),
        table.lines,
        [header[column] for column in kept] if table.names else None,
        notices=table.notices,
        bare=table.bare,
        transposed=True,
        decimal=table.decimal,
        percent=None if table.percent is None else table.percent.T[kept],
    )
    for column, words in turned.words.items():
        if names and names[column] in options.keys:
            turned.words[column] = replace(words, labels=True)
    exclude = tuple(name for name in asked if name not in dropped)
    return turned, replace(options, exclude=exclude, row_labels=options.row_labels and None)


def note_annotations(turned: Table) -> None:
    """Name the observations that seem to describe the variables, as a peak's mass does."""
    if not (labels := turned.index):
        return
    distances = _distances(turned.values)
    numbered = np.array([any(map(str.isdigit, label)) for label in labels])
    unlike = np.array([bool(_ANNOTATION.fullmatch(label.replace("_", " "))) for label in labels])
    if numbered.mean() > 0.5:
        unlike |= ~numbered & (distances > _FAR_FOR_AN_ODD_NAME)
    # Annotations stand before or after the samples. A far column among those is an outlier.
    far = unlike | (distances > _FAR)
    unlike |= np.logical_and.accumulate(far) | np.logical_and.accumulate(far[::-1])[::-1]
    if unlike.any() and not unlike.all():
        found = list(dict.fromkeys(labels[row] for row in np.flatnonzero(unlike).tolist()))
        turned.notices.append(
            f"Kept {named(found)} among the observations, although unlike the other samples. If "
            f"such a column describes the variables, leave it out with {typed('exclude', found)}."
        )


def note_variables_in_rows(table: Table, names: list[str], nodes: list[int]) -> None:
    """Name `transpose` if a table that was not turned looks like one of genes by samples."""
    if len(nodes) > len(table.values) > 2 and table.lines is not None:
        sign = "The file has more columns than rows"
    elif _has_samples_in_columns(table, names, nodes):
        sign = "Each row has a label of its own, and the columns are much alike, as samples are"
    else:
        return
    table.notices.append(f"{sign}. If its rows are the variables, add {typed('transpose', True)}.")


def _has_samples_in_columns(table: Table, names: list[str], nodes: list[int]) -> bool:
    """Genes differ far more from one another than one gene does between samples."""
    rows = len(table.values)
    if len(nodes) < _FEWEST_SAMPLES or rows < _FEWEST_OBSERVATIONS:
        return False
    headings = [
        names[column]
        for column, words in table.words.items()
        if len(words.texts) >= _DISTINCT * rows and not _are_times(words.texts)
    ]
    headings += [""] * bool(table.index and not _are_times(table.index))
    headings += filter(_FEATURE.fullmatch, (names[0], *names[len(names) - table.index_columns :]))
    if not headings or any(map(_OBSERVATION.fullmatch, headings)):
        return False
    columns_compared = nodes[:: len(nodes) // _VARIABLES_COMPARED + 1]
    some = table.values[:: rows // _ROWS_COMPARED + 1, columns_compared]
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        some = some if (some < 0).any() else np.arcsinh(some)
        spread = np.nanmedian(np.nanvar(some, axis=0))
        if any(map(_FEATURE.fullmatch, headings)):
            return bool(np.nanvar(np.nanmean(some, axis=0)) < _MOST_WITHIN_ROWS * spread)
        return bool(np.nanmean(np.nanvar(some, axis=1, ddof=1)) < _MOST_WITHIN_ROWS * spread)


def _are_times(labels: Sequence[str] | Dates) -> bool:
    return isinstance(labels, Dates) or bool(_MOMENT.match(labels[0]))


def _distances(values: Floats) -> Floats:
    """How far each observation lies from the others, in the median over the variables."""
    if len(values) < _FEWEST_OBSERVATIONS or not values.size:
        return np.zeros(len(values))
    some = values[:, :: values.shape[1] // _VARIABLES_COMPARED + 1]
    # Empty rows and constant variables give NaN, which is not far.
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        # Intensities and counts vary by factors. This is their logarithm, and allows for zeros.
        some = np.where((some < 0).any(axis=0), some, np.arcsinh(some))
        deviations = np.abs(some - np.nanmedian(some, axis=0))
        spreads = 1.4826 * np.nanmedian(deviations, axis=0)
        return np.asarray(np.nanmedian(deviations / np.where(spreads, spreads, np.nan), axis=1))


def _columns_of_answers(table: Table, reasons: dict[int, str]) -> list[int]:
    """Text makes a column labels, unless there are no others: then each is an observation."""
    text = sorted(column for column in reasons if reasons[column] in (columns.TEXT, columns.LISTS))
    if len(reasons) < table.values.shape[1]:
        return []
    return text if table.index else text[1:]


def _has_numeric_names(table: Table, corner: str) -> bool:
    """Such as genes' accession numbers, under the heading `gene`."""
    first = table.values[:, 0]
    return bool(CORNER.fullmatch(corner)) and len(np.unique(first)) == len(first)


def _variable_names(table: Table, labels: list[int]) -> tuple[list[str] | None, int | None]:
    """The names, and the column that they come from. Words are preferred to numbers."""
    wordy = [column for column in labels if column in table.words]
    if not labels or (table.index and not (wordy and all(map(is_number, table.index)))):
        return table.index, None
    source = (wordy or labels)[0]
    found = table.words.get(source)
    words = dict(zip(found, found.values(), strict=True)) if found else {}
    names = [
        words.get(row, f"row {row + 1}" if np.isnan(number) else cell_text(number))
        for row, number in enumerate(table.values[:, source].tolist())
    ]
    return names, source
