import inspect
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from mtgraph.cli import console
from mtgraph.cli.arguments import (
    Format,
    FormatOption,
    Imputations,
    MethodOptions,
    Resamples,
    bundled,
    method_options,
    numbers,
    parameter,
    split_commas,
)
from mtgraph.inference.pairs import listed_pairs
from mtgraph.reporting import exports
from mtgraph.reporting.rates import (
    chosen_measures,
    rates_json,
    rates_latex,
    rates_text,
    samples_text,
)
from mtgraph.reporting.records import delimited_text
from mtgraph.simulation.graphs import graph_files
from mtgraph.simulation.run import run_study
from mtgraph.simulation.settings import DECLARED, DEFAULTS, Settings
from mtgraph.simulation.study_file import read_study, study_text
from mtgraph.support.errors import InputError
from mtgraph.support.writing import files_among, user_path

_FLAGS = {
    name: f"--{each.flag or name.replace('_', '-')}"
    for name, each in DECLARED.items()
    if each.flag is not None
}


@dataclass(frozen=True)
class Flags:
    given: dict[str, Any]

    @staticmethod
    def parameters() -> Iterator[inspect.Parameter]:
        for name, flag in _FLAGS.items():
            declared, default = DECLARED[name], DEFAULTS[name]
            kind: Any = list[str] if declared.several else declared.kinds[0]
            about = Option(
                f"{flag}/--no-{flag[2:]}" if kind is bool else flag,
                metavar=declared.placeholder,
                help=declared.help + (f"  [default: {default}]" if default else ""),
                show_default=False,
            )
            yield parameter(name, Annotated[kind | None, about], None)

    @classmethod
    def parsed(cls, **flags: Any) -> "Flags":
        given = {name: value for name, value in flags.items() if value not in (None, [])}
        for name in [name for name in given if DECLARED[name].several and name != "pairs"]:
            kind: Any = DECLARED[name].kinds[0]
            texts = given[name]
            given[name] = split_commas(texts) if kind is str else numbers(texts, kind, _FLAGS[name])
        return cls(given)


@bundled
def simulate(
    flags: Flags,
    study: Annotated[
        str | None, Argument(metavar="[STUDY.toml]", help="Settings, which flags override.")
    ] = None,
    output: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Write .csv, .tsv, .json, .tex, or the study as .toml."),
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the rates (.png, .svg, .pdf).")
    ] = None,
    precision: Annotated[
        Path | None, Option(metavar="FILE", help="Take the true graph from this precision matrix.")
    ] = None,
    form: FormatOption = Format.table,
    option: MethodOptions = None,
    resamples: Resamples = None,
    imputations: Imputations = None,
) -> None:
    """Measure error rates and power on data from known graphs.

    Names, like numbers, can be lists. Every method sees the same samples.

    \b
    Examples:
      mtgraph simulate --variables 40 --observations 45,80 --test neyman,fisher-z
      mtgraph simulate study.toml --output table.tex --plot rates.png
    """
    source = None if study is None else user_path(study)
    stored = read_study(source) if source else {}
    given = stored | flags.given
    if precision:
        if "graph" in flags.given:
            raise InputError("Give --graph or --precision, not both.")
        given["graph"] = {"precision": str(precision)}
    if options := method_options(option, resamples=resamples, imputations=imputations):
        given["options"] = stored.get("options", {}) | options
    files = [(path, (*exports.TABLE_FORMATS, ".tex", ".toml")) for path in output or ()]
    exports.check_outputs(
        [*files, *([(plot, exports.PICTURE_FORMATS)] if plot else [])],
        [source, *_inputs(given)],
    )
    with console.progress_bar() as progress:
        results = run_study(Settings(**given, progress=progress))
    rates, seed = results.rates(), results.study.settings.seed
    table = results.samples() if given.get("per_sample") else rates
    console.notify([*results.notices, *filter(None, rates["note"])])
    if "seed" not in given:
        console.notify([f"To repeat this run, add --seed {seed}."])
    for path, _ in files:
        exports.write_text(path, _file_text(path, table, rates, given | {"seed": seed}))
        console.tell(f"Wrote {path}")
    if plot:
        _save_picture(rates, plot)
        console.tell(f"Wrote {plot}")
    if form is not Format.table:
        console.show(rates_json(table) if form is Format.json else delimited_text(table))
    elif table is rates or any(path.suffix.lower() in exports.TABLE_FORMATS for path, _ in files):
        console.show(rates_text(rates))
    else:
        console.show(samples_text(table))


def _inputs(given: dict[str, Any]) -> list[Path]:
    checkpoint = [user_path(given["checkpoint"])] if "checkpoint" in given else []
    pairs = files_among(listed_pairs(given["pairs"])) if "pairs" in given else []
    return [*checkpoint, *pairs, *graph_files(given.get("graph"))]


def _file_text(path: Path, table: Any, rates: Any, given: dict[str, Any]) -> str:
    extension = path.suffix.lower()
    if extension in exports.DELIMITERS:
        return delimited_text(table, exports.DELIMITERS[extension])
    if extension == ".toml":
        return study_text(given)
    return rates_latex(rates) if extension == ".tex" else rates_json(table)


def _save_picture(rates: Any, path: Path) -> None:
    from matplotlib.figure import Figure

    from mtgraph.reporting.pictures.canvas import save_figure
    from mtgraph.reporting.pictures.rates import draw_rates

    draw_rates(rates, chosen_measures(rates, None), figure := Figure())
    save_figure(figure, path)
