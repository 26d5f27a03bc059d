"""Tables with a variable in each row, whose columns are not all samples."""

import numpy as np
import pandas as pd
import pytest

import mtgraph


def intensities(samples, seed=0):
    generator = np.random.default_rng(seed)
    values = np.exp(generator.normal(11, 0.5, (10, 1)) + generator.normal(0, 0.5, (10, samples)))
    names = pd.Index([f"F{i}" for i in range(10)], name="feature")
    return pd.DataFrame(values.round(1), names, [f"S{i}" for i in range(samples)])


@pytest.mark.parametrize(
    ("samples", "place", "names", "size"),
    [
        (40, 0, ["mz", "rt"], 500),
        # By the name alone, by an odd name and far values, and by far values at either end.
        (40, 0, ["row m/z", "Average Rt(min)"], 60_000),
        (5, 0, ["Start", "End", "gene_length"], 60_000),
        (40, 20, ["abundance"], 5000),
        (40, 0, ["col1", "col2"], 500),
        (40, 40, ["col1"], 10**8),
    ],
)
def test_columns_that_describe_the_variables_are_named_with_the_way_out(
    samples, place, names, size, saved
):
    plain = intensities(samples).head(10 if samples > 10 else 3)
    table, generator = plain.copy(), np.random.default_rng(1)
    for name in reversed(names):
        table.insert(place, name, (size * generator.uniform(0.7, 1.3, len(table))).round(2))
    path = saved(table.to_csv())
    (notice,) = [each for each in mtgraph.read(path, transpose=True).notices if "unlike" in each]
    assert mtgraph.typed("exclude", names) in notice
    mended = mtgraph.read(path, transpose=True, exclude=names)
    assert np.array_equal(mended.data, plain.T)
    assert not [each for each in mended.notices if "unlike" in each]


@pytest.mark.parametrize("seed", range(10))
def test_samples_alone_get_no_such_notice(seed):
    table = intensities(15, seed).rename(columns={"S0": "control"})
    table.iloc[:, 8:] *= 3
    assert not [each for each in mtgraph.read(table, transpose=True).notices if "unlike" in each]


@pytest.mark.parametrize(
    ("heading", "between_rows", "counts", "hinted"),
    [
        ("", 3, False, True),
        ("", 3, True, True),
        ("gene", 0, False, True),
        ("", 0.7, False, False),
        ("patient", 3, False, False),
    ],
)
def test_genes_in_rows_get_a_pointer_to_transpose(saved, heading, between_rows, counts, hinted):
    rng = np.random.default_rng(0)
    levels = 8 + between_rows * rng.normal(size=(200, 1)) + rng.normal(size=(200, 8))
    table = pd.DataFrame(np.round(2**levels) if counts else levels).add_prefix("a")
    path = saved(table.rename(index="At{}g".format).to_csv(index_label=heading))
    assert ("transpose=True" in str(mtgraph.read(path).notices)) == hinted
