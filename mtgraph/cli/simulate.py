from pathlib import Path
from typing import Annotated

from typer import Option

from mtgraph.cli import console
from mtgraph.cli.arguments import (
    Format,
    FormatOption,
    Imputations,
    Jobs,
    MethodOptions,
    Pairs,
    Procedures,
    Replications,
    Resamples,
    Scheduler,
    Tests,
    method_options,
    numbers,
    split_commas,
)
from mtgraph.inference.pairs import pair_files
from mtgraph.reading import read_matrix
from mtgraph.reporting import exports
from mtgraph.reporting.rates import rates_json, rates_text
from mtgraph.reporting.records import delimited_text
from mtgraph.samples.analysis import checked_lags
from mtgraph.simulation import run
from mtgraph.support.errors import InputError


def simulate(
    observations: Annotated[list[str], Option(metavar="N,N", help="The sample sizes.")],
    variables: Annotated[int | None, Option(metavar="N", help="The number of variables.")] = None,
    graph: Annotated[
        str | None, Option(metavar="NAME", help="empty (the default), chain, hub, random or pairs.")
    ] = None,
    strength: Annotated[
        float | None, Option(metavar="R", help="Each edge's partial correlation.  [default: 0.3]")
    ] = None,
    precision: Annotated[
        Path | None, Option(metavar="FILE", help="Take the true graph from this precision matrix.")
    ] = None,
    distribution: Annotated[
        str, Option(metavar="NAME", help="gaussian, t, or another scenario of 'mtgraph list'.")
    ] = "gaussian",
    degrees_of_freedom: Annotated[
        float | None, Option(metavar="D", help="Of the t distribution.  [default: 5]")
    ] = None,
    autocorrelation: Annotated[
        float, Option(metavar="PHI", help="Of each row with the one before; 1 is a random walk.")
    ] = 0.0,
    lags: Annotated[str, Option(metavar="P|auto", help="Test given the last P rows.")] = "0",
    missing_rate: Annotated[
        float, Option(metavar="SHARE", help="The chance that a cell is missing.")
    ] = 0.0,
    missing: Annotated[
        str | None, Option(metavar="impute|drop", help="What to do then.  [default: impute]")
    ] = None,
    subjects: Annotated[
        int, Option(metavar="G", help="Share the rows among so many subjects.", show_default=False)
    ] = 0,
    variation: Annotated[
        float, Option(metavar="SD", help="How far the subjects' correlations differ.")
    ] = 0.0,
    cluster: Annotated[bool, Option("--cluster", help="Count subjects, not rows.")] = False,
    pairs: Pairs = None,
    tests: Tests = None,
    procedures: Procedures = None,
    alpha: Annotated[
        list[str] | None, Option(metavar="A,A", help="The levels.  [default: 0.05]")
    ] = None,
    replications: Replications = 10_000,
    seed: Annotated[
        int | None,
        Option(metavar="S", help="The samples' seed. By default one is chosen and shown."),
    ] = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    checkpoint: Annotated[
        Path | None, Option(metavar="FILE", help="Keep finished work here, and resume from it.")
    ] = None,
    form: FormatOption = Format.table,
    output: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Also write .csv, .tsv or .json. Repeatable."),
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the rates against n (.png, .svg, .pdf).")
    ] = None,
    option: MethodOptions = None,
    resamples: Resamples = None,
    imputations: Imputations = None,
) -> None:
    """Measure error rates and power on data from a known graph.

    Every test (by default neyman) and procedure (by default holm) sees the same samples.

    \b
    Examples:
      mtgraph simulate --variables 40 --observations 45,80 --test neyman --test fisher-z
      mtgraph simulate --variables 40 --observations 45,60 --graph pairs --strength 0.9 \\
          --procedure bonferroni --procedure max-t --plot rates.png
      mtgraph simulate --variables 20 --observations 300 --distribution t --test neyman,elliptical
    """
    files = [(path, exports.TABLE_FORMATS) for path in output or ()]
    exports.check_outputs(
        [*files, *([(plot, exports.PICTURE_FORMATS)] if plot else [])],
        [precision, checkpoint, *pair_files(pairs or ())],
    )
    if precision and graph:
        raise InputError("Give --graph or --precision, not both.")
    if not precision and variables is None:
        raise InputError("Give the number of variables with --variables, or a --precision matrix.")
    with console.progress_bar() as progress:
        rates = run.simulate(
            variables,
            numbers(observations, int, "--observations"),
            read_matrix(precision) if precision else graph or "empty",
            split_commas(tests) or "neyman",
            split_commas(procedures) or "holm",
            numbers(alpha, float, "--alpha") if alpha else 0.05,
            replications,
            seed,
            jobs,
            pairs=pairs or None,
            strength=strength,
            distribution=distribution,
            degrees_of_freedom=degrees_of_freedom,
            autocorrelation=autocorrelation,
            lags=checked_lags(lags),
            missing_rate=missing_rate,
            missing=missing,
            subjects=subjects,
            variation=variation,
            cluster=cluster,
            options=method_options(option, resamples=resamples, imputations=imputations),
            scheduler=scheduler,
            checkpoint=checkpoint,
            progress=progress,
        )
    console.notify([*rates.attrs["notices"], *filter(None, rates["note"])])
    if seed is None:
        console.notify([f"To repeat this run, add --seed {rates.attrs['seed']}."])
    for path, _ in files:
        delimiter = exports.DELIMITERS.get(path.suffix.lower())
        exports.write_text(
            path, delimited_text(rates, delimiter) if delimiter else rates_json(rates)
        )
        console.tell(f"Wrote {path}")
    if plot:
        from mtgraph.reporting.pictures.canvas import save_figure
        from mtgraph.reporting.pictures.rates import rates_figure

        save_figure(rates_figure(rates), plot)
        console.tell(f"Wrote {plot}")
    printer = {Format.table: rates_text, Format.json: rates_json}.get(form, delimited_text)
    console.show(printer(rates))
