"""Drawing one sample: its scenario, its subjects and missing cells, and how it is analysed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mtgraph.core.component import blaming, fault, name_of
from mtgraph.core.scenario import Scenario
from mtgraph.samples.analysis import Analysis
from mtgraph.samples.building import build_sample
from mtgraph.samples.columns import Columns, Key
from mtgraph.samples.marginal import with_analysis
from mtgraph.samples.matrices import default_names
from mtgraph.samples.sample import Sample
from mtgraph.simulation.scenarios import Gaussian
from mtgraph.simulation.settings import Plan
from mtgraph.support.arrays import Floats
from mtgraph.support.errors import NotApplicableError


@dataclass(frozen=True)
class Sampler:
    scenario: Scenario
    plan: Plan

    @cached_property
    def is_plain(self) -> bool:
        """Whether the samples' covariances can be drawn directly."""
        return Gaussian() == self.scenario and self.plan == Plan()

    def sample(self, precision: Floats, rows: int, generator: np.random.Generator) -> Sample:
        """Draw one sample, and build it as `read` would."""
        plan, subjects = self.plan, None
        if plan.subjects:
            codes = np.arange(rows) * plan.subjects // rows
            subjects = Key("subject", codes, plan.subjects, str)
            parts = [
                self._values(_varied(precision, plan.variation, generator), size, generator)
                for size in np.bincount(codes).tolist()
            ]
        else:
            parts = [self._values(precision, rows, generator)]
        if isinstance(parts[0], Sample):
            return with_analysis(parts[0], marginal=True) if plan.marginal else parts[0]
        values = np.vstack(parts)  # type: ignore[arg-type]
        if plan.missing_rate:
            values[generator.random(values.shape) < plan.missing_rate] = np.nan
        columns = Columns(
            values=values,
            names=default_names(len(precision)),
            nodes=range(len(precision)),
            row_name=lambda row: f"row {row + 1}",
            subjects=subjects,
            clusters=subjects if plan.cluster else None,
        )
        analysis = Analysis(lags=plan.lags, missing=plan.missing or "drop", marginal=plan.marginal)
        return build_sample(columns, analysis, {})

    def _values(
        self, precision: Floats, rows: int, generator: np.random.Generator
    ) -> Floats | Sample:
        scenario, shape = self.scenario, (rows, len(precision))
        with blaming(scenario):
            drawn = scenario.draw(precision.copy(), rows, generator)
            values = drawn if isinstance(drawn, Sample) else np.asarray(drawn, dtype=np.float64)
        if not isinstance(values, Sample):
            if values.shape != shape:
                raise fault(scenario, f"drew an array of shape {values.shape}, not {shape}")
        elif values.variables != len(precision):
            raise fault(scenario, f"drew {values.variables} variables, not {len(precision)}")
        elif self.plan != Plan(marginal=self.plan.marginal):
            raise NotApplicableError(
                f"The scenario '{name_of(scenario)}' builds its own samples, so lags, subjects and "
                "missing cells cannot be added. Use another, or leave those out."
            )
        return values


def _varied(precision: Floats, variation: float, generator: np.random.Generator) -> Floats:
    """One subject's own. Its correlations differ from the shared ones by about `variation`."""
    if not variation:
        return precision
    count = len(precision)
    mixing = np.eye(count) + variation / np.sqrt(2) * generator.standard_normal((count, count))
    root = np.linalg.cholesky(precision) @ np.linalg.inv(mixing).T
    root /= np.linalg.norm(root, axis=1)[:, None]
    return np.asarray(root @ root.T)
