import numpy as np
import pandas as pd
import pytest
from cases import chain, chain_frame

import mtgraph


def with_first(frame, name, values):
    return pd.concat([pd.Series(values, name=name), frame], axis=1)


LABELLED = {
    "pandas index": lambda t: t.to_csv(),
    "pandas index of a subset": lambda t: t.set_axis(range(99, 24, -3)).to_csv(),
    "write.csv": lambda t: t.set_axis([str(i + 1) for i in t.index]).to_csv(quoting=2),
    "write.table": lambda t: t.set_axis(t.index + 1).to_csv(sep=" ", index_label=False),
    "short header, text": lambda t: t.rename(index="s{}".format).to_csv(index_label=False),
    "text": lambda t: with_first(t, "who", [f"mouse {i}" for i in t.index]).to_csv(index=False),
    "group": lambda t: t.assign(arm=np.resize(["drug", "none"], 25)).to_csv(index=False),
    "dates": lambda t: t.assign(day=pd.date_range("2020-01-01", periods=25)).to_csv(index=False),
    "dotted dates": lambda t: t.assign(tag=[f"{i + 1}.03.2020" for i in t.index]).to_csv(
        index=False
    ),
    "row numbers": lambda t: with_first(t, "n", t.index + 1).to_csv(index=False),
    "id": lambda t: with_first(t, "patient_id", 1000 + 7 * t.index).to_csv(index=False),
}


@pytest.mark.parametrize("form", LABELLED)
def test_labels_are_left_out_with_a_notice(form, clean, saved, same):
    assert "Left out '" in same(saved(LABELLED[form](clean)))


def test_labels_in_a_frame_are_left_out_too(clean, same):
    extra = {"day": pd.date_range("2020-01-01", periods=25), "arm": "drug", "id": range(25)}
    assert "'day' and 'arm'" in same(clean.assign(**extra))


def test_each_guess_about_labels_can_be_overridden(clean, saved, same):
    counted = with_first(clean, "week", clean.index + 1)
    assert same(saved(counted.to_csv(index=False)), counted, row_labels=False) == ""
    same(saved(clean.to_csv(index=False)), clean[["b", "c", "d"]], row_labels=True)


def test_a_header_that_merely_lost_a_name_is_asked_about(clean, saved, refusal):
    path = saved(clean.to_csv(index=False).removeprefix("a,"))
    assert "row_labels=True or row_labels=False" in refusal(path)


def test_names_never_move_to_other_columns_in_silence(clean, saved, same, refusal):
    assert "one name short" in same(saved(LABELLED["short header, text"](clean)))
    remarks = with_first(clean, "id", [f"s{i}" for i in clean.index]).assign(remark="")
    remarks.loc[20, "remark"] = "redo"
    assert "has 5 names" in refusal(saved(remarks.to_csv(index=False).replace(",remark", "")))
    ages = with_first(clean, "age", 20 + 7 * clean.index % 31).to_csv(index=False)
    assert "row_labels=True or" in refusal(saved(ages.replace(",d\n", "\n")))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("subject", np.arange(25) // 2),
        ("PID", np.arange(25) * 7 % 31),
        ("X", np.arange(25) ** 2 + 2),
    ],
)
def test_what_may_be_a_label_is_kept_with_a_notice(name, values, clean, same):
    table = with_first(clean, name, values)
    assert f'exclude="{name}"' in same(table, table)


@pytest.mark.parametrize(
    "cells",
    [
        ["<=20", "20-40", ">40"],
        ["< 50", ">= 50"],
        ["under 18", "18 to 64", "65+"],
        ["(0,20]", "(20,40]", "(40,Inf]"],
        ["<20 years", "20–40 years", ">40 years"],
        ["0", "0", "0", "1", "2-5", ">5"],
        ["101", "102", "101", "7B", "M10"],
    ],
    ids="/".join,
)
def test_bands_and_codes_are_text(cells, clean, saved, same):
    path = saved(clean.assign(e=np.resize(cells, 25)).to_csv(index=False))
    assert "Left out 'e' (text or dates)" in same(path)
    assert mtgraph.read(path, adjust_for="e").size.covariates == len(set(cells)) - 1


@pytest.mark.parametrize("cells", [["3-4"], ["M10", "7B"], ["5mg"] * 8, ["20-40"] * 2])
def test_a_few_bands_or_codes_among_numbers_are_refused(cells, clean, refusal):
    assert "is not a number" in refusal(clean.assign(e=[*cells, *[1, 2, 4] * 9][:25]))


@pytest.mark.parametrize("cell", ["(0.54)", "0.54-"])
def test_an_accountants_negative_is_not_declared_missing(cell, clean, refusal):
    message = refusal(clean.assign(e=[cell, *range(24)]))
    assert "minus sign" in message
    assert "na=" not in message


def test_serial_numbers_are_text_although_one_lacks_its_hyphen(clean):
    serials = [f"877-763{number:02}" for number in range(24)]
    assert "e" not in mtgraph.read(clean.assign(e=[*serials, "87776399"])).names


def test_a_column_that_is_mostly_below_detection_is_not_dropped(clean, refusal):
    assert "'<0.01' is not a number" in refusal(clean.assign(e=["<0.01"] * 20 + [1, 2, 3, 4, 5]))


@pytest.mark.parametrize("summary", ["sum", "mean"])
@pytest.mark.parametrize("label", [None, "Total", "all mice"])
def test_a_final_summary_row_is_left_out_with_a_notice(summary, label, clean, saved, same):
    table = clean.rename(index="s{}".format)
    table.loc[label or ""] = clean.agg(summary).round(2)
    path = saved(table.to_csv(index=label is not None))
    assert "Left out line 27 as a summary" in same(path)
    assert mtgraph.read(path, totals=False).observations == 26


def test_several_summary_rows(clean, saved, same):
    table = pd.concat([clean.rename(index="s{}".format), clean.agg(["mean", "std", "max"])])
    assert "line 27, line 28 and line 29" in same(saved(table.to_csv()))


@pytest.mark.parametrize("labels", [("M", "SD", "Std. Error"), ("Mean", "spread", "highest")])
def test_summary_rows_under_other_labels(labels, clean, saved, same):
    footer = clean.agg(["mean", "std", "max"]).round(2).set_axis(labels)
    assert "line 27, line 28" in same(
        saved(pd.concat([clean.rename(index="s{}".format), footer]).to_csv())
    )


def test_a_summary_among_the_rows_gets_a_notice(clean, saved, same):
    table = clean.rename(index="s{}".format).rename(index={"s11": "Mean"})
    assert "Kept line 13 as data, in spite of the label 'Mean'" in same(saved(table.to_csv()))


def test_ordinary_rows_are_never_taken_for_summaries():
    generator = np.random.default_rng(0)
    for _ in range(300):
        ratings = generator.binomial(4, 0.5, (40, 3)) + 1
        assert mtgraph.read(ratings).observations == 40


def test_choosing_columns(clean, same, refusal):
    same(clean, clean[["a", "c"]], columns="c,a")
    same(clean, clean[["a", "d"]], exclude=["b", "c"])
    same(clean.assign(e=[None] + [1] * 24), exclude="e")
    assert "no column 'bb'. Did you mean 'b'" in refusal(clean, exclude="bb")
    assert "Text cannot be a node" in refusal(clean.assign(e="x"), columns=["a", "e"])
    assert "Unknown argument colums" in refusal(clean, colums="a")


@pytest.mark.parametrize("header", [{}, {"index_label": False}, {"index_label": "gene"}])
@pytest.mark.parametrize("observation", ["{}", "array {}"])
def test_variables_in_rows(header, observation, clean, saved, same):
    turned = clean.rename(index=observation.format).T
    same(saved(turned.to_csv(sep="\t", **header)), transpose=True)
    same(turned, transpose=True)


@pytest.mark.parametrize("names", [["Na", "K", "Ca", "None"], ["7157", "672", "1956", "5290"]])
@pytest.mark.parametrize("row_labels", [None, True])
def test_every_row_becomes_a_variable_under_its_own_name(names, row_labels, clean, saved, same):
    turned = clean.rename(index="s{}".format).set_axis(names, axis=1).T
    path = saved(turned.to_csv(index_label="gene"))
    assert same(path, names=names, transpose=True, row_labels=row_labels) == ""


def test_annotations_beside_variables_in_rows(clean, saved, same):
    turned = clean.rename(index="s{}".format).T
    path = saved(turned.assign(length=[900, 40, 77, 5]).to_csv())
    same(path, clean[["a", "b", "c"]], transpose=True, exclude="length,d")
    same(turned.reset_index(names="gene").set_axis([2, 0, 3, 1]), transpose=True)
    sexes = "\nsex," + ",".join(np.resize(["f", "m"], 25)) + "\n"
    path = saved(turned.to_csv().replace("\n", sexes, 1))
    assert mtgraph.read(path, transpose=True, adjust_for="sex").size == mtgraph.Size(4, 25, 1)


def test_a_covariate_with_units_gets_the_remedy_that_works(clean, refusal):
    clean["dose"] = [f"{row // 3} mg" for row in range(25)]
    assert 'categorical="dose"' in refusal(clean, adjust_for="dose")
    assert mtgraph.read(clean, adjust_for="dose", categorical="dose").size.covariates == 8


def test_a_wide_file_gets_a_pointer_to_transpose(clean, saved):
    with pytest.raises(mtgraph.NotApplicableError, match="add transpose=True"):
        mtgraph.select(saved(clean.rename(index="s{}".format).T.to_csv()))


def test_covariates_cost_their_rank_in_degrees_of_freedom(clean):
    clean["site"], clean["code"] = np.resize(list("pqrs"), 25), np.resize([1, 2, 3], 25)
    clean["country"] = clean["site"].isin(["p", "q"])
    for options, cost in [
        ({"adjust_for": "site,country"}, 3),
        ({"adjust_for": "code"}, 1),
        ({"adjust_for": "code", "categorical": "code"}, 2),
    ]:
        assert mtgraph.read(clean, columns="a,b,c", **options).degrees_of_freedom == 22 - cost
    assert 'categorical="code"' in mtgraph.read(clean, adjust_for="code").notices[-1]


def test_a_variable_that_the_covariates_explain_is_named(clean, refusal):
    assert "Nothing is left of 'e'" in refusal(clean.assign(e=2 * clean["a"]), adjust_for="a")


def test_too_many_variables_are_refused_with_the_way_out(saved, refusal):
    wide = chain_frame(4, [f"g{i}" for i in range(20_001)]).round(1)
    for source in (wide, saved(wide.to_csv(index=False))):
        message = refusal(source)
        assert "20,001 variables are more than the limit of 20,000" in message
        assert "max_variables=" in message
        assert "transpose=True" in message
    assert "limit of 3" in refusal(chain(9, 4), max_variables=3)


def test_a_job_that_cannot_fit_is_refused_before_it_is_allocated(refusal):
    huge = np.broadcast_to(1.0, (50, 2_000_000))
    assert "GB of memory" in refusal(huge, max_variables=10**7)


@pytest.mark.parametrize("name", ["rownames", "row.names", "Row_Name"])
def test_a_column_called_rownames_holds_labels(clean, saved, same, name):
    labels = np.random.default_rng(0).permutation(900)[:25] / 10
    assert name in same(saved(clean.assign(**{name: labels})[[name, *clean]].to_csv(index=False)))


LINKS = np.triu(np.random.default_rng(0).random((12, 12)) < 0.3, 1) * 1
NODES = list("ABCDEFGHIJKL")


@pytest.mark.parametrize(
    ("matrix", "layout"),
    [
        (LINKS + np.roll(LINKS, 5, axis=0), {"sep": ";"}),
        (LINKS + LINKS.T, {"index": False, "header": False}),
        (-0.31 * (LINKS + LINKS.T), {"index": False}),
        (LINKS, {"index": False}),
        (LINKS + LINKS.T + np.eye(12), {}),
    ],
    ids=["directed", "bare", "weighted", "a triangle", "loops"],
)
def test_an_adjacency_matrix_is_refused_as_a_graph(saved, refusal, matrix, layout):
    assert "adjacency" in refusal(saved(pd.DataFrame(matrix, NODES, NODES).to_csv(**layout)))


def test_a_square_table_of_sparse_counts_is_no_graph(saved):
    counts = np.random.default_rng(0).poisson(0.7, (12, 12))
    assert mtgraph.read(saved(pd.DataFrame(counts, columns=NODES).to_csv())).observations == 12
