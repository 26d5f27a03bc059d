import numpy as np
import pandas as pd
import pytest
from cases import chain, chain_frame

import mtgraph

PARTS = [chain_frame(20, "abc", seed) + seed for seed in range(9)]
WHOLE = pd.concat([part.assign(id=number) for number, part in enumerate(PARTS)])


@pytest.mark.parametrize("settings", [{}, {"lags": 1}, {"detrend": True}])
def test_each_table_is_a_subject_and_variables_are_matched_by_name(settings):
    shuffled = [PARTS[0], *(part[["c", "a", "b"]] for part in PARTS[1:])]
    expected = mtgraph.select(WHOLE, subject="id", **settings).pairs
    pd.testing.assert_frame_equal(mtgraph.select(shuffled, **settings).pairs, expected)


def test_files_can_be_the_clusters(run):
    for number, part in enumerate(PARTS):
        part.to_csv(f"sub-{number}.tsv", sep="\t", index=False)
    names = [f"sub-{number}.tsv" for number in range(9)]
    result = run("select --cluster file --all-pairs --format json", *names).json()
    expected = mtgraph.select(WHOLE, subject="id", cluster="id").pairs["p_value"].tolist()
    assert [pair["p_value"] for pair in result["edges"]] == pytest.approx(expected)
    assert (result["subject"], result["clusters"]) == ("file", 9)
    assert "is an input" in run("select --output sub-3.tsv", *names).error()
    assert "given twice" in run("select sub-1.tsv ./sub-1.tsv").error()


def test_a_table_that_lacks_a_variable_is_named():
    tables = [PARTS[0].assign(d=PARTS[1]["a"]), PARTS[2]]
    with pytest.raises(mtgraph.InputError, match="'table 2' lacks 'd'"):
        mtgraph.select(tables)
    assert mtgraph.select(tables, exclude="d").sample.names == ("a", "b", "c")


def test_categories_are_matched_by_their_labels():
    sites = [np.resize(["x", "y", "z"][:: 1 if n % 2 else -1], 20) for n in range(9)]
    tables = [part.assign(site=site) for part, site in zip(PARTS, sites, strict=True)]
    expected = mtgraph.read(
        WHOLE.assign(site=np.concatenate(sites)), subject="id", adjust_for="site"
    )
    found = mtgraph.read(tables, adjust_for="site")
    assert found.partial_correlations == pytest.approx(expected.partial_correlations)


def test_nested_lists_and_lists_of_rows_are_one_table():
    data = chain(20, 3)
    assert mtgraph.read(data.tolist()).size == mtgraph.read(list(data)).size == mtgraph.Size(3, 20)
    assert mtgraph.read([data, data + 1]).size == mtgraph.Size(3, 40, 1)


def test_limits_that_could_differ_between_files_are_declined():
    tables = [part.astype(object).mask(part < part.quantile(0.2), "<LOD") for part in PARTS[:2]]
    with pytest.raises(mtgraph.InputError, match=r"one (table|file)"):
        mtgraph.read(tables, censored=True)
