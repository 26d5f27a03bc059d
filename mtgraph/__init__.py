"""Which of my variables are directly related, and how sure can I be?

The names below, `mtgraph.testing` and `mtgraph.sklearn` are the whole public API.
"""

from importlib import import_module
from types import ModuleType

from mtgraph.comparison import Comparison, compare
from mtgraph.core.batch import EvidenceBatch
from mtgraph.core.check import Check
from mtgraph.core.correlation_test import CorrelationTest
from mtgraph.core.doubt import Doubt
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evidence import Evidence
from mtgraph.core.procedure import Procedure
from mtgraph.core.scenario import Scenario
from mtgraph.core.stepwise import StepwiseProcedure
from mtgraph.diagnosis import Diagnosis, diagnose
from mtgraph.differences import Difference, difference
from mtgraph.examples import example
from mtgraph.inference.power import Power, power
from mtgraph.inference.refitting import Refit
from mtgraph.loading import read
from mtgraph.prediction import TemporalNetwork, temporal
from mtgraph.registry.hooks import hookimpl
from mtgraph.registry.lookup import get_procedure, get_test
from mtgraph.samples.sample import Sample
from mtgraph.samples.size import Size
from mtgraph.selection import Selection, select
from mtgraph.simulation.run import simulate
from mtgraph.support.errors import InputError, MtgraphError, NotApplicableError, PluginError
from mtgraph.support.memory import require_memory
from mtgraph.support.progress import report_notice, report_progress
from mtgraph.support.spelling import typed
from mtgraph.version import __version__

__all__ = [
    "Check",
    "Comparison",
    "CorrelationTest",
    "Diagnosis",
    "Difference",
    "Doubt",
    "EdgeTest",
    "Evidence",
    "EvidenceBatch",
    "InputError",
    "MtgraphError",
    "NotApplicableError",
    "PluginError",
    "Power",
    "Procedure",
    "Refit",
    "Sample",
    "Scenario",
    "Selection",
    "Size",
    "StepwiseProcedure",
    "TemporalNetwork",
    "__version__",
    "compare",
    "diagnose",
    "difference",
    "example",
    "get_procedure",
    "get_test",
    "hookimpl",
    "power",
    "read",
    "report_notice",
    "report_progress",
    "require_memory",
    "select",
    "simulate",
    "temporal",
    "typed",
]


def __getattr__(name: str) -> ModuleType:
    """Load `mtgraph.sklearn`, and with it scikit-learn, only when it is asked for."""
    if name != "sklearn":
        raise AttributeError(f"module 'mtgraph' has no attribute {name!r}")
    return import_module("mtgraph.sklearn")
