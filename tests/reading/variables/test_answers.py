import numpy as np
import pandas as pd
import pytest
from cases import chain_frame
from hypothesis import given
from hypothesis import strategies as st

import mtgraph

WORDS = ["Not at all", "A little", "Somewhat", "Yes, quite", "Extremely"]


def worded(ratings, levels=WORDS):
    return ratings.map(lambda rating: levels[rating - 1])


def rows_of(frame):
    return [list(frame), *frame.to_numpy().tolist()]


@pytest.mark.parametrize(
    "form", ["{} - {}", "{}={}", "{}. {}", "({}) {}", "{}: {}", "{} ({})", "{1} ({0})", "{1} [{0}]"]
)
def test_a_label_that_carries_its_number_is_that_number(form, ratings, grid, same):
    survey = worded(ratings, [form.format(*pair) for pair in enumerate(WORDS, 1)])
    for source in (survey, grid(rows_of(survey))):
        assert "by the numbers in their labels" in same(source, ratings)


def test_numbered_labels_at_the_ends_only(ratings, grid, same):
    same(grid(rows_of(worded(ratings, ["1 - Never", 2, 3, 4, "5 - Always"]))), ratings)


@pytest.mark.parametrize(
    "cells",
    [["1-Jan", "2-Feb"], ["Ward (1)", "Ward (2)"], ["1-A", "2-B"], ["1-2 times", "3-4 times"]],
)
def test_other_text_with_digits_stays_text(cells, ratings, same):
    assert "Left out 'x'" in same(ratings.assign(x=np.resize(cells, 40)), ratings)


def test_a_numbered_covariate_stays_categories(ratings):
    survey = ratings.assign(site=np.resize(["1 - North", "2 - South", "3 - East"], 40))
    assert mtgraph.read(survey, adjust_for="site").size.covariates == 2


@pytest.mark.parametrize("suffix", ["parquet", "feather"])
def test_ordered_categories_are_their_ranks(suffix, ratings, tmp_path, same):
    ratings["q1"] = ratings["q1"].replace(2, 3)
    survey = worded(ratings).astype(pd.CategoricalDtype(WORDS, ordered=True))
    getattr(survey, f"to_{suffix}")(tmp_path / "survey")
    for source in (survey, tmp_path / "survey"):
        assert "Not at all < A little" in same(source, ratings)


def test_ordered_numbers_keep_their_values_and_mixed_ones_do_not(ratings, same):
    for levels, expected in (
        ([1, 4, 9, 16, 25], ratings**2),
        (["0", "1", "2", "5", "9+"], ratings),
    ):
        same(worded(ratings, levels).astype(pd.CategoricalDtype(levels, ordered=True)), expected)


@pytest.mark.parametrize("levels", [WORDS, ["Not at all", 2, 3, 4, "Extremely"]])
def test_the_order_of_words_is_never_guessed(levels, ratings, grid, same, refusal):
    survey = worded(ratings, levels)
    for source in (survey, survey.astype("category"), grid(rows_of(survey))):
        message = refusal(source)
        assert "'Extremely'" in message
        assert "levels=" in message
        assert "na=" not in message
        same(source, ratings, levels=levels)
        same(source, ratings, levels=",".join(map(str, levels)).upper())


@pytest.mark.parametrize("delimiter", ",;\t")
def test_the_delimiter_is_found_among_phrases(delimiter, ratings, saved, same):
    levels = ["Never", "Once", "2 or 3 times", "4 to 9 times", "Over 9 times"]
    path = saved(worded(ratings, levels).to_csv(index=False, sep=delimiter))
    same(path, ratings, levels=levels)


def test_words_beside_enough_numbers_get_a_notice(ratings, same):
    numbers = ratings.set_axis(list("abc"), axis=1)
    assert "levels=" in same(numbers.join(worded(ratings)), numbers)


def test_each_column_takes_the_scale_that_it_uses(ratings, same):
    other = ["Somewhat", "b", "c", "d", "Not at all"]
    survey = worded(ratings).assign(q3=worded(ratings, other)["q3"])
    same(survey, ratings, levels=[WORDS, other])


def test_answers_in_rows(ratings, saved, same):
    path = saved(worded(ratings).rename(index="p{}".format).T.to_csv(index_label="item"))
    same(path, ratings, levels=WORDS, transpose=True)


def test_an_answer_outside_the_levels_is_refused(ratings, same, refusal):
    survey = worded(ratings)
    survey.iloc[4, 1] = "Don't know"
    assert "row 5, column 'q2' is not among the levels. Declare" in refusal(survey, levels=WORDS)
    same(survey, ratings.drop(index=4), levels=WORDS, na="Don't know")
    same(survey, ratings[["q1", "q3"]], levels=WORDS, exclude="q2")
    ends = worded(ratings, ["Never", 2, 3, 4, "Always"])
    assert "Add it to levels= in its place" in refusal(ends, levels="Never,Always")


def test_mistaken_levels_are_refused(ratings, refusal):
    assert "No column holds" in refusal(worded(ratings), levels="low,high")
    assert "different answers" in refusal(worded(ratings), levels="low,high,low")
    assert "from lowest to highest" in refusal(worded(ratings), levels=set(WORDS))


def test_a_word_for_no_answer_still_points_to_na(ratings, refusal):
    message = refusal(worded(ratings, [1, 2, 3, 4, "Refused"]))
    assert "na=" in message
    assert "levels=" not in message


@given(st.permutations(WORDS), st.integers(0, 999), st.integers(12, 70))
def test_levels_in_any_order_give_their_ranks(saved, same, levels, seed, length):
    ranks = pd.DataFrame(
        np.random.default_rng(seed).integers(1, 6, (length, 3)), columns=list("xyz")
    )
    same(saved(worded(ranks, levels).to_csv(index=False)), ranks, levels=levels)


def test_numbers_beside_the_answers_get_a_notice(ratings, same):
    survey = worded(ratings).assign(seed=np.arange(40) ** 3 % 1009, lastpage=[3, 3, 3, 2] * 10)
    assert 'exclude=["seed", "lastpage"]' in " ".join(mtgraph.read(survey, levels=WORDS).notices)
    assert "exclude" not in same(survey, ratings, levels=WORDS, exclude="seed,lastpage")


def test_a_second_header_row_above_answers_is_no_observation(ratings, grid, refusal):
    rows = [[9000 + 7 * i, 400 + i % 2, *row] for i, row in enumerate(worded(ratings).to_numpy())]
    header = [
        ["Respondent ID", "Collector ID", "How often?", "", "Do you nap?"],
        ["", "", "Calm", "Tired", "Response"],
    ]
    path = grid([*header, *rows])
    assert np.array_equal(mtgraph.read(path, levels=WORDS).data, ratings)
    assert "Calm'," not in refusal(path).partition("The answers are")[2]


def test_measurements_beside_the_answers_are_not_taken_for_a_surveys_records(ratings):
    measured = chain_frame(40, ["Age", "BPSysAve", "Weight", "duration", "ReactionTime"])
    survey = worded(ratings).join(measured)
    assert "exclude" not in " ".join(mtgraph.read(survey, levels=WORDS).notices)
    records = ["Progress", "Duration (in seconds)", "Status", "Q1_Page Submit", "WTMEC2YR"]
    survey = survey.drop(columns="duration").join(chain_frame(40, records, seed=1))
    assert mtgraph.typed("exclude", records) in " ".join(mtgraph.read(survey, levels=WORDS).notices)
