"""Converting between p-values and strengths, which rank pairs and are cheaper to compute."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from mtgraph.core.distribution import exact_critical_correlation, exact_p_value, t_statistic
from mtgraph.support.arrays import Floats


class Scale(ABC):
    """Equal scales give equal strengths the same p-value."""

    @abstractmethod
    def p_values(self, strengths: Floats) -> Floats: ...

    @abstractmethod
    def critical(self, levels: Floats) -> Floats:
        """For each level, the strength from which on the p-value is at most that level."""


@dataclass(frozen=True)
class PValueScale(Scale):
    """For tests of which nothing more is known: the strength is minus the p-value."""

    def p_values(self, strengths: Floats) -> Floats:
        return -strengths

    def critical(self, levels: Floats) -> Floats:
        return -levels


class Curve(Scale):
    """The strength is the absolute estimate, and the statistic follows from the estimate too."""

    @abstractmethod
    def statistics(self, r: Floats) -> Floats: ...


@dataclass(frozen=True)
class StudentCurve(Curve):
    degrees_of_freedom: float

    def statistics(self, r: Floats) -> Floats:
        return t_statistic(r, self.degrees_of_freedom)

    def p_values(self, strengths: Floats) -> Floats:
        return exact_p_value(strengths, self.degrees_of_freedom)

    def critical(self, levels: Floats) -> Floats:
        return exact_critical_correlation(levels, self.degrees_of_freedom)
