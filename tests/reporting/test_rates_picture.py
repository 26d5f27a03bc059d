import io

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import mtgraph

STUDY = {"procedures": ["holm", "bh"], "selectors": "threshold", "replications": 5, "seed": 0}


@pytest.fixture(autouse=True)
def closed():
    yield
    pyplot.close("all")


def curves(axes):
    return [each.lines[0] for each in axes.containers]


def test_each_cell_is_in_its_facet_and_a_method_keeps_its_colour():
    rates = mtgraph.simulate([5, 8], [60, 30], ["chain", "band"], **STUDY)
    figure = mtgraph.plot_rates(rates, "power")
    facets = rates.groupby(["graph", "variables"], sort=False)
    for axes, ((graph, variables), rows) in zip(figure.axes, facets, strict=True):
        assert all(word in axes.get_title() for word in (graph, f"N = {variables}"))
        for line, (_, own) in zip(curves(axes), rows.groupby("method", sort=False), strict=True):
            assert (
                line.get_xydata().tolist()
                == own[["observations", "power"]].to_numpy().tolist()[::-1]
            )
    colours = [line.get_color() for line in curves(figure.axes[-1])]
    assert len(set(colours)) == 3
    part = mtgraph.plot_rates(rates[rates["procedure"] != "holm"], "fdr")
    assert [line.get_color() for line in curves(part.axes[0])] == colours[1:]


def test_several_levels_give_power_against_the_realised_error_rate():
    rates = mtgraph.simulate(6, 60, "chain", alpha=np.geomspace(0.001, 0.3, 7), **STUDY)
    figure = mtgraph.plot_rates(pd.read_csv(io.StringIO(rates.to_csv())))
    assert figure.get_figheight() < 5
    for axes, measure in zip(figure.axes, ["fwer", "fdr"], strict=True):
        points = np.vstack([line.get_xydata() for line in curves(axes)])
        assert points == pytest.approx(rates[[measure, "power"]].to_numpy())
        assert [len(line.get_xdata()) for line in curves(axes)] == [7, 7, 1]


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(mtgraph.InputError, match="per_sample"):
        mtgraph.plot_rates(mtgraph.simulate(3, 9, replications=2, per_sample=True))
    with pytest.raises(mtgraph.InputError, match="no measure 'recall'"):
        mtgraph.plot_rates(mtgraph.simulate(3, 9, replications=2), "recall")
