"""`mtgraph.plot_rates`: the picture of a simulation."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from mtgraph.reporting.rates import chosen_measures

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


def plot_rates(rates: pd.DataFrame, measures: str | Iterable[str] | None = None) -> Figure:
    """Draw a simulation's rates, with a facet for each setting and a colour for each method.

    With one α, the rates are drawn against the sample size, or else against the strength or the
    number of variables. With several, power is drawn against the realised error rates, and each
    selector is a point.

    Parameters
    ----------
    rates : pandas.DataFrame
        What `mtgraph.simulate` returned, some of its rows, or its CSV file as pandas reads it.
    measures : str or iterable of str, optional
        The columns to draw. By default "fwer", and where there are edges "fdr" and "power".

    Returns
    -------
    matplotlib.figure.Figure
        A new pyplot figure.

    Raises
    ------
    InputError
        If `rates` is not a table of rates, or lacks a measure.
    """
    from matplotlib import pyplot

    from mtgraph.reporting.pictures.rates import draw_rates

    chosen = chosen_measures(rates, measures)
    draw_rates(rates, chosen, figure := pyplot.figure())
    return figure
