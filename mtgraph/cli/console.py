"""Results to standard output; notices, errors and progress to standard error."""

import io
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from mtgraph.support.errors import InputError
from mtgraph.support.progress import Progress
from mtgraph.support.prose import printable

_PATIENCE_SECONDS = 0.7
_SECONDS_BETWEEN_LINES = 5


def prepare_streams() -> None:
    """A stream that was closed is opened on nothing, so that no file can take its number."""
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            # Opened for reading, standard output fails at the first write, as it should.
            os.dup2(os.open(os.devnull, os.O_WRONLY if name == "stderr" else os.O_RDONLY), number)
            os.set_inheritable(number, True)
            setattr(sys, name, open(number, "w" if number else "r", closefd=False))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def show(text: str) -> None:
    try:
        sys.stdout.write(text if text.endswith("\n") else f"{text}\n")
        sys.stdout.flush()
    except OSError as error:
        # Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            sys.exit(141)
        raise InputError(f"Cannot write the result: {error.strerror}.") from error


def tell(text: str) -> None:
    try:
        sys.stderr.write(f"{printable(text)}\n")
    except OSError:
        # Nobody is listening, which is no reason to lose the result.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())


def is_one_screen() -> bool:
    """Tell whether results and notices are read together: on a terminal, or in one file."""
    with suppress(OSError, ValueError):
        if os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno()):
            return True
    return sys.stdout.isatty() and sys.stderr.isatty()


def notify(notices: Iterable[str]) -> None:
    for notice in dict.fromkeys(notices):
        tell(f"Notice: {notice}")


def complain(message: str) -> None:
    tell(f"Error: {' '.join(message.splitlines())}")


def warning_printer() -> Callable[..., None]:
    """Show a library's warnings as notices, each once, without its source lines."""
    seen: set[str] = set()

    def show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
        text = str(message)
        if text.startswith("Glyph "):
            text = (
                "No installed font has all the characters of the names. Install one, such as Noto "
                "Sans CJK, or write .svg or .html, which keep names as text."
            )
        if text not in seen:
            seen.add(text)
            notify([text])

    return show_warning


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on a terminal, an occasional line in a log, and nothing for quick work."""
    next_time = time.monotonic() + (_PATIENCE_SECONDS if sys.stderr.isatty() else 2)
    bars: dict[str, Any] = {}
    display: Any = None
    with ExitStack() as stack:

        def advance(task: str, done: int, total: int) -> None:
            nonlocal next_time, display
            if time.monotonic() < next_time:
                return
            if not sys.stderr.isatty():
                tell(f"{task}: {done:,} of {total:,} ({done / max(total, 1):.0%})")
                next_time = time.monotonic() + _SECONDS_BETWEEN_LINES
                return
            from rich import console, markup, progress

            if display is None:
                bar = progress.Progress(console=console.Console(stderr=True), transient=True)
                display = stack.enter_context(bar)
            if task not in bars:
                bars[task] = display.add_task(markup.escape(task), total=total, completed=done)
            display.update(bars[task], completed=done, total=total)

        yield advance
