"""Running the installed checks on a sample as one test sees it, and what they found."""

import os
from collections.abc import Collection, Iterable
from contextlib import nullcontext, suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from mtgraph.checks.views import CONDITIONING_KINDS, remembered
from mtgraph.core.check import Check, Doubt, Remedy
from mtgraph.core.compatibility import Traits, traits_of
from mtgraph.core.component import Component, name_of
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


class Report(NamedTuple):
    """What the checks found in one sample."""

    sample: Sample
    doubts: tuple[Doubt, ...] = ()
    """As they were raised: the evidence, without advice or tests among the remedies."""
    covered: tuple[Check, ...] = ()
    """The checks that found what the test's hypothesis covers, and have a sentence on that."""
    failures: tuple[Failure, ...] = ()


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


def is_tolerated(check: Check, kinds: Collection[str], sample: Sample) -> bool:
    """Tell whether a test of these `kinds` stays valid. Imputation is Gaussian under any test."""
    if check.about == "data" or (check.about == "shape" and sample.provenance.imputed_cells):
        return False
    return any(kind in kinds for kind in (check.name, *check.covered_by))


def examine(sample: Sample, test: Component, raised: Iterable[Doubt] = ()) -> Report:
    """Find the assumptions of this test that the sample visibly breaks. A matrix shows none.

    `raised` are the test's own doubts, which come last.
    """
    with one_thread() if sample.variables < _THREADED_FROM else nullcontext():
        chosen = checks()
        coded, sample = by_dummies(sample), numbers_given_categories(sample)
        if is_marginal(sample) and sample.has_data:
            chosen = [each for each in chosen if each.name not in CONDITIONING_KINDS]
            sample = without_redundant_columns(sample) if sample.variables else sample
        if not sample.variables:
            # Without any numbers, the dummies show how the rows relate.
            sample, chosen = coded, [each for each in chosen if each.name in _FOR_DUMMIES]
        report = _examined(sample, traits_of(test), chosen) if sample.has_data else Report(sample)
    return report._replace(doubts=(*report.doubts, *raised))


def _examined(sample: Sample, traits: Traits, chosen: list[Check]) -> Report:
    explained, imputed = set[str](), sample.provenance.imputed_cells
    doubts, covered, failures = [], [], []
    for check in chosen:
        tolerated = is_tolerated(check, traits.silences, sample)
        worth_saying = check.if_tolerated and check.name in traits.tolerates and not traits.latent
        if check.name in explained or (tolerated and not worth_saying):
            continue
        as_given = check.about in ("values", "data") or (imputed and check.about == "shape")
        seen = sample if as_given else seen_by(traits, sample, shape=check.about == "shape")
        if seen is None:
            continue
        doubt, failure = remembered(seen, id(check), partial(_outcome, check, seen))
        failures += [failure] if failure else []
        if doubt and tolerated:
            covered.append(check)
        elif doubt:
            doubts.append(doubt)
            explained.update(check.explains)
    doubts = [doubt for doubt in doubts if doubt.kind not in explained]
    return Report(sample, tuple(doubts), tuple(covered), tuple(failures))


def shape_doubts(sample: Sample) -> list[Doubt]:
    """Find how the distribution of a sample differs from the Gaussian, whatever the test."""
    shapes = {check.name for check in checks() if check.about == "shape"}
    return [each for each in examine(sample, get_test("neyman")).doubts if each.kind in shapes]


def seen_by(traits: Traits, sample: Sample, *, shape: bool = False) -> Sample | None:
    """Give the sample as a test sees it, or None if it shows nothing of a latent `shape`."""
    if not traits.on_ranks:
        return sample
    scores = remembered(sample, "scores", lambda: _scores(sample)) or sample
    if shape and traits.latent:
        return remembered(sample, "untied scores", lambda: _untied(scores))
    return scores


def _scores(sample: Sample) -> Sample | None:
    with suppress(InputError):
        return sample.transformed(normal_scores, covariates=True)
    return None


def _untied(scores: Sample) -> Sample | None:
    ordered = np.sort(scores.recorded, axis=0)
    stretch = max(2, int(_MOST_TIED * len(ordered)))
    kept = np.flatnonzero(~(ordered[stretch:] == ordered[:-stretch]).any(axis=0))
    with suppress(InputError):
        names = [scores.names[column] for column in kept]
        return None if scores.size.covariates else Sample(scores.recorded[:, kept], names)
    return None


def _outcome(check: Check, sample: Sample) -> tuple[Doubt | None, Failure | None]:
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
