import numpy as np
import pyreadstat
import pytest

import mtgraph

SCALE = {1: "Never", 2: "Rarely", 3: "Sometimes", 4: "Often", 5: "Always"}


@pytest.fixture
def coded(ratings):
    """Rows 3 and 5 have the code 99, and the person in row 9 weighs 99 kg."""
    ratings.iloc[3, 0] = ratings.iloc[5, 1] = 99
    return ratings.assign(weight=90 + np.arange(40) % 20 + (np.arange(40) > 19) / 2)


@pytest.fixture(params=[pyreadstat.write_sav, pyreadstat.write_dta])
def labelled(request, tmp_path):
    def save(frame, labels):
        by_item = dict.fromkeys(("q1", "q2", "q3"), labels)
        request.param(frame, str(tmp_path / "survey"), variable_value_labels=by_item)
        return tmp_path / "survey"

    return save


@pytest.mark.parametrize(
    "na",
    ["q1,q2=99", ["q1=99", "q2=98,99"], "q1=99,q2=99", "q*=99", {"q1": 99, "q2": [98, 99.0]}],
)
def test_a_code_can_be_declared_for_some_columns(na, coded, saved, same):
    for source in (coded, saved(coded.to_csv(index=False))):
        same(source, coded.drop(index=[3, 5]), na=na)


def test_a_word_can_be_declared_for_one_column(ratings, same, refusal):
    survey = ratings.astype(object)
    survey.iloc[2, 0] = survey.iloc[4, 1] = "x"
    assert "column 'q2'" in refusal(survey, na="q1=x")
    same(survey, ratings.drop(index=[2, 4]), na="q1,q2=x")


@pytest.mark.parametrize("code", ["<=0.01", "p=NS"])
def test_a_code_with_an_equals_sign_is_still_a_code(code, clean, saved, same):
    clean.iloc[3, 1] = np.nan
    same(saved(clean.to_csv(index=False, na_rep=code)), clean.dropna(), na=code)


def test_a_misspelt_column_is_refused(coded, refusal):
    assert "na: there is no column 'qq1'" in refusal(coded, na="qq1=99")


def test_a_code_that_is_undeclared_or_declared_too_widely_gets_a_notice(coded, saved, same):
    path = saved(coded.to_csv(index=False))
    assert 'say na={"q1,q2": 99}.' in same(path, coded)
    assert "1 value from 'weight'" in same(path, coded.drop(index=[3, 5, 9]), na=99)


@pytest.mark.parametrize("label", ["Refused", "Don't know", "Ei vastausta"])
def test_labelled_non_answers_are_refused_until_declared_or_kept(
    label, coded, labelled, same, refusal
):
    items = coded.drop(columns="weight")
    path = labelled(items, SCALE | {99: label})
    assert f"99 ('{label}'). Declare them missing with na=99," in refusal(path)
    same(path, items.drop(index=[3, 5]), na=99)
    same(path, items.drop(index=[3, 5]), na=label)
    assert same(path, items, keep_codes=True) == ""
    assert 'na={"q1,q2": 99},' in refusal(labelled(coded, SCALE | {99: label}))


def test_labels_that_are_answers_or_unused_are_no_obstacle(ratings, coded, labelled, same):
    same(labelled(coded, SCALE | {99: "99 or more"}), coded)
    plain = ratings.replace(99, 1)
    same(labelled(plain, SCALE | {3: "Don't know", 99: "Refused"}), plain)
    path = labelled(coded, SCALE | {99: "Refused"})
    assert mtgraph.read(path, exclude="q1", adjust_for="q2").observations == 40


def test_numbered_labels_are_checked_alike(coded, same, refusal):
    items = coded.drop(columns="weight")
    survey = items.map(lambda code: f"{code} - {SCALE.get(code, 'Refused')}")
    assert "99 ('Refused')" in refusal(survey)
    same(survey, items.drop(index=[3, 5]), na=99)
