import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from cases import binomial_error, chain, chain_frame
from scipy import signal

import mtgraph
from mtgraph.checks.coarseness import lost_share

generator = np.random.default_rng(0)
DATA = chain(300, 10)
PEOPLE = np.arange(300) // 5
AUTOCORRELATED = signal.lfilter([1], [1, -0.4], DATA, axis=0)
HEAVY = DATA / np.sqrt(generator.chisquare(5, (300, 1)))
BAND_PASSED = signal.filtfilt(*signal.butter(1, [0.04, 0.4], "band"), DATA, axis=0)
REPEATED = pd.DataFrame(DATA + generator.normal(size=(60, 10))[PEOPLE]).assign(id=PEOPLE + 100)
MICE = REPEATED.rename(columns={"id": "mouse"}).sample(frac=1, random_state=0)
PANEL = pd.DataFrame(DATA).assign(id=np.arange(300) // 3)
DOSE, BY_DOSE = generator.exponential(size=(300, 1)), {"adjust_for": "dose"}
DOSED = pd.DataFrame(DATA + 3 * DOSE).assign(dose=DOSE)
# Two sizes of row, which leave each column's excess kurtosis at about 0.5.
QUIETLY_HEAVY = chain(1000, 20) * np.resize([1, 1.55], (1000, 1))


def kinds(selection):
    return [doubt.kind for doubt in selection.doubts]


@pytest.mark.parametrize(
    ("data", "options", "kind", "remedy"),
    [
        (AUTOCORRELATED, {}, "dependent-rows", {"lags": "auto"}),
        (DATA.cumsum(axis=0), {"test": "sandwich"}, "dependent-rows", {"lags": "auto"}),
        (
            signal.lfilter([1], [1, -0.2, -0.6], DATA, axis=0),
            {"lags": 1},
            "dependent-rows",
            {"lags": 2},
        ),
        (HEAVY, {}, "heavy-rows", {"test": "elliptical"}),
        (QUIETLY_HEAVY, {}, "heavy-rows", {"test": "elliptical"}),
        (HEAVY, {"test": "normal-scores"}, "heavy-rows", {"test": "rank-elliptical"}),
        (np.exp(DATA), {}, "margins", {"test": "normal-scores"}),
        (np.exp(DATA), {"test": "elliptical"}, "margins", {"test": "rank-elliptical"}),
        (REPEATED, {}, "clustered-rows", {"subject": "id"}),
        (REPEATED.sample(frac=1, random_state=0), {}, "clustered-rows", {"cluster": "id"}),
        (REPEATED, {"adjust_for": "id"}, "clustered-rows", {"categorical": ["id"]}),
        (MICE, {}, "id-as-variable", {"subject": "mouse"}),
        (DOSED, {"test": "rank-elliptical", **BY_DOSE}, "curved-covariate", {"test": "additive"}),
        (PANEL, {"subject": "id", "lags": 1}, "short-series", {"lags": 0, "cluster": "id"}),
        (DATA + np.linspace(0, 3, 300)[:, None], {}, "trend", {"detrend": True}),
    ],
)
def test_a_doubt_has_a_remedy_that_removes_it(data, options, kind, remedy):
    selection = mtgraph.select(data, **options)
    assert selection.doubts[0].kind == kind
    assert remedy in selection.doubts[0].remedies
    assert set(selection.doubts) <= set(selection.notices)
    assert selection.guarantee.startswith("In doubt")
    assert "exact" not in selection.guarantee.lower()
    assert mtgraph.select(data, **options | remedy).doubts == ()


def test_a_curved_covariate_is_mended_by_its_square():
    age = np.linspace(-2, 2, 300)
    data = pd.DataFrame(DATA + age[:, None] ** 2).assign(age=age)
    assert "curved-covariate" in kinds(mtgraph.select(data, adjust_for="age"))
    mended = mtgraph.select(data.assign(square=age**2), adjust_for=["age", "square"])
    assert mended.doubts == ()
    assert "numbers linearly" in mended.guarantee


def test_copied_rows_are_counted_and_ratings_that_agree_by_chance_are_not():
    (doubt,) = mtgraph.select(np.r_[DATA, DATA[::6]]).doubts
    assert doubt.startswith("50 of the 350 rows")
    assert mtgraph.select(np.digitize(DATA[:, :3], [-1.5, -0.5, 0.5, 1.5])).doubts == ()


def test_subjects_must_share_their_relations():
    people = np.arange(300) // 30
    alike = pd.DataFrame(chain(300, 4, slope=1)).add_prefix("v").assign(id=people)
    assert mtgraph.select(alike, subject="id").doubts == ()
    unlike = alike.assign(v0=alike["v0"] * (-1) ** people)
    assert "'v0' and 'v1' differs among them" in mtgraph.select(unlike, subject="id").doubts[0]


def test_advice_suits_the_analysis():
    doubts = mtgraph.difference({"a": np.exp(DATA[:150]), "b": np.exp(DATA[150:])}).doubts
    assert [doubt.kind for doubt in doubts] == ["margins", "margins"]
    for doubt in doubts:
        assert {"test": "rank-elliptical"} in doubt.remedies
        assert {"test": "normal-scores"} not in doubt.remedies
    holed = np.where(np.eye(300, 10), np.nan, AUTOCORRELATED)
    imputed = mtgraph.select(holed, missing="impute", options={"imputations": 5})
    assert imputed.doubts[0].remedies == ({"lags": "auto", "missing": "drop"},)
    diagnosis = mtgraph.diagnose(REPEATED, "neyman", replications=20)
    assert 'subject="id"' in " ".join(repr(diagnosis).split())


def test_no_test_is_advised_that_would_refuse_the_data():
    rare = generator.random((200, 6)) < 0.04
    advised = {each["test"] for doubt in mtgraph.select(rare).doubts for each in doubt.remedies}
    assert "sandwich" in advised
    assert "elliptical" not in advised
    for test in advised:
        assert not mtgraph.select(rare, test).adjacency.any()


@pytest.mark.parametrize("label", ["R{}".format, lambda number: 100 + 3 * number])
def test_groups_that_share_subjects_are_told_by_the_values(label):
    waves = pd.DataFrame(DATA).assign(wave=np.arange(300) % 2)
    with pytest.raises(mtgraph.InputError, match='cluster="code"'):
        mtgraph.difference(waves.assign(code=[label(row // 2) for row in range(300)]), by="wave")
    apart = waves.assign(code=[label(row) for row in range(300)])
    assert len(mtgraph.difference(apart, by="wave").selections) == 2


def test_heavy_rows_are_not_sent_to_normal_scores():
    assert {"test": "normal-scores"} not in mtgraph.select(HEAVY).doubts[0].remedies


@pytest.mark.parametrize("lags", [0, 1, 8, "auto"])
def test_band_passed_series_stay_in_doubt_whatever_the_lags(lags):
    assert mtgraph.select(BAND_PASSED, lags=lags).doubts[0].kind == "filtered-series"


def test_groups_are_told_from_a_variable_that_was_merely_left_out():
    ratings = pd.DataFrame(np.digitize(DATA, [-1.5, -0.5, 0.5, 1.5]))
    assert mtgraph.select(ratings, exclude=[4]).doubts == ()
    assert (
        mtgraph.select(
            pd.DataFrame(DATA).assign(age=(9 * DATA[:, 3:6].sum(axis=1)).round()), exclude="age"
        ).doubts
        == ()
    )
    site = np.arange(300) % 3
    shifted = pd.DataFrame(DATA + site[:, None]).assign(site=site)
    assert 'difference(data, by="site")' in mtgraph.select(shifted, exclude="site").doubts[0]
    opposed = pd.DataFrame(DATA * np.where(site[:, None] == 0, np.resize([1, -1], 10), 1))
    opposed["site"] = np.array(["x", "y", "z"])[site]
    assert "do not share one graph" in mtgraph.select(opposed, adjust_for="site").doubts[0]


def test_parts_of_a_whole_are_never_told_to_drop_one():
    amounts = np.exp(chain_frame(100, "abcde") / 4)
    shares = amounts.div(amounts.sum(axis=1), axis=0)
    logs = np.log(amounts)
    for exact in (shares, logs.sub(logs.mean(axis=1), axis=0), shares.assign(age=DATA[:100, 0])):
        with pytest.raises(mtgraph.InputError, match=r"constant sum.*No test here") as refusal:
            mtgraph.select(exact)
        assert "--exclude" not in str(refusal.value)
    for data, options in (
        (shares.round(4), {}),
        (shares, {"exclude": "c"}),
        (shares, {"test": "normal-scores"}),
    ):
        (notice,) = mtgraph.select(data, **options).notices
        assert "constant sum" in notice
    indicators = pd.get_dummies(np.arange(100) % 3).astype(int).assign(x=DATA[:100, 0])
    with pytest.raises(mtgraph.InputError, match="Leave one out"):
        mtgraph.select(indicators, keep_dummies=True)


def test_a_test_is_not_doubted_for_what_it_tolerates():
    class ForSeries(type(mtgraph.get_test("neyman"))):
        tolerates = ("dependent-rows",)

    assert mtgraph.select(AUTOCORRELATED, ForSeries).doubts == ()
    assert kinds(mtgraph.select(HEAVY, ForSeries)) == ["heavy-rows"]
    assert kinds(mtgraph.select(REPEATED, ForSeries)) == ["clustered-rows"]
    assert kinds(mtgraph.select(np.r_[DATA, DATA[::6]], ForSeries)) == ["copied-rows"]


@pytest.mark.parametrize(("rows", "variables"), [(15, 2), (60, 5), (45, 40), (300, 20)])
@pytest.mark.parametrize(("sort", "most"), [(False, 0.02), (True, 0.04)])
def test_sound_data_are_rarely_doubted(rows, variables, sort, most):
    samples = chain(200 * rows, variables, slope=0.9).reshape(200, rows, variables)
    doubted = [bool(mtgraph.select(x[np.argsort(x[:, 1])] if sort else x).doubts) for x in samples]
    assert np.mean(doubted) <= most + 2 * binomial_error(most, 200)


def test_every_output_opens_its_guarantee_with_the_doubt(run):
    np.save("series.npy", AUTOCORRELATED)
    outcome = run("select series.npy --intervals --output o.json --output o.xlsx --output o.html")
    content = json.loads(Path("o.json").read_text())
    about = dict(openpyxl.load_workbook("o.xlsx")["about"].values)
    assert "Guarantee. In doubt" in outcome.out
    assert content["guarantee"].startswith("In doubt")
    assert about["Guarantee"].startswith("In doubt")
    assert "in doubt" in about["Methods"]
    assert "autocorrelated" in about["Methods"]
    assert "In doubt" in Path("o.html").read_text()
    for text in (outcome.out, str(content), str(about), Path("o.html").read_text()):
        assert "Exact" not in text


@pytest.mark.parametrize("test", ["neyman", "normal-scores"])
@pytest.mark.parametrize(
    ("cuts", "fine", "many"), [([0], 60, 400), ([-1.5, -0.5, 0.5, 1.5], 500, 5000)]
)
def test_a_scale_is_too_coarse_only_for_many_rows(test, cuts, fine, many):
    data = chain(many, 6)
    answers = np.digitize(data / data.std(axis=0), cuts)
    assert "too coarse" in mtgraph.select(answers, test).guarantee
    assert "too coarse" not in mtgraph.select(answers[:fine], test).guarantee
    assert "too coarse" not in mtgraph.select(np.c_[answers[:, 0], data[:, 1:]], test).guarantee


def test_a_sign_keeps_two_over_pi_of_a_gaussians_variance():
    assert lost_share(np.resize([0.0, 1.0], 100)) == pytest.approx(1 - 2 / np.pi)
