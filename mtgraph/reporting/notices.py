"""A result's notices: what was left out or assumed, and what could mislead."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from mtgraph.checks.redundancy import nearly_redundant
from mtgraph.checks.report import shape_doubts
from mtgraph.core.check import Doubt
from mtgraph.core.distribution import exact_p_value
from mtgraph.core.evidence import origin_of, scale_of, strongest_first, uncertainty_of
from mtgraph.core.scales import Curve
from mtgraph.reporting.advice import failure_notice
from mtgraph.reporting.guarantee import failures_of
from mtgraph.samples.categories import numbers_given_categories
from mtgraph.samples.names import names_a_survey_weight, names_a_time
from mtgraph.support.prose import listed, named, once_each, quoted
from mtgraph.support.spelling import typed, typed_together

if TYPE_CHECKING:
    from mtgraph.results.result import Result

# An approximate test gets a notice from this many times its nominal level on.
_WELL_ABOVE = 1.25


def notices_of(result: Result) -> tuple[str, ...]:
    """List them in the order of the work: reading, checks, the test, the procedure."""
    notices = (
        *result._notices,
        *_by_group(result, _of_reading),
        _unlikely_nodes(result),
        *dict.fromkeys(map(failure_notice, failures_of(result))),
        *result.doubts,
        *(
            f"The intervals are Gaussian ones, since '{result.test}' does not state its own "
            f"uncertainty. {doubt}"
            for doubt in interval_doubts(result)
        ),
        *_by_group(result, lambda each: list(each._evidence.notices)),
        *result._decision.notices,
        _true_level(result),
        _near_threshold(result),
    )
    return tuple(notice for notice in notices if notice)


def interval_doubts(result: Result) -> list[Doubt]:
    """Give the intervals' own doubts: without a stated uncertainty, they are not robust."""
    if result._intervals is None or uncertainty_of(result._evidence).is_known:
        return []
    raised = {doubt.kind for doubt in result._findings}
    return [doubt for doubt in shape_doubts(result._sample) if doubt.kind not in raised]


def _by_group(result: Result, notices: Callable[[Result], list[str]]) -> list[str]:
    each = {name: notices(group) for name, group in result._groups.items()}
    return once_each(each, "group") if each else notices(result)


def _of_reading(result: Result) -> list[str]:
    sample, uncertainty = result._sample, result._uncertainty
    notices = list(sample.notices)
    if found := nearly_redundant(numbers_given_categories(origin_of(result._evidence).examined)):
        notices.append(
            f"{found.reason}. If it was computed from them, its edges and theirs are artefacts: "
            f"leave it out with {typed_together(found.settings)}."
        )
    if uncertainty.imputation:
        missing, cells = sample.provenance.imputed_cells, sample.observations * sample.variables
        shares = uncertainty.columns(np.arange(len(result.hypotheses)))["missing_information"]
        notices.append(
            f"Imputed {missing:,} missing of {cells:,} cells ({missing / cells:.1%}), "
            f"{uncertainty.imputation.imputations:,} times. The share of missing information is "
            f"{np.median(shares):.0%} for a typical pair, and at most {shares.max():.0%}."
        )
    return notices


def _unlikely_nodes(result: Result) -> str:
    """`auto` cannot know that these are no measurements, so it keeps them."""
    names = () if result._request.choices is None else result.hypotheses.names
    if not (odd := [name for name in names if names_a_time(name) or names_a_survey_weight(name)]):
        return ""
    return (
        f"Kept {named(odd)} among the variables, although times and a survey's design have such "
        f"names. Every edge is given {'it' if len(odd) == 1 else 'them'}. If that is not your "
        f"question, use {typed('exclude', odd)}."
    )


def _true_level(result: Result) -> str:
    """Where the exact distribution is known, it shows whether an approximation is too liberal."""
    curve, nominal = scale_of(result._evidence), result._decision.usual_level
    if result._test.exact or not isinstance(curve, Curve) or not result._on_sample_partials:
        return ""
    critical = curve.critical(np.array([nominal]))
    true = float(exact_p_value(critical, result._sample.degrees_of_freedom)[0])
    if true < _WELL_ABOVE * nominal:
        return ""
    return (
        f"The p-values of '{result.test}' are too small at this sample size: at a nominal level of "
        f"{nominal:.3g} per pair, its true level is {true:.3g}, {true / nominal:,.1f} times as "
        "high. The test 'neyman' is exact."
    )


def _near_threshold(result: Result) -> str:
    evidence, names = result._evidence, result.hypotheses.names
    if not (imputation := result._uncertainty.imputation):
        return ""
    pairs = result._uncertainty.borderline(evidence.statistics, result._decision.usual_level)
    ends = zip(*result.hypotheses.ends(strongest_first(evidence, pairs)), strict=True)
    which = listed((f"{quoted(names[i])} with {quoted(names[j])}" for i, j in ends), 6)
    return which and (
        f"Within Monte Carlo error of the threshold, so that another seed could decide otherwise: "
        f"{which}. To halve that error, use {typed('imputations', 4 * imputation.imputations)}."
    )
