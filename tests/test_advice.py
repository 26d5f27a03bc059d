"""Advice works, and the reasons of `auto` are true, in every design."""

import ast
import re

import numpy as np
import pytest
from cases import chain
from ways import (
    EVERY_TEST,
    FAULTS,
    PROCEDURES,
    SOUND,
    WAYS,
    documented,
    faulty,
    faulty_designs,
    p_values,
    with_category,
)

import mtgraph
from mtgraph.checks.remedies import allows_for
from mtgraph.checks.report import checks
from mtgraph.results.result import findings_of

_MOST_STEPS = 6
NEED_SIGNS = ("polychoric", "max-t", "calibrated-bh", "guided-exact", "guided-holm", "guided-bh")
_OPTION = re.compile(r"""(\w+)=(True|\d+|"[^"]*"|\[[^]]*\])""")


def is_in_use(remedy, settings):
    def has(key, value):
        present = settings.get(key, {"test": "neyman", "procedure": "holm"}.get(key))
        several = isinstance(value, list) and isinstance(present, list)
        return set(value) <= set(present) if several else present == value

    return all(has(*each) for each in remedy.items())


def remedies_in(refusal, settings):
    """Read the options and the methods that a refusal advises, as a user would."""
    found = []
    for advice in re.findall(
        r"(?:\b[Uu]se|[Ll]eave \w+ out|[Aa]dd)\b.*?(?:\.\s|\.$)", str(refusal)
    ):
        for key, text in _OPTION.findall(advice):
            value = ast.literal_eval(text)
            if key in ("exclude", "adjust_for"):
                value = [*settings.get(key, []), *np.atleast_1d(value).tolist()]
            found.append(
                {key: value} | ({"subject": None} if "without a subject" in advice else {})
            )
        for word in re.findall(r"(?:such as|[Uu]se|or|test|procedure) ([a-z-]+)(?=[,. ])", advice):
            found += [{"test": word}] * (word in EVERY_TEST) + [{"procedure": word}] * (
                word in PROCEDURES
            )
    return found


def problems(way, table, settings):
    """Map each kind of doubt, or the one refusal, to its remedies."""
    try:
        result = way.run(table, **settings)
    except mtgraph.InputError as refusal:
        return {f"refused: {refusal}": remedies_in(refusal, way.settings | settings)}
    # Each group has its own doubt. The first one's remedies are followed.
    return {doubt.kind: list(doubt.remedies) for doubt in reversed(result.doubts)}


def applied(way, settings, remedy):
    """Options of imputation go with it, as a user would see from the error."""
    return settings | remedy | ({"options": None} if remedy.get("missing") == "drop" else {})


def follow_advice(way, table, settings):
    """Try each remedy of the first problem, go on with the first, and give the problems met."""
    met, present = [], problems(way, table, settings)
    while present and len(met) < _MOST_STEPS:
        problem, remedies = list(present.items())[-1]
        assert problem not in met, f"{settings} leads back to {problem}"
        met.append(problem)
        outcomes = []
        for remedy in remedies[:3]:
            assert not is_in_use(remedy, way.settings | settings), (problem, remedy)
            outcomes.append(problems(way, table, applied(way, settings, remedy)))
            assert problem not in outcomes[-1], (problem, remedy)
            if not problem.startswith("refused"):
                assert not any(each.startswith("refused") for each in outcomes[-1]), (
                    problem,
                    remedy,
                    outcomes[-1],
                )
        if not remedies:
            break
        settings, present = applied(way, settings, remedies[0]), outcomes[0]
    return met


@pytest.mark.parametrize(("way", "fault", "category"), faulty_designs(4))
def test_following_advice_ends_each_problem_for_good(way, fault, category):
    follow_advice(*faulty(way, fault, category))


@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_is_noticed_in_a_plain_table(fault):
    assert follow_advice(WAYS["plain"], FAULTS[fault], {})


@pytest.mark.parametrize("category", ["none", "unbalanced"])
@pytest.mark.parametrize("name", WAYS)
def test_a_method_that_declines_names_one_that_runs(name, category):
    way = WAYS[name]
    table, settings = with_category(way.arrange(SOUND), way, category)
    methods = [{"test": each} for each in EVERY_TEST] + [{"procedure": each} for each in PROCEDURES]
    for method in methods:
        (chosen,) = method.values()
        if name in documented()[chosen] and not (settings and chosen in NEED_SIGNS):
            continue
        for refusal, remedies in problems(way, table, settings | method).items():
            for remedy in remedies if refusal.startswith("refused") else ():
                assert not is_in_use(remedy, way.settings | settings | method), (refusal, remedy)
                after = problems(way, table, applied(way, settings | method, remedy))
                assert refusal not in after, (refusal, remedy)


@pytest.mark.parametrize(("way", "fault", "category"), faulty_designs(5))
def test_each_reason_of_auto_belongs_to_its_choice(way, fault, category):
    design, table, settings = faulty(way, fault, category)
    try:
        result = design.run(table, auto=True, **settings)
    except mtgraph.InputError:
        with pytest.raises(mtgraph.InputError):
            design.run(table, **settings)
        return
    assert_true_reasons(result)
    repeated = design.run(table, **result.settings)
    assert all(np.allclose(p, p_values(repeated)[pair]) for pair, p in p_values(result).items())


@pytest.mark.parametrize(("rows", "variables"), [(30, 40), (44, 40), (70, 20)])
@pytest.mark.parametrize("distort", [np.exp, lambda data: np.digitize(np.exp(data), [1, 3])])
def test_so_it_does_with_few_rows(rows, variables, distort):
    result = mtgraph.select(distort(chain(rows, variables)), auto=True)
    assert result.settings["test"] != "neyman" or result.doubts
    assert_true_reasons(result)


def assert_true_reasons(result):
    kinds = {check.summary: check.name for check in checks()}
    for settings, reason, _ in findings_of(result).request.choices:
        assert is_in_use({k: v for k, v in settings.items() if k != "options"}, result.settings)
        assert "so many rows" not in reason
        if "test" not in settings:
            assert "sparse" not in reason
            for name in [*settings.get("exclude", ()), *settings.get("adjust_for", ())]:
                assert repr(name) in reason
            continue
        test = mtgraph.get_test(settings["test"])
        assert bool(re.search("sparse|too few rows", reason)) == ("few-rows" in test.tolerates)
        assert all(allows_for(test, kind) for text, kind in kinds.items() if text in reason)
