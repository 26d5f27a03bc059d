"""The built-in checks of assumptions. They register through the same hook as any plugin's."""

from mtgraph.core.check import Check
from mtgraph.diagnostics.coarseness import CensoredValues, CoarseScales, LimitsAsMissing
from mtgraph.diagnostics.codes import MissingCodes
from mtgraph.diagnostics.copies import CopiedRows, FilledInRows, NearCopies
from mtgraph.diagnostics.curvature import CurvedCovariate, CurvedRelations
from mtgraph.diagnostics.dropped import DroppedRows
from mtgraph.diagnostics.filtering import Bursts, FilteredSeries, WideBand
from mtgraph.diagnostics.labels import ClusteredRows, IdAsVariable, UnlikeGroups
from mtgraph.diagnostics.near_dependence import ConstantSum
from mtgraph.diagnostics.neighbours import DependentRows
from mtgraph.diagnostics.panels import ShortSeries, UnlikeSubjects
from mtgraph.diagnostics.shape import HeavyRows, Margins, OutlyingValues
from mtgraph.diagnostics.trends import Trend
from mtgraph.registry.hooks import hookimpl


@hookimpl
def mtgraph_checks() -> list[type[Check]]:
    """In the order in which faults should be mended: the data, then the rows, then the shape."""
    return [
        ConstantSum,
        MissingCodes,
        LimitsAsMissing,
        CopiedRows,
        NearCopies,
        FilledInRows,
        CensoredValues,
        DroppedRows,
        ClusteredRows,
        IdAsVariable,
        UnlikeGroups,
        ShortSeries,
        FilteredSeries,
        WideBand,
        Bursts,
        Trend,
        DependentRows,
        UnlikeSubjects,
        CurvedCovariate,
        HeavyRows,
        Margins,
        OutlyingValues,
        CoarseScales,
        CurvedRelations,
    ]
