from typing import Annotated

from typer import Argument

from mtgraph.cli import arguments as shared
from mtgraph.cli import console
from mtgraph.cli.arguments import Format
from mtgraph.cli.source import Source, with_source
from mtgraph.network import result_of
from mtgraph.reporting import records
from mtgraph.reporting.explanation import explanation_text
from mtgraph.selection import select
from mtgraph.support.errors import InputError


@with_source
def explain(
    source: Source,
    words: Annotated[
        list[str],
        Argument(metavar="DATA VARIABLE VARIABLE", help="With --example, the two variables alone."),
    ],
    test: shared.Test = "neyman",
    procedure: shared.Procedure = "holm",
    alpha: shared.Alpha = 0.05,
    form: shared.FormatOption = Format.table,
    option: shared.MethodOptions = None,
    resamples: shared.Resamples = None,
    imputations: shared.Imputations = None,
    seed: shared.MethodSeed = None,
) -> None:
    """Show why one pair is, or is not, an edge.

    \b
    Examples:
      mtgraph explain --example marks algebra analysis
      mtgraph explain data.csv Raf Mek --procedure bonferroni
    """
    if len(words) != (2 if source.example else 3):
        raise InputError("Give the data and two variables: mtgraph explain DATA VARIABLE VARIABLE.")
    options = shared.method_options(option, resamples=resamples, imputations=imputations, seed=seed)
    sample = source.read(None if source.example else words[0])
    with console.progress_bar() as progress:
        selection = select(sample, test, procedure, alpha, options=options, progress=progress)
    facts = selection.explain(*words[-2:])
    console.notify(selection.notices)
    if form is Format.json:
        console.show(records.json_text(records.selection_context(result_of(selection)) | facts))
    elif form is Format.csv:
        console.show(records.one_row_text(facts))
    else:
        console.show(explanation_text(result_of(selection), facts))
