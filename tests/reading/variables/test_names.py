"""Finding columns by name and by pattern, and labels in different Unicode forms."""

import unicodedata

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from cases import chain_frame

import mtgraph
from mtgraph.api.read import load_groups
from mtgraph.reporting.style import read_positions


def split(text):
    return unicodedata.normalize("NFD", text)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("traité", split("traité")),
        ("한국", split("한국")),
        ("low dose", "low\u00a0dose"),
        ("\u00b5-dose", "\u03bc-dose"),
        ("drug", "drug\u200b"),
        ("A1", "Ａ１"),
    ],
)
def test_labels_that_look_the_same_are_one(one, other, saved):
    frame = chain_frame(48, "abc").assign(arm=[one, "control", other, "control"] * 12)
    for source in (frame, saved(frame.to_csv(index=False))):
        assert mtgraph.read(source, adjust_for="arm").size.covariates == 1
        assert mtgraph.read(source, subject="arm").degrees_of_freedom == 48 - 3 - 1
        assert set(load_groups(source, "arm", {}).samples) == {one, "control"}


def test_a_superscript_is_not_a_digit():
    frame = chain_frame(48, "abc").assign(unit=["m2", "m²", "m"] * 16)
    assert mtgraph.read(frame, adjust_for="unit").size.covariates == 2


@pytest.mark.parametrize(("stored", "given"), [(split, str), (str, split), (split, split)])
def test_options_fit_whatever_the_unicode_form(stored, given, ratings, saved):
    words = ["zéro", "léger", "modéré", "élevé", "sévère"]
    frame = ratings.map(lambda rank: stored(words[rank - 1]))
    frame.iloc[0, 0] = stored("refusé")
    frame[stored("élève")], frame[stored("âge")] = ["1.1", "1.10"] * 20, np.arange(40) ** 2
    frame = frame.rename(columns={"q1": stored("qualité")})
    options = {"subject": "élève", "exclude": "âge", "na": "refusé", "levels": ",".join(words)}
    for source in (frame, saved(frame.to_csv(index=False))):
        sample = mtgraph.read(source, **{key: given(text) for key, text in options.items()})
        assert sample.names == ("qualité", "q2", "q3")
        assert sample.degrees_of_freedom == 39 - 3 - 1


def test_value_labels_that_look_the_same_do_not_hide_a_code(ratings, tmp_path, same):
    coded = ratings.mask((ratings.index == 0)[:, None] & [True, False, False], 9)
    labels = {"q1": {9: split("sans réponse")}}
    pyreadstat.write_sav(coded, str(tmp_path / "data.sav"), variable_value_labels=labels)
    same(tmp_path / "data.sav", ratings[1:], na="sans réponse")


def test_names_that_look_the_same_are_duplicates(clean, refusal):
    assert "Duplicate" in refusal(clean.set_axis(["é", split("é"), "c", "d"], axis=1))


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({"columns": "trans_*"}, ["trans_x", "trans_y"]),
        ({"columns": "trans_?,Q1[*]"}, ["trans_x", "trans_y", "Q1[a]", "Q1[b]"]),
        ({"exclude": ["*_y", "Q*"]}, ["trans_x", "a*", "ab"]),
        ({"adjust_for": "trans_*,Q1[a]"}, ["Q1[b]", "a*", "ab"]),
        ({"columns": "a*,trans_[x]*"}, ["trans_x", "a*"]),
    ],
)
def test_patterns_choose_columns_and_an_exact_name_wins(options, names, saved):
    frame = chain_frame(30, ["trans_x", "trans_y", "Q1[a]", "Q1[b]", "a*", "ab"])
    turned = frame.rename(index="trans_{}".format).T
    for source, how in (
        (saved(frame.to_csv(index=False)), {}),
        (turned, {"transpose": True}),
        (frame.cov(), {"covariance": True, "observations": 30}),
    ):
        assert list(mtgraph.read(source, **options, **how).names) == names


def test_a_pattern_leaves_variables_out_of_every_group():
    groups = {name: chain_frame(30, ["a", "b", f"x_{name}"], ord(name)) for name in "pq"}
    assert load_groups(groups, None, {"exclude": "x_*"}).samples["q"].names == ("a", "b")


def test_a_pattern_counts_against_the_limit_only_with_what_it_leaves():
    frame = chain_frame(60, ["a", "b", *(f"x{i}" for i in range(40))])
    assert mtgraph.read(frame, exclude="x*", max_variables=2).names == ("a", "b")


@pytest.mark.parametrize("option", ["columns", "exclude", "adjust_for"])
def test_a_pattern_that_matches_nothing_is_refused(option, clean, refusal):
    assert f"{option}: no column matches 'z*'" in refusal(clean, **{option: "a,z*"})


def test_the_hash_before_a_header_is_no_part_of_a_name(clean, saved, same):
    path = saved("#" + clean.to_csv(index=False))
    same(path)
    same(path, clean[["b", "c", "d"]], exclude="#a")


@pytest.mark.parametrize("header", ['"","V1","V2"', ",0,1", "name,x1,x2"])
def test_a_layout_may_have_the_header_of_r_or_pandas(header, saved):
    listing = read_positions(saved(f'{header}\n"{split("é")}",1,0\n"b",0.5,2\n'))
    assert listing.by_variable(["b", "é"]) == {1: (1, 0), 0: (0.5, 2)}


def test_a_name_like_markup_is_written_to_a_workbook_as_it_is(clean, run):
    clean.rename(columns={"a": "<r>a & b</r>"}).to_csv("data.csv", index=False)
    assert run("select data.csv --output result.xlsx").status == 0
    assert (
        pd.read_excel("result.xlsx", "variables", engine="openpyxl")["variable"][0]
        == "<r>a & b</r>"
    )


@pytest.fixture(params=["text", "frame"])
def joined(request, clean, saved):
    """The clean table between two columns that are both called `code`."""
    frame = clean.assign(last=np.arange(25) % 5 + 0.5)
    frame.insert(0, "first", np.arange(25) // 5 + 0.1)
    frame.columns = ["code", *clean, "code"]
    return saved(frame.to_csv(index=False)) if request.param == "text" else frame


@pytest.mark.parametrize(
    "options",
    [
        {"columns": list("abcd")},
        {"columns": "?"},
        {"exclude": "code"},
        {"exclude": "*de"},
        {"exclude": ["code (1)", "code (2)"]},
        {"columns": "*", "exclude": "code"},
    ],
)
def test_a_shared_name_does_not_matter_if_its_columns_are_not_used(joined, same, options):
    same(joined, **options)


def test_columns_that_share_a_name_are_chosen_by_number(joined, clean):
    sample = mtgraph.read(joined, exclude="code (1)")
    assert sample.names == (*clean, "code (2)")
    assert sample.data[:6, -1].tolist() == [0.5, 1.5, 2.5, 3.5, 4.5, 0.5]
    plain = clean.assign(id=np.arange(25) // 5)
    pd.testing.assert_frame_equal(
        mtgraph.select(joined, subject="code (1)", exclude="code (2)").pairs,
        mtgraph.select(plain, subject="id").pairs,
    )


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({}, 'exclude="code (2)"'),
        ({"columns": "a,b,code"}, 'exclude="code (2)"'),
        ({"adjust_for": "co*"}, 'adjust_for="code (1)"'),
        *(({role: "code"}, f'{role}="code (1)"') for role in ("subject", "cluster", "time")),
    ],
)
def test_a_shared_name_is_refused_where_it_is_used(joined, refusal, options, remedy):
    assert remedy in refusal(joined, **options)


def test_labels_may_share_a_name_and_numbering_takes_no_other_columns_name(clean, same):
    frame = pd.concat(
        [pd.DataFrame([range(7, 32), range(25)], index=["ID", "ID"]).T, clean], axis=1
    )
    names = ["ID (1)", "b", "c", "d"]
    assert "'ID (2)'" in same(frame.rename(columns={"a": "ID (1)"}), names=names)


def test_a_gene_that_is_listed_twice_can_be_left_out(clean, saved, same):
    genes = pd.concat([clean, clean[["a", "b"]].set_axis(["TP53", "TP53"], axis=1) ** 2], axis=1)
    same(saved(genes.rename("s{}".format).T.to_csv()), transpose=True, exclude="TP53")
