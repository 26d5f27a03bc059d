"""The built-in checks of assumptions. They register through the same hook as any plugin's."""

from mtgraph.checks.categories import SparseCells, UnevenSpread
from mtgraph.checks.coarseness import CensoredValues, CoarseScales, LimitsAsMissing, RareValues
from mtgraph.checks.copies import CopiedRows, FilledInRows, NearCopies
from mtgraph.checks.curvature import CurvedCovariate, CurvedRelations
from mtgraph.checks.filtering import Bursts, FilteredSeries, WideBand
from mtgraph.checks.groups import ClusteredRows, IdAsVariable, RepeatedTraits, UnlikeGroups
from mtgraph.checks.missing import DroppedRows, FilledInCells, MissingCodes
from mtgraph.checks.neighbours import DependentRows
from mtgraph.checks.panels import ShortSeries, UnlikeSubjects
from mtgraph.checks.redundancy import ComputedColumn, ConstantSum, LowRank
from mtgraph.checks.series import PooledSeries, RandomWalks, RowsArePeople, SortedRows, TooFewLags
from mtgraph.checks.shape import HeavyRows, Margins, OutlyingValues
from mtgraph.checks.totals import ComputedCovariate, SelectedOnTotal
from mtgraph.checks.trends import Trend
from mtgraph.core.check import Check
from mtgraph.registry.hooks import hookimpl


@hookimpl
def mtgraph_checks() -> list[type[Check]]:
    """List the checks in the order in which faults should be mended: data, rows, then shape."""
    return [
        ConstantSum,
        LowRank,
        MissingCodes,
        FilledInCells,
        LimitsAsMissing,
        ComputedColumn,
        ComputedCovariate,
        SelectedOnTotal,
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
        RepeatedTraits,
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
        RareValues,
        CurvedRelations,
    ]
