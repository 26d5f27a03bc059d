"""What a plugin can do with checks, remedies, scenarios and the recorded values."""

import pickle
from dataclasses import dataclass, replace

import numpy as np
import pytest
from cases import chain, chain_frame

import mtgraph
from mtgraph.registry import discovery
from mtgraph.testing import check_plugin

NEYMAN = type(mtgraph.get_test("neyman"))


class Positive(mtgraph.Check):
    name, summary = "positive", "every value is positive"

    def examine(self, sample):
        if (sample.recorded > 0).all():
            return mtgraph.Doubt("No value is negative.", remedies=[{"exclude": ["V1"]}])
        return None


class Crashing(mtgraph.Check):
    name, error = "crashing", ZeroDivisionError

    def examine(self, sample):
        raise self.error("no")


@dataclass
class Amounts(mtgraph.Scenario):
    name, shows = "amounts", ("positive",)
    spread: float = 1.0

    def draw(self, precision, observations, rng):
        centre = np.zeros(len(precision))
        return np.exp(
            self.spread * rng.multivariate_normal(centre, np.linalg.inv(precision), observations)
        )


class Logs(mtgraph.EdgeTest):
    name, exact, valid_in = "logs", True, "amounts"
    tolerates, gaussian = ("positive", "curved-relations"), False

    def evaluate(self, sample):
        if (sample.recorded <= 0).any():
            raise mtgraph.NotApplicableError("It needs positive values.")
        return NEYMAN().evaluate(sample.transformed(np.log))


@pytest.fixture
def install(monkeypatch):
    """Add components to the registry, as a package's hooks would."""
    registry = discovery.installed()[0]

    def add(*kinds):
        entries = [discovery.Entry(kind(), "mtgraph-extra", "1") for kind in kinds]
        monkeypatch.setitem(vars(registry), "entries", (*registry.entries, *entries))

    return add


def test_a_check_raises_a_doubt_whose_remedies_include_the_tests_that_tolerate_it(install):
    install(Positive, Logs)
    selection = mtgraph.select(chain(100, 4) + 20, exclude="V4")
    (doubt,) = selection.doubts
    assert isinstance(doubt, str)
    assert (doubt.kind, doubt.remedies) == (
        "positive",
        ({"exclude": ["V4", "V1"]}, {"test": "logs"}),
    )
    assert selection.guarantee.startswith("In doubt: every value is positive")
    assert pickle.loads(pickle.dumps(doubt)).remedies == doubt.remedies
    assert mtgraph.select(chain(100, 4) + 20, "logs").doubts == ()
    assert "logs" in set(
        mtgraph.diagnose(mtgraph.Sample(chain(30, 2)), replications=20).rates["test"]
    )


@pytest.mark.parametrize("error", [ZeroDivisionError, mtgraph.InputError, SystemExit])
def test_a_check_that_crashes_costs_a_notice_and_the_word_exact(install, marks, monkeypatch, error):
    monkeypatch.setattr(Crashing, "error", error)
    monkeypatch.delenv("MTGRAPH_DEBUG", raising=False)
    install(Crashing)
    selection = mtgraph.select(marks).with_intervals()
    assert (len(selection.edges), selection.doubts) == (3, ())
    assert "'crashing'" in selection.notices[0]
    assert "Exact" not in selection.summary()


@pytest.mark.parametrize("remedy", [{"logarithms": True}, {"test": "absent"}])
def test_a_remedy_that_names_no_real_option_is_not_advised(install, marks, remedy):
    class Inventing(Positive):
        def examine(self, sample):
            return mtgraph.Doubt("Odd.", [remedy, {"detrend": True}])

    install(Inventing)
    selection = mtgraph.select(marks)
    assert selection.doubts[0].remedies == ({"detrend": True},)
    assert "no real option" in selection.notices[0]


def test_without_its_plugin_a_doubt_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr("mtgraph.support.packages.is_installed", lambda package: False)
    (doubt,) = mtgraph.select(chain(400, 4) > 0).doubts
    assert "pip install ./plugins/mtgraph-polychoric" in doubt


def test_a_scenario_takes_options_and_resumes_from_a_checkpoint(tmp_path):
    def rates(**more):
        settings = {"distribution": Amounts, "options": {"spread": 1.5}, "replications": 150}
        return mtgraph.simulate(4, 60, "empty", [Logs, "neyman"], seed=3, **settings | more)

    def interrupt(task, done, total):
        raise KeyboardInterrupt

    whole = rates()
    assert whole["fwer"][0] < 0.11 < whole["fwer"][1]
    with pytest.raises(KeyboardInterrupt):
        rates(checkpoint=tmp_path / "c.json", progress=interrupt)
    assert rates(checkpoint=tmp_path / "c.json").equals(whole)
    with pytest.raises(mtgraph.InputError, match="other settings"):
        rates(checkpoint=tmp_path / "c.json", options={"spread": 2.0})


def test_a_scenario_that_draws_the_wrong_shape_is_blamed():
    class Short(Amounts):
        def draw(self, precision, observations, rng):
            return super().draw(precision, observations - 1, rng)

    with pytest.raises(mtgraph.PluginError, match=r"scenario 'amounts'.*shape \(29, 3\)"):
        mtgraph.simulate(3, 30, distribution=Short, replications=1)


def test_a_test_is_checked_in_its_own_scenario_and_on_each_kind_that_it_claims(install):
    install(Positive, Amounts)
    for component in (Logs, Positive, Amounts):
        check_plugin(component, replications=200)

    class Boasting(NEYMAN):
        exact, tolerates = False, ("heavy-rows",)

    with pytest.raises(AssertionError, match=r"tolerance: .*scenario 't'"):
        check_plugin(Boasting, replications=400)


def test_a_check_that_doubts_everything_fails():
    class Anxious(Positive):
        def examine(self, sample):
            return mtgraph.Doubt("Who knows?")

    with pytest.raises(AssertionError, match="doubts 100"):
        check_plugin(Anxious, replications=200)


def test_a_test_sees_the_values_as_recorded_and_all_that_is_adjusted_for():
    frame = chain_frame(60, "abz").assign(id=np.arange(60) // 20, site=np.resize([*"xyz"], 60))
    frame["a"] = frame["a"] > 0
    sample = mtgraph.read(frame, adjust_for=["z", "site"], subject="id", lags=1)
    rows = frame[frame.index % 20 > 0]
    assert sample.recorded.tolist() == rows[["a", "b"]].astype(float).to_numpy().tolist()
    assert sample.subject_codes.tolist() == rows["id"].tolist()
    given = sample.covariate_values
    widths = {"z": 1, "site": 2, "a (lag 1)": 1, "b (lag 1)": 1, "z (lag 1)": 1}
    assert {name: each.shape[1] for name, each in given.items()} == widths
    design = np.hstack([*given.values(), np.eye(3)[sample.subject_codes]])
    hat = design @ np.linalg.pinv(design)
    assert sample.leverages == pytest.approx(hat.diagonal())
    assert sample.adjusted(sample.recorded) == pytest.approx(
        sample.recorded - hat @ sample.recorded
    )


def test_an_older_plugins_own_attributes_do_not_count_as_traits(marks):
    @dataclass
    class Factors(NEYMAN):
        latent: int = 2
        edge_meaning: float = 0.5

    assert mtgraph.select(marks, replace(Factors(), latent=3)).guarantee.startswith("Exact")
