from dataclasses import asdict
from typing import Annotated

from typer import Option

from mtgraph.cli import console
from mtgraph.cli.arguments import Alpha, Format, FormatOption
from mtgraph.inference.power import power as exact_power
from mtgraph.reporting.records import json_text, one_row_text
from mtgraph.reporting.text import paragraph


def power(
    variables: Annotated[int, Option(metavar="N", help="The number of variables.")],
    partial_correlation: Annotated[float, Option(metavar="R", help="The edge's true strength.")],
    target: Annotated[
        float | None, Option("--power", metavar="P", help="Find the sample size for this power.")
    ] = None,
    observations: Annotated[
        int | None, Option(metavar="N", help="Find the power at this sample size.")
    ] = None,
    alpha: Alpha = 0.05,
    form: FormatOption = Format.table,
) -> None:
    """Give the exact power to find an edge, or the sample size that a power needs.

    \b
    Examples:
      mtgraph power --variables 50 --partial-correlation 0.3 --power 0.8
      mtgraph power --variables 50 --partial-correlation 0.3 --observations 200
    """
    result = exact_power(
        variables, partial_correlation, observations=observations, power=target, alpha=alpha
    )
    if form is Format.json:
        console.show(json_text(asdict(result)))
    elif form is Format.csv:
        console.show(one_row_text(asdict(result)))
    else:
        meaning = (
            f"This is the chance of selecting one given edge of partial correlation "
            f"{partial_correlation:g} among {variables:,} Gaussian variables, by the exact test "
            f"with Bonferroni's procedure at α = {alpha:g}. Holm's has at least this power."
        )
        console.show(f"Observations: {result.observations:,}\nPower: {result.power:.4g}")
        console.show(f"\n{paragraph(meaning)}")
