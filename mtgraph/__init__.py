"""Which of my variables are directly related, and how sure can I be?

The names below, `mtgraph.testing` and `mtgraph.sklearn` are the whole public API.
"""

from mtgraph.api.compare import compare
from mtgraph.api.diagnose import diagnose
from mtgraph.api.difference import difference
from mtgraph.api.plot_rates import plot_rates
from mtgraph.api.read import read
from mtgraph.api.select import select
from mtgraph.api.temporal import temporal
from mtgraph.core.batch import EvidenceBatch
from mtgraph.core.check import Check, Doubt
from mtgraph.core.edge_test import CorrelationTest, CrossProducts, EdgeTest
from mtgraph.core.error_rate import ErrorRate
from mtgraph.core.evidence import Evidence
from mtgraph.core.fast_paths import fast_path
from mtgraph.core.hypotheses import Hypotheses
from mtgraph.core.procedure import Procedure
from mtgraph.core.scenario import Scenario
from mtgraph.core.selector import Selector
from mtgraph.core.stepwise import StepwiseProcedure
from mtgraph.examples import example
from mtgraph.inference.power import Power, power
from mtgraph.inference.refit import Refit
from mtgraph.registry.hooks import hookimpl
from mtgraph.registry.lookup import get_procedure, get_test
from mtgraph.results.comparison import Comparison
from mtgraph.results.diagnosis import Diagnosis
from mtgraph.results.difference import Difference
from mtgraph.results.selection import Selection
from mtgraph.results.temporal import TemporalNetwork
from mtgraph.samples.provenance import Provenance
from mtgraph.samples.sample import Sample
from mtgraph.samples.size import Size
from mtgraph.simulation.graphs import true_precision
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
    "CrossProducts",
    "Diagnosis",
    "Difference",
    "Doubt",
    "EdgeTest",
    "ErrorRate",
    "Evidence",
    "EvidenceBatch",
    "Hypotheses",
    "InputError",
    "MtgraphError",
    "NotApplicableError",
    "PluginError",
    "Power",
    "Procedure",
    "Provenance",
    "Refit",
    "Sample",
    "Scenario",
    "Selection",
    "Selector",
    "Size",
    "StepwiseProcedure",
    "TemporalNetwork",
    "__version__",
    "compare",
    "diagnose",
    "difference",
    "example",
    "fast_path",
    "get_procedure",
    "get_test",
    "hookimpl",
    "plot_rates",
    "power",
    "read",
    "report_notice",
    "report_progress",
    "require_memory",
    "select",
    "simulate",
    "temporal",
    "true_precision",
    "typed",
]


def __dir__() -> list[str]:
    return [*__all__, "sklearn", "testing"]


def __getattr__(name: str) -> object:
    """Load `mtgraph.testing` and `mtgraph.sklearn`, which needs scikit-learn, on first use."""
    from importlib import import_module

    if name not in ("sklearn", "testing"):
        raise AttributeError(f"module 'mtgraph' has no attribute {name!r}")
    return import_module(f"mtgraph.{name}")
