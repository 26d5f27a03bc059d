import io
import shlex
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import chain, chain_frame
from scipy import signal

import mtgraph

generator = np.random.default_rng(0)
SOUND = chain_frame(300, "abcde")
SERIES = SOUND.apply(lambda column: signal.lfilter([1], [1, -0.6], column))
IDS = np.arange(300) // 10
CLUSTERED = (SOUND + chain(30, 5, seed=1)[IDS]).assign(school=[f"s{each}" for each in IDS])
SITES = (SOUND + 1.5 * (np.arange(300) % 3)[:, None]).assign(site=np.resize([*"xyz"], 300))
STAR = pd.DataFrame(generator.standard_normal((500, 5)), columns=list("abcde"))
STAR[list("bcde")] += 1.5 * np.tanh(2 * STAR[["a"]].to_numpy())
HOLED = chain_frame(800, "abcde")
HOLED.loc[HOLED["a"] + HOLED["d"] + generator.standard_normal(800) > 0.7, "e"] = np.nan
PLAIN = {"test": "neyman", "procedure": "holm", "alpha": 0.05}


def added(selection):
    return {key: value for key, value in selection.settings.items() if PLAIN.get(key) != value}


def test_sound_data_are_left_as_they_are():
    selection = mtgraph.select(SOUND, auto=True)
    assert (selection.settings, selection.guarantee) == (PLAIN, mtgraph.select(SOUND).guarantee)
    assert selection.guarantee.startswith("Exact")


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (np.exp(SOUND), {"test": "additive"}),
        (STAR, {"test": "additive"}),
        (SERIES.set_index(pd.date_range("2020", periods=300)), {"lags": "auto"}),
        (CLUSTERED, {"cluster": "school"}),
        (SITES, {"adjust_for": ["site"], "categorical": ["site"]}),
        (
            (SOUND + np.linspace(0, 3, 300)[:, None]).assign(
                day=pd.date_range("2020", periods=300)
            ),
            {"detrend": True},
        ),
        (HOLED, {"missing": "impute", "options": {"imputations": 110}}),
        (SOUND.assign(one=1, again=SOUND["b"]), {"exclude": ["one", "again"]}),
        (SOUND.assign(total=SOUND.sum(axis=1).round(2)), {"exclude": ["total"]}),
        (
            np.exp(SOUND).pipe(lambda x: x.assign(t=x.sum(axis=1))),
            {"exclude": ["t"], "test": "additive"},
        ),
        (chain(60, 70), {"test": "debiased-lasso"}),
    ],
)
def test_it_ends_without_a_doubt_and_its_settings_repeat_the_result(data, expected):
    selection = mtgraph.select(data, auto=True)
    assert (added(selection), selection.doubts) == (expected, ())
    assert selection.guarantee.startswith("Approximate")
    pd.testing.assert_frame_equal(mtgraph.select(data, **selection.settings).pairs, selection.pairs)


@pytest.mark.parametrize(
    ("data", "given"),
    [
        (np.exp(SOUND), {"test": "neyman"}),
        (SERIES, {"lags": 0}),
        (HOLED, {"missing": "drop"}),
    ],
)
def test_it_keeps_what_the_user_gave_even_if_that_is_the_default(data, given):
    selection = mtgraph.select(data, auto=True, **given)
    assert given.items() <= selection.settings.items()
    assert selection.doubts


def test_a_column_that_the_user_named_is_not_left_out():
    with pytest.raises(mtgraph.InputError, match="'one' is constant"):
        mtgraph.select(SOUND.assign(one=1), columns=["a", "b", "one"], auto=True)


def test_it_does_not_look_at_p_values():
    class Blind(mtgraph.Procedure):
        def adjust(self, evidence):
            return np.ones(len(evidence))

    blind = mtgraph.select(np.exp(SERIES), procedure=Blind(), auto=True).settings
    assert blind | {"procedure": "holm"} == mtgraph.select(np.exp(SERIES), auto=True).settings


def test_it_stops_at_what_only_the_user_knows():
    coded = SOUND.round(2).mask(generator.random(SOUND.shape) < 0.05, -99.99)
    selection = mtgraph.select(coded, auto=True)
    assert added(selection) == {}
    assert selection.doubts[0].remedies == ({"na": ["-99.99"]},)
    assert "only you can tell" in " ".join(selection.summary().split())


def test_coarse_variables_are_taken_as_recorded_and_the_other_analysis_is_named():
    selection = mtgraph.select(SOUND > 0, auto=True)
    assert (selection.test, selection.doubts) == ("additive", ())
    assert 'test="polychoric"' in selection.guarantee


def test_the_command_that_it_prints_repeats_the_result_and_the_choices_are_disclosed(run):
    SERIES.assign(**{"all of it": SERIES.sum(axis=1)}).to_csv("my data.csv", index=False)
    lines = run(
        "select --auto --row-order time --alpha 0.1 --output r.html", "my data.csv"
    ).out.splitlines()
    assert lines[0].endswith("the graph given the past")
    assert sum(", because " in line for line in lines) == 2
    command = shlex.split(lines[lines.index("To repeat this result:") + 1])
    again, chosen = (
        run("", *words, "--format=json").json()
        for words in (
            command[1:],
            ["select", "my data.csv", "--auto", "--alpha=0.1", "--row-order=time"],
        )
    )
    assert again["edges"] == chosen["edges"]
    assert [each["settings"] for each in chosen["choices"]] == [
        {"exclude": ["all of it"]},
        {"lags": "auto"},
    ]
    assert "chosen automatically" in Path("r.html").read_text()


def test_a_result_in_doubt_ends_by_pointing_to_it_and_json_has_the_remedies(run):
    SERIES.to_csv("series.csv", index=False)
    assert "--auto" in run("select series.csv").out.splitlines()[-1]
    (details,) = run("select series.csv --format json").json()["doubt_details"]
    assert (details["kind"], details["remedies"]) == ("dependent-rows", [{"lags": "auto"}])
    assert "--auto" not in run("select --example marks").out


def test_it_reads_a_pipe_only_once(run, monkeypatch):
    piped = io.TextIOWrapper(io.BytesIO(SERIES.to_csv(index=False).encode()))
    monkeypatch.setattr(sys, "stdin", piped)
    assert (
        run("select - --auto --row-order time --format json").json()["settings"]["lags"] == "auto"
    )


def test_differences_and_directed_edges_have_it_too():
    groups = mtgraph.difference(CLUSTERED.assign(arm=IDS % 2), by="arm", auto=True)
    assert (added(groups), groups.doubts) == ({"by": "arm", "cluster": "school"}, ())
    directed = mtgraph.temporal(SERIES + np.linspace(0, 6, 300)[:, None], auto=True)
    assert (added(directed), directed.doubts) == ({"detrend": True}, ())


DATES = pd.date_range("2020-01-01", periods=300)
ITEMS = (3 * chain_frame(400, "abcdefgh")).round()
SORTED = ITEMS.assign(total=ITEMS.sum(axis=1)).sort_values("total")


def kinds(result):
    return [doubt.kind for doubt in result.doubts]


def test_rows_that_are_alike_are_a_question_and_the_rest_is_still_mended():
    selection = mtgraph.select(np.exp(SERIES), auto=True)
    assert (added(selection), kinds(selection)) == ({"test": "additive"}, ["dependent-rows"])
    assert selection.doubts[0].remedies == ({"lags": "auto"},)
    assert "If the rows are in time order" in selection.doubts[0]
    assert all(f'row_order="{each}"' in selection.summary() for each in ("time", "arbitrary"))


def test_an_arbitrary_order_is_not_checked_and_is_disclosed():
    selection = mtgraph.select(SERIES, auto=True, row_order="arbitrary")
    assert (added(selection), selection.doubts) == ({"row_order": "arbitrary"}, ())
    assert "declared arbitrary" in selection.guarantee
    for function, given in ((mtgraph.select, {"lags": 1}), (mtgraph.temporal, {})):
        with pytest.raises(mtgraph.InputError, match="time order"):
            function(SERIES, row_order="arbitrary", **given)


@pytest.mark.parametrize(
    ("data", "clock"),
    [
        (SERIES.assign(when=DATES.strftime("%d/%m/%Y")), "'when'"),
        (SERIES.set_index(DATES.rename("when")), "'when'"),
        (SERIES.assign(year=1950 + np.arange(300) // 4, quarter=np.arange(300) % 4), "'quarter'"),
        ([SERIES[:150], SERIES[150:]], "each file"),
        (SERIES.assign(when=np.random.default_rng(0).permutation(DATES)), None),
        (SERIES.assign(date_of_birth=DATES), None),
        (SERIES.assign(year=1990 + np.arange(300) // 100), None),
        (SERIES.assign(time=np.sort(np.random.default_rng(0).exponential(size=300))), None),
    ],
)
def test_a_table_says_that_it_is_in_time_order_only_by_a_clock_that_runs(data, clock):
    selection = mtgraph.select(data, auto=True)
    assert ("lags" in selection.settings) is (clock is not None)
    assert (clock or "Are the rows in time order") in " ".join(
        selection.summary().split("chose:")[-1].split()
    )
    assert set("abcde") <= set(selection.sample.names)


@pytest.mark.parametrize(
    ("data", "given"),
    [
        (SORTED, {}),
        (SORTED.drop(columns="total"), {}),
        (SORTED.sort_values("c"), {}),
        (SORTED.sort_values("h"), {"exclude": ["h", "total"]}),
        (SITES.sort_values(["site", "b"]), {}),
    ],
)
def test_an_order_that_the_columns_explain_changes_nothing(data, given):
    tables = data, data.sample(frac=1, random_state=0)
    ordered, shuffled = (mtgraph.select(each, auto=True, **given) for each in tables)
    assert (ordered.settings, ordered.doubts) == (shuffled.settings, ())
    assert (ordered.adjacency == shuffled.adjacency).all()


def test_blocks_that_are_each_sorted_are_no_series():
    slopes = np.array([[0, 3, 0, 0, -3], [0, 0, 3, 0, 0], [0, 0, 0, 3, 0]])[np.arange(300) % 3]
    table = (SOUND + slopes * SOUND[["a"]].to_numpy()).assign(site=SITES["site"])
    found = kinds(mtgraph.select(table.sort_values(["site", "a"]), adjust_for="site"))
    assert found == kinds(mtgraph.select(table.sample(frac=1, random_state=0), adjust_for="site"))


@pytest.mark.parametrize("option", [{"detrend": True}, {"lags": 1}])
def test_to_take_a_sorted_table_for_a_series_is_doubted(option):
    assert kinds(mtgraph.select(SORTED, exclude="total", **option)) == ["sorted-rows"]
    assert kinds(mtgraph.select(SORTED.drop(columns="total"), **option)) == ["sorted-rows"]


def test_a_measurement_gets_no_role_and_an_incomplete_variable_stays():
    taxed = CLUSTERED.drop(columns="school").assign(tax=(200 + 37 * IDS % 101))
    selection = mtgraph.select(taxed, auto=True, row_order="arbitrary")
    assert "tax" in selection.sample.names
    assert kinds(selection) == ["id-as-variable"]
    numbered = mtgraph.select(taxed.rename(columns={"tax": "patient"}), auto=True)
    assert numbered.settings["cluster"] == "patient"
    skewed = mtgraph.select(np.exp(HOLED), auto=True)
    assert (skewed.sample.names, skewed.settings["missing"]) == (tuple("abcde"), "impute")


def test_a_wave_or_a_weight_that_stays_gets_a_notice():
    table = SOUND.assign(wave=np.arange(300) % 3, survey_weight=generator.normal(9, 1, 300))
    assert "'wave' and 'survey_weight'" in mtgraph.select(table, auto=True).notices[-1]


def test_all_related_categories_are_adjusted_for_and_no_band_of_a_node():
    table = chain_frame(3000, "abcde")
    sex, race, coin = (generator.choice([*levels], 3000) for levels in ("fm", "xyz", "ht"))
    table += np.outer(0.25 * (sex == "f"), [1, 0, 1, 0, 0]) + np.outer(race == "x", [0, 1, 0, 1, 1])
    table = table.assign(
        sex=sex, race=race, coin=coin, band=np.where(table["a"] > 0, "old", "young")
    )
    assert mtgraph.select(table, auto=True).settings["adjust_for"] == ["race", "sex"]
    assert mtgraph.select(table, auto=True, exclude="sex").settings["adjust_for"] == ["race"]


def test_a_category_that_shows_late_joins_the_others():
    table = chain_frame(3000, "abcde")
    # They agree in three rows of four, so that the first hides the second's effect exactly.
    strong = np.arange(3000) % 2 == 0
    weak = strong ^ (np.arange(3000) % 8 < 2)
    table += (strong - 0.5 * weak)[:, None]
    strong, weak = np.where(strong, "x", "y"), np.where(weak, "x", "y")
    said = mtgraph.select(table.assign(strong=strong, weak=weak), auto=True).summary()
    assert " ".join(said.split()).count("differ with") == 1
    assert "differ with 'strong' and 'weak'" in " ".join(said.split())


@pytest.mark.parametrize("people", [6, 30])
@pytest.mark.parametrize("function", [mtgraph.temporal, partial(mtgraph.select, lags=1)])
def test_people_are_not_pooled_in_a_series(people, function):
    ids = np.arange(300) * people // 300
    table = (SERIES + chain(people, 5, seed=2)[ids]).assign(id=[f"p{each}" for each in ids])
    assert function(table).doubts[0].remedies == ({"subject": "id"},)
    assert function(table, auto=True).settings["subject"] == "id"


def test_it_takes_only_a_test_that_the_procedure_accepts():
    skewed = np.exp(SOUND)
    for doubt in mtgraph.select(skewed, procedure="calibrated-bh").doubts:
        for remedy in doubt.remedies:
            assert len(mtgraph.select(skewed, procedure="calibrated-bh", **remedy).edges)
    assert mtgraph.select(skewed, procedure="calibrated-bh", auto=True).test == "rank-elliptical"


def test_skewed_data_with_few_rows_get_the_sparse_test_and_are_told_so():
    for table in (
        np.exp(chain(60, 30)),
        pd.DataFrame(np.exp(chain(40, 60))).assign(diet=[*"ab"] * 20),
    ):
        selection = mtgraph.select(table, auto=True)
        assert selection.test == "rank-lasso"
        assert "assumes a sparse graph" in " ".join(selection.summary().split())


def test_it_imputes_once_and_as_often_as_the_user_said(monkeypatch):
    from mtgraph.inference import imputation

    streams, original = [], imputation._stream_sums
    monkeypatch.setattr(imputation, "_stream_sums", lambda *a: streams.append(a) or original(*a))
    holed = np.exp(SOUND).mask(generator.random(SOUND.shape) < 0.05)
    selection = mtgraph.select(holed, auto=True, missing="impute", options={"imputations": 10})
    assert len(streams) == 1
    assert (selection.test, selection.settings["options"]) == ("additive", {"imputations": 10})


def test_the_command_that_repeats_a_result_keeps_its_intervals(run):
    lines = run("select --example marks --auto --negligible 0.2").out.splitlines()
    assert lines[lines.index("To repeat this result:") + 1].endswith("--intervals --negligible 0.2")


@pytest.mark.parametrize(("firms", "role"), [(5, "subject"), (20, "cluster")])
def test_a_column_with_which_time_restarts_is_an_id(firms, role):
    years = 300 // firms
    panel = SERIES.assign(year=1 + np.arange(300) % years)
    panel.insert(0, "airline", 1 + np.arange(300) // years)
    selection = mtgraph.select(panel, auto=True)
    assert selection.settings[role] == "airline"
    assert set(selection.sample.names) - {"year"} == set("abcde")
    with pytest.raises(mtgraph.InputError, match="Times are repeated"):
        mtgraph.read(panel, time="year")


def test_advice_that_it_has_followed_is_not_given_again():
    with pytest.raises(mtgraph.NotApplicableError, match="'calibrated-bh' needs"):
        mtgraph.select(chain(30, 40), procedure="calibrated-bh", auto=True)


def test_the_hands_of_a_clock_are_not_taken_for_copies():
    moments = np.arange(300) % 60
    diary = SERIES.assign(id=np.arange(300) // 60, day=moments // 6 + 1, beep=moments % 6 + 1)
    with pytest.raises(mtgraph.InputError, match="Given the earlier rows, 'beep'"):
        mtgraph.temporal(diary, subject="id")
    settings = mtgraph.temporal(diary, auto=True).settings
    assert (settings["time"], settings.get("exclude")) == (["day", "beep"], None)


@pytest.mark.parametrize("left_out", [{"exclude": "s*"}, {"columns": list("abcde")}], ids=str)
@pytest.mark.parametrize("data", [SITES, CLUSTERED], ids=["sites", "schools"])
def test_a_column_that_the_user_left_out_gets_no_role(data, left_out):
    assert added(mtgraph.select(data, auto=True)).keys() & {"adjust_for", "cluster"}
    settings = mtgraph.select(data, auto=True, **left_out).settings
    assert not settings.keys() & {"adjust_for", "cluster", "subject"}


def test_a_variable_that_the_pairs_name_is_never_left_out(tmp_path):
    data = SOUND.assign(total=SOUND["a"] + SOUND["b"])
    (path := tmp_path / "pairs.csv").write_text("source,target\ne,total\n")
    for pairs in ("total", "t*:e", path, [("e", "tot*")]):
        with pytest.raises(mtgraph.InputError, match="linear combination"):
            mtgraph.select(data, pairs=pairs, auto=True)
    assert mtgraph.select(data, pairs="e", auto=True).settings["exclude"] == ["total"]


@pytest.mark.parametrize("code", [9999, 123456, -99999999999])
def test_columns_that_share_a_code_are_not_taken_for_copies(code):
    data = (10 * SOUND + 50).round()
    data[::8] = code
    try:
        selection = mtgraph.select(data, auto=True)
    except mtgraph.InputError as error:
        assert "a code for missing values" in str(error)  # noqa: PT017
    else:
        assert "exclude" not in selection.settings
        assert any("na" in remedy for doubt in selection.doubts for remedy in doubt.remedies)


def test_nearly_as_many_variables_as_rows_get_a_sparse_test_or_a_doubt():
    data = np.digitize(np.exp(chain(50, 44)), [0.5, 1, 2, 5])
    selection = mtgraph.select(data, auto=True)
    assert selection.doubts or "few-rows" in mtgraph.get_test(selection.test).tolerates


@pytest.mark.parametrize("options", [{}, {"auto": True}, {"test": "debiased-lasso"}], ids=str)
def test_groups_with_too_few_rows_get_one_refusal_whose_advice_works(options):
    groups = {"w": np.exp(chain(60, 20, 1)), "x": np.exp(chain(14, 20))}
    with pytest.raises(mtgraph.NotApplicableError, match=r"'x'.*at most 9 .*marginal") as refusal:
        mtgraph.difference(groups, **options)
    assert "lasso" not in str(refusal.value)
    assert len(mtgraph.difference({k: x[:, :9] for k, x in groups.items()}).pairs) == 36
    assert len(mtgraph.difference(groups, marginal=True).pairs) == 190
