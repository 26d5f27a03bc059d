from pathlib import Path
from typing import Annotated

from typer import Option

from mtgraph.cli import console
from mtgraph.cli.arguments import Jobs, Replications, Scheduler
from mtgraph.reporting.exports import PICTURE_FORMATS, write_text
from mtgraph.reporting.rates import rates_json
from mtgraph.reporting.records import delimited_text
from mtgraph.simulation.paper import SAMPLE_SIZES, paper_experiment
from mtgraph.support.errors import InputError
from mtgraph.support.prose import quoted
from mtgraph.support.writing import require_writable


def reproduce(
    output: Annotated[Path, Option(metavar="FOLDER", help="Where to write numbers and figures.")],
    replications: Replications = 20_000,
    seed: Annotated[int, Option(metavar="S", help="The samples' seed.")] = 1,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
) -> None:
    """Redo the experiment of Koldanov, Koldanov and Pardalos.

    Bonferroni's family-wise error rate against n, on independent variables, for N = 3, 40 and 80.

    \b
    Example:
      mtgraph reproduce --output paper --jobs 2
    """
    try:
        output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {quoted(str(output))}: {error.strerror}. Choose another."
        ) from error
    table, record = output / "fwer.csv", output / "fwer.json"
    pictures = {n: [output / f"fwer_N{n}{kind}" for kind in PICTURE_FORMATS] for n in SAMPLE_SIZES}
    paths = [table, record, *(path for each in pictures.values() for path in each)]
    for path in paths:
        require_writable(path)
    with console.progress_bar() as progress:
        rates = paper_experiment(replications, seed, jobs, scheduler, progress)

    from mtgraph.reporting.pictures.canvas import save_figure
    from mtgraph.reporting.pictures.rates import paper_figure

    write_text(table, delimited_text(rates))
    write_text(record, rates_json(rates))
    for variables, each in pictures.items():
        figure = paper_figure(rates[rates["variables"] == variables])
        for path in each:
            save_figure(figure, path)
    console.show("\n".join(map(str, paths)))
