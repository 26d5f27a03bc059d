"""Help in sections, for the commands that read data and so have dozens of options."""

from typing import Any

from typer.core import TyperCommand

_MAIN = "Start with these"
_SECTIONS = {
    "Which variables": "columns exclude categorical",
    "How the rows relate": "subject lags time",
    "Missing values and answers": "missing imputations na keep_codes levels",
    "What to report": (
        "all_pairs intervals negligible form adjacency heatmap interval_plot save_layout"
    ),
    "Drawing": "layout groups rings edge_labels hide_isolated size title",
    "Tuning a method": "option resamples seed jobs",
    "Other kinds of input": "example covariance observations transpose sheet max_variables",
    "If the file is misread": (
        "delimiter decimal encoding skip_rows header header_rows row_labels totals"
    ),
    "Help": "help",
}


class Sectioned(TyperCommand):
    """An option that no section names is a main one."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        records = {each.name: each.get_help_record(ctx) for each in self.get_params(ctx)}
        sections = {
            title: [records.pop(name) for name in names.split() if name in records]
            for title, names in _SECTIONS.items()
        }
        arguments = [each.name for each in self.params if each.param_type_name == "argument"]
        first = {"Arguments": [*map(records.pop, arguments)], _MAIN: [*records.values()]}
        for title, rows in (first | sections).items():
            if shown := [row for row in rows if row]:
                with formatter.section(title):
                    formatter.write_dl(shown)
