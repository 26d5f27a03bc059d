"""The command line. Each command parses its arguments, calls the library, and prints."""

import atexit
import gc
import os
import signal
import sys
import traceback
import warnings
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from mtgraph.cli import (
    compare,
    console,
    diagnose,
    difference,
    explain,
    listing,
    plugin,
    power,
    rank,
    reproduce,
    select,
    simulate,
)
from mtgraph.cli.sections import Sectioned
from mtgraph.registry.discovery import installed
from mtgraph.support.errors import MtgraphError
from mtgraph.support.spelling import spelling_for
from mtgraph.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.command("select", cls=Sectioned)(select.select)
app.command("diagnose", cls=Sectioned)(diagnose.diagnose)
app.command("difference", cls=Sectioned)(difference.difference)
app.command("temporal", cls=Sectioned)(select.temporal)
app.command("rank", cls=Sectioned)(rank.rank)
app.command("compare", cls=Sectioned)(compare.compare)
app.command("explain", cls=Sectioned)(explain.explain)
app.command("power", cls=Sectioned)(power.power)
app.command("simulate", cls=Sectioned)(simulate.simulate)
app.command("reproduce", cls=Sectioned)(reproduce.reproduce)
app.command("list", cls=Sectioned)(listing.list_methods)
app.add_typer(plugin.app, name="plugin")


def _show_version(wanted: bool) -> None:
    if wanted:
        console.show(f"mtgraph {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Which of my variables are directly related, and how sure can I be?

    \b
    Examples:
      mtgraph select --example marks
      mtgraph select data.csv --auto --output report.html
      mtgraph power --variables 50 --partial-correlation 0.3 --power 0.8
    """


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Bad input ends with status 2 and a message; Ctrl-C and a closed pipe end quietly."""
    console.prepare_streams()
    if arguments is None:
        # The process is ours. Searching the imported libraries for garbage, during their import and
        # again at exit, would take a tenth of a typical command's time.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    # Ending by exception removes half-written drafts, saves checkpoints and stops workers. A signal
    # that is being ignored, as under nohup, stays so.
    previous = {
        number: signal.signal(number, lambda received, frame: sys.exit(128 + received))
        for number in (getattr(signal, name, None) for name in ("SIGTERM", "SIGHUP"))
        if number and signal.getsignal(number) is not signal.SIG_IGN
    }
    try:
        with warnings.catch_warnings(), spelling_for(shell=True):
            warnings.showwarning = console.warning_printer()
            # On Windows typer would turn a pattern of columns, such as "q*", into files' names.
            app(arguments, prog_name="mtgraph", windows_expand_args=False)
    except MtgraphError as error:
        if os.environ.get("MTGRAPH_DEBUG"):
            raise
        console.notify(getattr(error, "__notes__", ()))
        console.complain(str(error))
    except MemoryError:
        console.complain("Out of memory. Use fewer variables, or ask for less output.")
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        # Other libraries look for their own plugins, and do not survive damaged metadata.
        frames = traceback.walk_tb(error.__traceback__)
        if not any(frame.f_globals.get("__name__") == "importlib.metadata" for frame, _ in frames):
            raise
        console.complain(" ".join(["A library could not be loaded.", *installed()[1]]))
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
    sys.exit(2)
