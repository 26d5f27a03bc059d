from typing import Annotated

from typer import Argument

from mtgraph.api.select import SELECTING
from mtgraph.cli import console
from mtgraph.cli.arguments import Format, FormatOption, Method, Pairs, Tuning, bundled
from mtgraph.cli.source import Source
from mtgraph.reporting import records
from mtgraph.reporting.explanation import explain_pair, explanation_text
from mtgraph.reporting.notices import notices_of
from mtgraph.support.errors import InputError


@bundled
def explain(
    source: Source,
    method: Method,
    tuning: Tuning,
    words: Annotated[
        list[str],
        Argument(metavar="DATA VARIABLE VARIABLE", help="With --example, the two variables alone."),
    ],
    pairs: Pairs = None,
    form: FormatOption = Format.table,
) -> None:
    """Show why one pair is, or is not, an edge.

    \b
    Examples:
      mtgraph explain --example marks algebra analysis
      mtgraph explain data.csv Raf Mek --procedure bonferroni
    """
    if len(words) != (2 if source.example else 3):
        raise InputError("Give the data and two variables: mtgraph explain DATA VARIABLE VARIABLE.")
    data = source.data(words[:-2])
    result = method.run(
        SELECTING, data, {"pairs": pairs or None, **source.options}, tuning, auto=False
    )
    facts = explain_pair(result, *words[-2:])
    console.notify(notices_of(result))
    if form is Format.json:
        console.show(records.json_text(records.selection_context(result) | facts))
    elif form is Format.csv:
        console.show(records.one_row_text(facts))
    else:
        console.show(explanation_text(result, facts))
