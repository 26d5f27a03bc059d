"""How far a result can be trusted: what the checks found in each of its samples."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from mtgraph.core.doubt import Doubt
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evaluation import run_test
from mtgraph.core.evidence import stated_freedom
from mtgraph.inference.advice import Situation, advised, covering_remark
from mtgraph.inference.examination import Examination, examine
from mtgraph.samples.sample import Sample
from mtgraph.support.errors import MtgraphError
from mtgraph.support.progress import reporting_to
from mtgraph.support.prose import quoted


@dataclass(frozen=True, eq=False)
class Standing:
    test: EdgeTest
    samples: Sequence[Sample]
    """Those in which the assumptions are checked: one, or one for each group."""
    imputed: Sequence[bool]
    groups: Sequence[str] = ()

    @cached_property
    def examinations(self) -> list[Examination]:
        both = zip(self.samples, self.imputed, strict=True)
        return [examine(sample, self.test, imputed=imputed) for sample, imputed in both]

    @cached_property
    def situations(self) -> list[Situation]:
        both = zip(self.samples, self.imputed, strict=True)
        return [Situation(sample, imputed, self._can_run) for sample, imputed in both]

    @property
    def findings(self) -> list[tuple[Doubt, Situation]]:
        """The doubts before any advice, which is slower to work out."""
        both = zip(self.examinations, self.situations, strict=True)
        return [(doubt, situation) for found, situation in both for doubt in found.doubts]

    @property
    def summaries(self) -> list[str]:
        return list(dict.fromkeys(doubt.summary for doubt, _ in self.findings))

    @cached_property
    def doubts(self) -> tuple[Doubt, ...]:
        places = [f"In the group {quoted(name)}: " for name in self.groups] or [""]
        return tuple(
            Doubt(place + doubt, doubt.remedies, summary=doubt.summary, kind=doubt.kind)
            for place, found, situation in zip(
                places, self.examinations, self.situations, strict=True
            )
            for doubt in advised(found.doubts, situation)
        )

    @property
    def remarks(self) -> list[str]:
        """What an edge means, where the test's hypothesis covers what a check found."""
        covered = (check for found in self.examinations for check in found.covered)
        return list(dict.fromkeys(map(covering_remark, covered)))

    @property
    def failures(self) -> list[str]:
        return list(dict.fromkeys(each for found in self.examinations for each in found.failures))

    def _can_run(self, test: EdgeTest) -> bool:
        try:
            with reporting_to(None):
                stated = [stated_freedom(run_test(test, sample)) for sample in self.samples]
        except MtgraphError:
            return False
        needs_freedom = len(self.samples) > 1 and not self.samples[0].cluster
        return not needs_freedom or all(each is not None for each in stated)
