"""Which of my variables are directly related, and how sure can I be?

The names below, and `mtgraph.testing`, are the whole public API.
"""

from mtgraph.comparison import Comparison, compare
from mtgraph.core.batch import EvidenceBatch
from mtgraph.core.correlation_test import CorrelationTest
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evidence import Evidence
from mtgraph.core.procedure import Procedure
from mtgraph.core.stepwise import StepwiseProcedure
from mtgraph.diagnosis import Diagnosis, diagnose
from mtgraph.differences import Difference, difference
from mtgraph.examples import example
from mtgraph.inference.power import Power, power
from mtgraph.reading import read
from mtgraph.registry.hooks import hookimpl
from mtgraph.registry.lookup import get_procedure, get_test
from mtgraph.samples.sample import Sample
from mtgraph.samples.size import Size
from mtgraph.selection import Selection, select
from mtgraph.simulation.run import simulate
from mtgraph.support.errors import InputError, MtgraphError, NotApplicableError, PluginError
from mtgraph.support.progress import report_notice, report_progress
from mtgraph.version import __version__

__all__ = [
    "Comparison",
    "CorrelationTest",
    "Diagnosis",
    "Difference",
    "EdgeTest",
    "Evidence",
    "EvidenceBatch",
    "InputError",
    "MtgraphError",
    "NotApplicableError",
    "PluginError",
    "Power",
    "Procedure",
    "Sample",
    "Selection",
    "Size",
    "StepwiseProcedure",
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
    "select",
    "simulate",
]
