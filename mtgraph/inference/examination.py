"""Running the installed checks on a sample, as one test sees it."""

import os
from collections.abc import Collection
from contextlib import nullcontext, suppress
from typing import NamedTuple

import numpy as np

from mtgraph.core.check import Check
from mtgraph.core.compatibility import Traits, traits_of
from mtgraph.core.component import name_of, package_of
from mtgraph.core.doubt import Doubt
from mtgraph.core.edge_test import EdgeTest
from mtgraph.diagnostics.shared import normal_scores, remembered
from mtgraph.registry.discovery import installed
from mtgraph.registry.lookup import get_test
from mtgraph.samples.observed import observed
from mtgraph.samples.sample import Sample, contents_of
from mtgraph.support.errors import InputError
from mtgraph.support.parallel import one_thread

# Checks make many small products, on which several threads took three times as long as one.
_THREADED_FROM = 500
# In a column with more ties than this, ranks do not show the shape of the latent variable.
_MOST_TIED = 0.1


class Examination(NamedTuple):
    doubts: tuple[Doubt, ...] = ()
    """As the checks gave them: the evidence, without advice or tests among the remedies."""
    covered: tuple[Check, ...] = ()
    """The checks that found what the test's hypothesis covers, and have a sentence on that."""
    failures: tuple[str, ...] = ()
    """A notice for each check that crashed."""


def checks() -> list[Check]:
    """List the installed checks, built-in ones first."""
    entries = installed()[0].entries
    return [entry.component for entry in entries if isinstance(entry.component, Check)]


def is_tolerated(check: Check, kinds: Collection[str], *, imputed: bool) -> bool:
    """Tell whether a test of these `kinds` stays valid. Imputation is Gaussian under any test."""
    if check.about == "data" or (imputed and check.about == "shape"):
        return False
    return any(kind in kinds for kind in (check.name, *check.covered_by))


def examine(sample: Sample, test: EdgeTest, *, imputed: bool = False) -> Examination:
    """Find the assumptions of this test that the sample visibly breaks. A matrix shows none."""
    if not sample.has_data:
        return Examination()
    with one_thread() if sample.variables < _THREADED_FROM else nullcontext():
        return _examined(sample, test, imputed)


def _examined(sample: Sample, test: EdgeTest, imputed: bool) -> Examination:
    traits, explained = traits_of(test), set[str]()
    doubts, covered, failures = [], [], []
    for check in checks():
        tolerated = is_tolerated(check, traits.silences, imputed=imputed)
        worth_saying = check.if_tolerated and check.name in traits.tolerates and not traits.latent
        if check.name in explained or (tolerated and not worth_saying):
            continue
        as_given = check.about in ("values", "data") or (imputed and check.about == "shape")
        seen = sample if as_given else seen_by(traits, sample, shape=check.about == "shape")
        found = seen and remembered(seen, id(check), lambda: _outcome(check, seen))  # noqa: B023
        if isinstance(found, Doubt) and tolerated:
            covered.append(check)
        elif isinstance(found, Doubt):
            doubts.append(found)
            explained.update(check.explains)
        elif found:
            failures.append(found)
    doubts = [doubt for doubt in doubts if doubt.kind not in explained]
    return Examination(tuple(doubts), tuple(covered), tuple(failures))


def shape_doubts(sample: Sample) -> list[Doubt]:
    """Find how the distribution of a sample differs from the Gaussian, whatever the test."""
    shapes = {check.name for check in checks() if check.about == "shape"}
    return [each for each in examine(sample, get_test("neyman")).doubts if each.kind in shapes]


def seen_by(traits: Traits, sample: Sample, *, shape: bool = False) -> Sample | None:
    """Give the sample as a test sees it, or None if it shows nothing of a latent `shape`."""
    if not traits.on_ranks:
        return sample
    scores = remembered(sample, "scores", lambda: _scores(sample))
    if shape and traits.latent:
        return remembered(sample, "untied scores", lambda: _untied(scores))
    return scores


def _scores(sample: Sample) -> Sample:
    try:
        return sample.transformed(normal_scores, covariates=True)
    except InputError:
        return sample


def _untied(scores: Sample) -> Sample | None:
    ordered = np.sort(scores.recorded, axis=0)
    stretch = max(2, int(_MOST_TIED * len(ordered)))
    kept = np.flatnonzero(~(ordered[stretch:] == ordered[:-stretch]).any(axis=0))
    with suppress(InputError):
        names = [scores.names[column] for column in kept]
        design = contents_of(scores).design
        return None if design else Sample(observed(scores.recorded[:, kept], names))
    return None


def _outcome(check: Check, sample: Sample) -> Doubt | str | None:
    """The check's doubt, or else the notice of its failure, if there is either."""
    try:
        found: object = check.examine(sample)
        if found is None:
            return None
        if not isinstance(found, str) or not found:
            raise TypeError(f"it returned {found!r}, not a Doubt or None")
        doubt = found if isinstance(found, Doubt) else Doubt(found)
        summary = doubt.summary or check.summary or f"the check '{name_of(check)}' found a fault"
        return Doubt(doubt, doubt.remedies, summary=summary, kind=check.name)
    except InputError:
        return None
    except Exception as error:
        if os.environ.get("MTGRAPH_DEBUG") or isinstance(error, MemoryError):
            raise
        return (
            f"The check '{name_of(check)}' (from {package_of(check)}) failed with "
            f"{type(error).__name__}: {error}. What it looks for was not checked. Tell its author."
        )
