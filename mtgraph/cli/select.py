"""The commands for one graph: `select`, and `temporal` for directed edges."""

from typing import Any

from mtgraph.api.blocks import block_files
from mtgraph.api.select import SELECTING
from mtgraph.api.settings import Settings
from mtgraph.api.task import Task
from mtgraph.api.temporal import PREDICTING
from mtgraph.cli.arguments import Auto, Method, Pairs, Tuning, bundled
from mtgraph.cli.outputs import Drawing, IntervalOptions, Outputs, named_as
from mtgraph.cli.source import Data, Source
from mtgraph.reporting.workbook import require_fits_sheet
from mtgraph.samples.sample import Sample
from mtgraph.support.writing import files_among


@bundled
def select(
    source: Source,
    method: Method,
    outputs: Outputs,
    intervals: IntervalOptions,
    drawing: Drawing,
    tuning: Tuning,
    data: Data = None,
    pairs: Pairs = None,
    auto: Auto = False,
) -> None:
    """Find the pairs of variables that are directly related.

    \b
    Examples:
      mtgraph select data.csv --auto --output report.html
      mtgraph select data.csv --adjust-for age,site --procedure benjamini-hochberg
      mtgraph select diary.csv --subject id --cluster id
      mtgraph select items.csv --blocks 'depression=PHQ*' --blocks 'anxiety=GAD*'
      mtgraph select matrix.csv --covariance --observations 276
    """
    _graph(SELECTING, source, method, outputs, intervals, drawing, tuning, data, pairs, auto)


@bundled
def temporal(
    source: Source,
    method: Method,
    outputs: Outputs,
    intervals: IntervalOptions,
    drawing: Drawing,
    tuning: Tuning,
    data: Data = None,
    pairs: Pairs = None,
    auto: Auto = False,
) -> None:
    """Find which variable's last value predicts which, given the others'.

    \b
    Examples:
      mtgraph temporal diary.csv --subject id --time day,beep --output report.html
      mtgraph temporal series.csv --auto
    """
    _graph(PREDICTING, source, method, outputs, intervals, drawing, tuning, data, pairs, auto)


def _graph(
    task: Task,
    source: Source,
    method: Method,
    outputs: Outputs,
    intervals: IntervalOptions,
    drawing: Drawing,
    tuning: Tuning,
    data: list[str] | None,
    pairs: list[str] | None,
    auto: bool,
) -> None:
    paths, style = source.paths(data), drawing.style()
    files = outputs.planned(
        [*paths, *files_among(pairs or ()), *block_files(source.options.get("blocks"))], style
    )

    def load(given: Any, reading: Settings) -> Sample:
        """What would fail only after the work is refused before it."""
        sample = task.read(given, reading)
        assert isinstance(sample, Sample)
        if not auto:
            style.for_blocks(sample.provenance.blocks).require_fits(sample.names)
        if outputs.all_pairs and not pairs and any(p.suffix.lower() == ".xlsx" for p, _ in files):
            require_fits_sheet(sample.size.pairs)
        return sample

    reading = {"pairs": pairs or None, **source.options}
    result = method.run(task._replace(read=load), source.data(data), reading, tuning, auto)
    outputs.deliver(intervals.added_to(named_as(result, source.words(data)), outputs), files, style)
