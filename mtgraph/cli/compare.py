from mtgraph.api import compare as api
from mtgraph.cli import console
from mtgraph.cli.arguments import (
    Alpha,
    Format,
    FormatOption,
    Pairs,
    Procedures,
    Selectors,
    Tests,
    Tuning,
    bundled,
    split_commas,
)
from mtgraph.cli.source import Data, Source
from mtgraph.reporting.agreement import comparison_json, comparison_text
from mtgraph.reporting.records import delimited_text

# Each rests on other assumptions. Programs index JSON and CSV by the library's defaults, which
# those formats therefore keep as well.
_TESTS = ("neyman", "fisher-z", "sandwich", "elliptical")


@bundled
def compare(
    source: Source,
    tuning: Tuning,
    data: Data = None,
    tests: Tests = None,
    procedures: Procedures = None,
    selectors: Selectors = None,
    alpha: Alpha = 0.05,
    pairs: Pairs = None,
    form: FormatOption = Format.table,
) -> None:
    """Show which edges each test and procedure finds, and where they disagree.

    By default: neyman, fisher-z, sandwich and elliptical, with bonferroni, holm, hommel and
    benjamini-hochberg.

    \b
    Examples:
      mtgraph compare --example marks
      mtgraph compare data.csv --test neyman --procedure holm --procedure max-t
    """
    with console.progress_bar() as progress:
        result = api.compare(
            source.data(data),
            split_commas(tests)
            or (_TESTS if form is Format.table else (*api.DEFAULT_TESTS, *_TESTS)),
            split_commas(procedures) or api.DEFAULT_PROCEDURES,
            alpha,
            selectors=split_commas(selectors),
            pairs=pairs or None,
            options=tuning.options,
            progress=progress,
            jobs=tuning.jobs,
            **source.options,
        )
    console.notify(result.notices)
    if form is Format.json:
        console.show(comparison_json(result._compared, result.notices))
    elif form is Format.csv:
        console.show(delimited_text(result.edges))
    else:
        console.show(comparison_text(result._compared))
