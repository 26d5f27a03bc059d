"""The settings of multiple imputation. They are given as the options of a method are."""

from mtgraph.core.component import Component
from mtgraph.support.errors import checked_count
from mtgraph.support.references import BARNARD_RUBIN, SCHAFER

DEFAULT_IMPUTATIONS = 200


class Imputation(Component):
    name = "imputation"
    citation = (
        "data augmentation from the Gaussian model (Schafer, 1997), pooled by Rubin's rules with "
        "the degrees of freedom of Barnard and Rubin (1999)"
    )
    references = (BARNARD_RUBIN, SCHAFER)
    _kind = "step"

    def __init__(self, imputations: int = DEFAULT_IMPUTATIONS, seed: int = 0) -> None:
        self.imputations = checked_count(imputations, "imputations", 2)
        self.seed = checked_count(seed, "seed", 0)
