from mtgraph import comparison
from mtgraph.cli import arguments as shared
from mtgraph.cli import console
from mtgraph.cli.analysis import Tuning
from mtgraph.cli.arguments import Format
from mtgraph.cli.bundles import bundled
from mtgraph.cli.source import Data, Source
from mtgraph.reporting.agreement import comparison_json, comparison_text
from mtgraph.reporting.records import delimited_text


@bundled
def compare(
    source: Source,
    tuning: Tuning,
    data: Data = None,
    tests: shared.Tests = None,
    procedures: shared.Procedures = None,
    alpha: shared.Alpha = 0.05,
    form: shared.FormatOption = Format.table,
) -> None:
    """Show which edges each test and procedure finds, and where they disagree.

    By default: the four Gaussian tests, with bonferroni, holm, hommel and benjamini-hochberg.

    \b
    Examples:
      mtgraph compare --example marks
      mtgraph compare data.csv --test neyman --procedure holm --procedure max-t
    """
    with console.progress_bar() as progress:
        result = comparison.compare(
            source.data(data),
            shared.split_commas(tests) or comparison.DEFAULT_TESTS,
            shared.split_commas(procedures) or comparison.DEFAULT_PROCEDURES,
            alpha,
            options=tuning.options,
            progress=progress,
            jobs=tuning.jobs,
            **source.options,
        )
    console.notify(result.notices)
    if form is Format.json:
        console.show(comparison_json(comparison.results_of(result), result.skipped, result.notices))
    elif form is Format.csv:
        console.show(delimited_text(result.edges))
    else:
        console.show(comparison_text(comparison.results_of(result), result.skipped))
