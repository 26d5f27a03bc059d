from pathlib import Path
from typing import Annotated

import typer

from mtgraph.cli import console
from mtgraph.cli.arguments import MethodOptions, Replications, method_options
from mtgraph.cli.sections import Sectioned
from mtgraph.registry.discovery import installed
from mtgraph.reporting.text import paragraph
from mtgraph.support.spelling import shell_line

app = typer.Typer(no_args_is_help=True, help="Start a plugin, or check one.", rich_markup_mode=None)


@app.command(cls=Sectioned)
def new(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Letters, digits and hyphens.")],
    directory: Annotated[
        Path, typer.Option(metavar="FOLDER", help="Where to create mtgraph-NAME.")
    ] = Path(),
) -> None:
    """Write an installable package with a working test, procedure and tests.

    \b
    Example:
      mtgraph plugin new my-method
    """
    from mtgraph.testing.scaffold import write_plugin

    folder = write_plugin(name, directory)
    console.show(
        f"Wrote {folder}. Next:\n"
        f"  {shell_line(['pip', 'install', '-e', str(folder.absolute())])}\n"
        f"  mtgraph plugin check {folder.name.removeprefix('mtgraph-')}"
    )


@app.command(cls=Sectioned)
def check(
    name: Annotated[
        str,
        typer.Argument(metavar="NAME", help="Any name that 'mtgraph list' shows, or a package."),
    ],
    replications: Replications = 2000,
    option: MethodOptions = None,
    test: Annotated[
        str, typer.Option(metavar="NAME", help="The test with which procedures are checked.")
    ] = "neyman",
    graph: Annotated[
        str | None, typer.Option(metavar="NAME", help="For a procedure that needs many edges.")
    ] = None,
    variables: Annotated[
        int | None, typer.Option(metavar="N", help="The size of that graph.")
    ] = None,
) -> None:
    """Check a method's interface and, by simulation, its claims. Exits with 1 on failure.

    \b
    Example:
      mtgraph plugin check holm
    """
    from mtgraph.testing.checks import run_checks

    console.notify(installed()[1])
    failed = total = 0
    for finding in run_checks(name, replications, method_options(option), test, graph, variables):
        console.show(paragraph(str(finding), hanging=6))
        failed, total = failed + (not finding.passed), total + 1
    console.show(f"{failed} of {total} checks failed." if failed else f"All {total} checks passed.")
    raise typer.Exit(1 if failed else 0)
