"""Refusing tables that are too large, before they are loaded."""

from mtgraph.reading.options import Options
from mtgraph.reading.table import is_pattern
from mtgraph.support.errors import InputError
from mtgraph.support.memory import matrix_bytes, require_memory
from mtgraph.support.spelling import typed

# Until a table's columns are classified, a few of them may turn out to be labels.
_LABEL_ALLOWANCE = 20


def require_loadable(rows: int, columns: int, options: Options, *, so_far: bool = False) -> None:
    """Check a table's shape as stored. `so_far` means that more rows may follow."""
    variables, observations = (rows, columns) if options.transpose else (columns, rows)
    if any(map(is_pattern, options.columns or options.exclude + options.adjust_for)):
        # The variables cannot be counted until the names are known.
        variables = 0
    elif options.columns:
        variables = sum(1 + names.count(",") for names in options.columns)
    else:
        variables -= sum(1 + names.count(",") for names in options.exclude + options.adjust_for)
    if variables > options.max_variables + _LABEL_ALLOWANCE:
        require_few_enough(variables, observations, options, at_least=so_far and options.transpose)
    require_memory(
        2 * 8 * rows * columns + matrix_bytes(max(variables, 0)),
        f"A table of {'at least ' if so_far else ''}{rows:,} rows and {columns:,} columns",
        f"Use a part of it.{_transpose_hint(variables, observations, options)}",
    )


def require_few_enough(
    variables: int, observations: int, options: Options, *, at_least: bool = False
) -> None:
    """Refuse more variables than the options allow."""
    if variables > options.max_variables:
        raise InputError(
            f"{'At least ' if at_least else ''}{variables:,} variables are more than the limit of "
            f"{options.max_variables:,}. Choose some with {typed('columns')}, or raise "
            f"{typed('max_variables')}." + _transpose_hint(variables, observations, options)
        )


def _transpose_hint(variables: int, observations: int, options: Options) -> str:
    if variables <= observations or options.covariance:
        return ""
    if options.transpose:
        return f" If the variables are in columns, leave out {typed('transpose', True)}."
    return f" If the variables are in rows, add {typed('transpose', True)}."
