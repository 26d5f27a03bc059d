"""The picture of a diagnosis."""

from cases import chain

import mtgraph


def test_each_rate_is_drawn_with_its_interval_and_filled_if_above_alpha():
    # Random walks, on which a test for independent rows finds false edges.
    diagnosis = mtgraph.diagnose(chain(120, 4).cumsum(axis=0), "neyman", replications=20)
    rates = diagnosis.rates.dropna(subset="fwer")
    lines = [line for line in diagnosis.plot().lines if len(line.get_xdata()) == 3]
    drawn = [(*line.get_xdata(), line.get_mfc() != "white") for line in lines]
    expected = [(r.fwer_low, r.fwer, r.fwer_high, r.fwer_low > 0.05) for r in rates.itertuples()]
    assert sorted(drawn) == sorted(expected)
    assert {filled for *_, filled in drawn} == {True, False}
