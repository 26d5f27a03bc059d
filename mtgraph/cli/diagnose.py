from pathlib import Path
from typing import Annotated

from typer import Option

from mtgraph.api import diagnose as api
from mtgraph.cli import console
from mtgraph.cli.arguments import (
    Alpha,
    Format,
    FormatOption,
    Jobs,
    MethodOptions,
    Tests,
    bundled,
    method_options,
    split_commas,
)
from mtgraph.cli.source import Data, Source
from mtgraph.reporting import exports
from mtgraph.reporting.diagnosis import conclusion, diagnosis_json, diagnosis_text
from mtgraph.reporting.records import delimited_text
from mtgraph.results.diagnosis import DIAGNOSIS_FORMATS
from mtgraph.support import spelling


@bundled
def diagnose(
    source: Source,
    data: Data = None,
    tests: Tests = None,
    alpha: Alpha = 0.05,
    replications: Annotated[
        int, Option(metavar="R", help="The most trials of each null.")
    ] = api.DEFAULT_REPLICATIONS,
    seed: Annotated[int, Option(metavar="S", help="The seed of the trials.")] = 0,
    jobs: Jobs = 1,
    form: FormatOption = Format.table,
    output: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Also write .json, .png, .svg or .pdf. Repeatable."),
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the rates (.png, .svg, .pdf).")
    ] = None,
    option: MethodOptions = None,
) -> None:
    """Measure whether the guarantee holds on your data, and say what to run.

    It plants nulls in the data, and counts the false edges of the exact test and the robust ones
    (or of any --test), with and without lags.

    \b
    Examples:
      mtgraph diagnose --example marks
      mtgraph diagnose returns.csv --jobs 2 --plot rates.png
    """
    files = [(each, DIAGNOSIS_FORMATS) for each in output or ()]
    files += [(plot, exports.PICTURE_FORMATS)] if plot else []
    exports.check_outputs(files, source.paths(data))
    with console.progress_bar() as progress:
        result = api.diagnose(
            source.data(data),
            split_commas(tests) or None,
            alpha,
            replications=replications,
            seed=seed,
            jobs=jobs,
            options=method_options(option),
            progress=progress,
            **source.options,
        )
    console.notify(result.notices)
    record, best = result._record, result.recommended
    command = spelling.command("select", best, source.words(data)) if best else None
    for target, _ in files:
        if target.suffix.lower() == ".json":
            exports.write_text(target, diagnosis_json(record, command))
        else:
            result.save(target)
        console.tell(f"Wrote {target}")
    if form is Format.csv:
        console.show(delimited_text(result.rates))
        console.tell(f"{conclusion(record)} {command or ''}")
    else:
        console.show((diagnosis_json if form is Format.json else diagnosis_text)(record, command))
