"""Running the installed checks on a sample as one test sees it, and what they found."""

import os
from collections.abc import Collection, Iterable
from contextlib import nullcontext, suppress
from typing import NamedTuple

import numpy as np

from mtgraph.checks.imputations import imputation_doubt
from mtgraph.checks.views import CONDITIONING_KINDS, SHAPE_KINDS, cached
from mtgraph.core.check import Check, Doubt, Remedy
from mtgraph.core.compatibility import Traits, traits_of
from mtgraph.core.component import Component, name_of
from mtgraph.core.edge_test import EdgeTest
from mtgraph.reading.options import Options
from mtgraph.registry.discovery import installed
from mtgraph.registry.lookup import get_test
from mtgraph.samples.analysis import Analysis
from mtgraph.samples.categories import numbers_given_categories
from mtgraph.samples.marginal import is_marginal, without_redundant_columns
from mtgraph.samples.nodes import by_dummies
from mtgraph.samples.sample import Sample
from mtgraph.samples.scores import normal_scores
from mtgraph.support.declaration import declarations
from mtgraph.support.errors import InputError, NotApplicableError
from mtgraph.support.parallel import one_thread

# Checks make many small products, on which several threads took three times as long as one.
_THREADED_FROM = 500
# In a column with more ties than this, ranks do not show the shape of the latent variable.
_MOST_TIED = 0.1
_FOR_DUMMIES = ("pooled-series", "clustered-rows", "trend", "dependent-rows", "sparse-cells")
_OPTIONS = {"test", "procedure", "alpha", "options", "pairs"}
_OPTIONS |= {name for kind in (Analysis, Options) for name, _ in declarations(kind)}


class Failure(NamedTuple):
    """What a check did wrong."""

    check: Check
    fault: str
    """Completes "The check ..."."""
    is_unchecked: bool = True
    """Whether what it looks for is unknown as a result."""


_Outcome = tuple[Doubt | None, Failure | None]


class Report(NamedTuple):
    """What the checks found in one sample."""

    sample: Sample
    doubts: tuple[Doubt, ...] = ()
    """As they were raised: the evidence, without advice or tests among the remedies."""
    covered: tuple[Check, ...] = ()
    """The checks that found what the test's hypothesis covers, and have a sentence on that."""
    failures: tuple[Failure, ...] = ()
    tested: Sample | None = None
    """The columns on which a test runs. `sample` has the categories as covariates."""


def checks() -> list[Check]:
    """List the installed checks, built-in ones first."""
    entries = installed()[0].entries
    return [entry.component for entry in entries if isinstance(entry.component, Check)]


def check_of(doubt: Doubt) -> Check | None:
    """Find the check that raised a doubt, unless the test itself did."""
    return next((check for check in checks() if check.name == doubt.kind), None)


def is_for_the_user(doubt: Doubt) -> bool:
    """Tell whether only the user can mend what was found, as with copied rows."""
    return (check := check_of(doubt)) is not None and check.about == "data"


def is_tolerated(check: Check, kinds: Collection[str]) -> bool:
    """Tell whether a test that tolerates these `kinds` stays valid despite what a check finds."""
    return check.about != "data" and any(kind in kinds for kind in (check.name, *check.covered_by))


def examine(sample: Sample, test: Component, raised: Iterable[Doubt] = ()) -> Report:
    """Find the assumptions of this test that the sample visibly breaks. A matrix shows none.

    `raised` are the test's own doubts, which come last.
    """
    with one_thread() if sample.variables < _THREADED_FROM else nullcontext():
        coded, traits = by_dummies(sample), traits_of(test)
        chosen = checks()
        sample = numbers_given_categories(sample)
        if is_marginal(sample) and sample.has_data:
            chosen = [each for each in chosen if each.name not in CONDITIONING_KINDS]
            sample = without_redundant_columns(sample) if sample.variables else sample
        if not sample.variables:
            # Without any numbers, the dummies show how the rows relate.
            sample, chosen = coded, [each for each in chosen if each.name in _FOR_DUMMIES]
        report = _run_checks(sample, traits, chosen) if sample.has_data else Report(sample)
        doubts = report.doubts
        if traits.latent:
            doubts = tuple(map(_without_imputing, doubts))
        elif isinstance(test, EdgeTest) and _imputes_other_shapes(report):
            doubts += tuple(filter(None, [imputation_doubt(coded, test)]))
    return report._replace(doubts=(*doubts, *raised), tested=coded)


def _run_checks(sample: Sample, traits: Traits, chosen: list[Check]) -> Report:
    explained = set[str]()
    doubts, covered, failures = [], [], []
    for check in chosen:
        tolerated = is_tolerated(check, traits.silences)
        worth_saying = check.if_tolerated and check.name in traits.tolerates and not traits.latent
        if check.name in explained or (tolerated and not worth_saying):
            continue
        as_given = check.about in ("values", "data")
        seen = sample if as_given else seen_by(traits, sample, shape=check.about == "shape")
        if seen is None:
            continue
        doubt, failure = _run_once(check, seen)
        failures += [failure] if failure else []
        if doubt and tolerated:
            covered.append(check)
        elif doubt:
            doubts.append(doubt)
            explained.update(check.explains)
    doubts = [doubt for doubt in doubts if doubt.kind not in explained]
    return Report(sample, tuple(doubts), tuple(covered), tuple(failures))


def _imputes_other_shapes(report: Report) -> bool:
    """Tell whether Gaussian cells were imputed into other data, which the test tolerates."""
    sample = report.sample
    if not sample.provenance.imputed_cells or not sample.has_data:
        return False
    if any(doubt.kind in SHAPE_KINDS or is_for_the_user(doubt) for doubt in report.doubts):
        return False
    return any(_run_once(check, sample)[0] for check in checks() if check.name in SHAPE_KINDS)


def _without_imputing(doubt: Doubt) -> Doubt:
    """Remove the advice to impute, which a test of latent variables would decline."""
    remedies = [each for each in doubt.remedies if each.get("missing") != "impute"]
    return Doubt(doubt, remedies, summary=doubt.summary, kind=doubt.kind)


def shape_doubts(sample: Sample) -> list[Doubt]:
    """Find how the distribution of a sample differs from the Gaussian, whatever the test."""
    shapes = {check.name for check in checks() if check.about == "shape"}
    return [each for each in examine(sample, get_test("neyman")).doubts if each.kind in shapes]


def seen_by(traits: Traits, sample: Sample, *, shape: bool = False) -> Sample | None:
    """Give the sample as a test sees it, or None if it shows nothing of a latent `shape`."""
    if not traits.on_ranks:
        return sample
    scores = cached(sample, "scores", lambda: _to_normal_scores(sample)) or sample
    if shape and traits.latent:
        return cached(sample, "untied scores", lambda: _without_tied_columns(scores))
    return scores


def _to_normal_scores(sample: Sample) -> Sample | None:
    with suppress(InputError):
        return sample.transformed(normal_scores, covariates=True)
    return None


def _without_tied_columns(scores: Sample) -> Sample | None:
    """Keep the columns with few ties, since only their ranks show the latent shape."""
    ordered = np.sort(scores.recorded, axis=0)
    stretch = max(2, int(_MOST_TIED * len(ordered)))
    kept = np.flatnonzero(~(ordered[stretch:] == ordered[:-stretch]).any(axis=0))
    with suppress(InputError):
        names = [scores.names[column] for column in kept]
        return None if scores.size.covariates else Sample(scores.recorded[:, kept], names)
    return None


def _run_once(check: Check, sample: Sample) -> _Outcome:
    """Run a check, unless this very object has examined the sample. It need not be hashable."""
    outcomes = cached(sample, "outcomes", list[tuple[Check, _Outcome]])
    for earlier, outcome in outcomes:
        if earlier is check:
            return outcome
    outcomes.append((check, outcome := _run_check(check, sample)))
    return outcome


def _run_check(check: Check, sample: Sample) -> _Outcome:
    """Give a check's doubt, and what it did wrong. An error in a plugin must not end the run."""
    try:
        found: object = check.examine(sample)
        if found is None:
            return None, None
        if not isinstance(found, str) or not found:
            raise TypeError(f"it returned {found!r}, not a Doubt or None")
    except NotApplicableError:
        return None, None
    except (Exception, SystemExit) as error:
        if os.environ.get("MTGRAPH_DEBUG") or isinstance(error, MemoryError):
            raise
        return None, Failure(check, f"failed with {type(error).__name__}: {error}")
    doubt = found if isinstance(found, Doubt) else Doubt(found)
    summary = doubt.summary or check.summary or f"the check '{name_of(check)}' found a fault"
    real = [remedy for remedy in doubt.remedies if is_real(remedy)]
    unreal = [remedy for remedy in doubt.remedies if remedy not in real]
    fault = f"advised {unreal[0]}, which names no real option or method" if unreal else ""
    return (
        Doubt(doubt, real, summary=summary, kind=check.name),
        Failure(check, fault, is_unchecked=False) if unreal else None,
    )


def is_real(remedy: Remedy) -> bool:
    """Tell whether `select` would take these keyword arguments."""
    registry = installed()[0]
    named = ((kind, remedy.get(kind)) for kind in ("test", "procedure"))
    known = all(registry.matching(kind, name) for kind, name in named if isinstance(name, str))
    return bool(remedy) and remedy.keys() <= _OPTIONS and known
