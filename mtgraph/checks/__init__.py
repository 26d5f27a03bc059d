"""The built-in checks of assumptions. They register through the same hook as any plugin's."""

from mtgraph.checks.categories import SparseCells, UnevenSpread
from mtgraph.checks.coarseness import CensoredValues, CoarseScales, LimitsAsMissing
from mtgraph.checks.copies import CopiedRows, FilledInRows, NearCopies
from mtgraph.checks.curvature import CurvedCovariate, CurvedRelations
from mtgraph.checks.filtering import Bursts, FilteredSeries, WideBand
from mtgraph.checks.groups import ClusteredRows, IdAsVariable, UnlikeGroups
from mtgraph.checks.missing import DroppedRows, FilledInCells, MissingCodes
from mtgraph.checks.neighbours import DependentRows
from mtgraph.checks.panels import ShortSeries, UnlikeSubjects
from mtgraph.checks.redundancy import ConstantSum, LowRank
from mtgraph.checks.series import PooledSeries, RandomWalks, RowsArePeople, SortedRows, TooFewLags
from mtgraph.checks.shape import HeavyRows, Margins, OutlyingValues
from mtgraph.checks.trends import Trend
from mtgraph.core.check import Check
from mtgraph.registry.hooks import hookimpl


@hookimpl
def mtgraph_checks() -> list[type[Check]]:
    """In the order in which faults should be mended: the data, then the rows, then the shape."""
    return [
        ConstantSum,
        LowRank,
        MissingCodes,
        FilledInCells,
        LimitsAsMissing,
        CopiedRows,
        NearCopies,
        FilledInRows,
        SortedRows,
        RowsArePeople,
        CensoredValues,
        DroppedRows,
        PooledSeries,
        ClusteredRows,
        IdAsVariable,
        UnlikeGroups,
        UnevenSpread,
        SparseCells,
        ShortSeries,
        FilteredSeries,
        WideBand,
        Bursts,
        RandomWalks,
        Trend,
        TooFewLags,
        DependentRows,
        UnlikeSubjects,
        CurvedCovariate,
        HeavyRows,
        Margins,
        OutlyingValues,
        CoarseScales,
        CurvedRelations,
    ]
