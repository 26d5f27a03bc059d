"""The built-in procedures. They register through the same hook as any plugin's."""

from mtgraph.core.procedure import Procedure
from mtgraph.procedures.calibrated import CalibratedBH
from mtgraph.procedures.false_discovery import BenjaminiHochberg, BenjaminiYekutieli, Simes
from mtgraph.procedures.family_wise import Hochberg, Holm, HolmSidak, Sidak
from mtgraph.procedures.hommel import Hommel
from mtgraph.procedures.max_t import MaxT
from mtgraph.procedures.single_step import Bonferroni, Unadjusted
from mtgraph.registry.hooks import hookimpl


@hookimpl
def mtgraph_procedures() -> list[type[Procedure]]:
    return [
        Bonferroni,
        Holm,
        Sidak,
        HolmSidak,
        Hochberg,
        Hommel,
        MaxT,
        Simes,
        BenjaminiHochberg,
        BenjaminiYekutieli,
        CalibratedBH,
        Unadjusted,
    ]
