"""A command's help, short or in sections, and the refusal of an option that is given twice."""

from collections import Counter
from typing import Any

from typer.core import TyperCommand

from mtgraph.api.read import OPTIONS
from mtgraph.samples.analysis import MISSING
from mtgraph.simulation.settings import DECLARED
from mtgraph.support.errors import InputError
from mtgraph.support.writing import user_path

_MAIN = "Start with these"
_SECTIONS = {
    "What to report": "details all_pairs intervals negligible form adjacency heatmap interval_plot "
    "save_layout",
    "Drawing": "layout groups rings edge_labels hide_isolated size title",
    "Tuning a method": "option resamples seed jobs",
}
_BESIDE_READING = {
    "imputations": MISSING,
    "pairs": OPTIONS["columns"].section,
    "example": OPTIONS["covariance"].section,
}
# What -h shows beside the main options.
_COMMON = "columns exclude mixed pairs adjust_for subject cluster time row_order lags missing form"
# Options that a command accepts only to say why it cannot use them.
_DECLINED = {
    "diagnose": "covariance observations cluster marginal blocks",
    "temporal": "covariance observations band imputations resamples marginal blocks",
    "rank": "covariance observations imputations marginal blocks",
    "difference": "resamples blocks",
}
_LESS_OFTEN = [name for name, each in DECLARED.items() if not each.main]
_ADVANCED = {"simulate": " ".join([*_LESS_OFTEN, "precision", "imputations"])}


class Sectioned(TyperCommand):
    """An option that no section names is a main one."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta["brief"] = "--help" not in args
        # The parser keeps only the last value, which would drop the first in silence.
        for option, count in Counter(self.make_parser(ctx).parse_args(list(args))[2]).items():
            repeatable = option.multiple or getattr(option, "is_flag", True)
            if count > 1 and not repeatable:
                raise InputError(f"{option.opts[0]} is given {count} times, and takes one value.")
        rest = super().parse_args(ctx, args)
        for each in self.params:
            if each.metavar in ("FILE", "FOLDER") and each.name in ctx.params:
                ctx.params[each.name] = _from_home(ctx.params[each.name])
        return rest

    def format_options(self, ctx: Any, formatter: Any) -> None:
        parameters, name = self.get_params(ctx), self.name or ""
        hidden = {"help", *_DECLINED.get(name, "").split()}
        reads = any(each.name == "example" for each in parameters)
        places = (
            {key: each.section for key, each in OPTIONS.items()} | _BESIDE_READING if reads else {}
        )
        places |= {key: title for title, keys in _SECTIONS.items() for key in keys.split()}
        places |= dict.fromkeys(_ADVANCED.get(name, "").split(), "Less often needed")
        sections: dict[str, list[Any]] = {"Arguments": [], _MAIN: []}
        sections |= {title: [] for title in places.values()}
        brief, left_out = ctx.meta.get("brief"), False
        for each in parameters:
            title = (
                "Arguments" if each.param_type_name == "argument" else places.get(each.name, _MAIN)
            )
            if each.name in hidden or not (record := each.get_help_record(ctx)):
                continue
            if brief and title not in ("Arguments", _MAIN):
                title = "Often needed" if each.name in _COMMON.split() else ""
                left_out |= not title
            sections.setdefault(title, []).append(record)
        last = "Show all options." if left_out else "Show this help."
        sections["Help"] = [("--help", last if brief else "Show this help; -h shows less.")]
        for title, rows in sections.items():
            if title and rows:
                with formatter.section(title):
                    formatter.write_dl(rows)


def _from_home(given: Any) -> Any:
    """Expand ~ in an option's paths, since cmd.exe does not."""
    if isinstance(given, tuple | list):
        return type(given)(map(_from_home, given))
    return type(given)(user_path(given)) if str(given).startswith("~") else given
