"""The built-in edge tests. They register through the same hook as any plugin's."""

from mtgraph.core.edge_test import EdgeTest
from mtgraph.edge_tests.elliptical import Elliptical
from mtgraph.edge_tests.fisher_z import CorrectedFisherZ, FisherZ
from mtgraph.edge_tests.neyman import Neyman
from mtgraph.edge_tests.partial_correlation import PartialCorrelation
from mtgraph.edge_tests.sandwich import Sandwich
from mtgraph.registry.hooks import hookimpl


@hookimpl
def mtgraph_edge_tests() -> list[type[EdgeTest]]:
    return [Neyman, PartialCorrelation, FisherZ, CorrectedFisherZ, Elliptical, Sandwich]
