"""What differs between `select`, `difference` and `temporal`."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from mtgraph.api.settings import Settings, reading_part
from mtgraph.core.complete_evidence import CompleteEvidence
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.uncertainty import Imputation
from mtgraph.samples.groups import Groups
from mtgraph.samples.sample import Sample

Loaded: TypeAlias = Sample | Groups


class Task(NamedTuple):
    """One kind of analysis."""

    name: str
    """The name of its function and of its command."""
    read: Callable[[Any, Settings], Loaded]
    """Reads the user's data with the options for reading."""
    gather_evidence: Callable[[EdgeTest, Any, Imputation | None], CompleteEvidence]
    """Runs a test on all pairs of what was read."""
    directed: bool = False
    sample_to_check: Callable[[Sample], Sample] = lambda sample: sample
    """Gives the sample in which the assumptions are checked."""

    def load(self, data: Any, settings: Settings) -> Loaded:
        """Read the data as the settings say."""
        return self.read(data, reading_part(settings))


def samples_in(loaded: Loaded) -> list[Sample]:
    """List the groups' samples, or the one sample."""
    return [loaded] if isinstance(loaded, Sample) else list(loaded.samples.values())


def for_each_sample(loaded: Loaded, change: Callable[[Sample], Sample]) -> Loaded:
    """Replace the groups' samples, or the one sample."""
    if isinstance(loaded, Sample):
        return change(loaded)
    return loaded._replace(samples={name: change(each) for name, each in loaded.samples.items()})
