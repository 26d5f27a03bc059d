"""A simulated study: its scenario, its subjects and missing cells, and how it is analysed."""

from dataclasses import asdict, dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from mtgraph.core.component import blaming, fault, name_of, options_of, parameters_of, rebuilt
from mtgraph.core.scenario import Scenario
from mtgraph.registry.lookup import resolved
from mtgraph.samples.analysis import Analysis, Lags, checked_lags
from mtgraph.samples.building import build_sample
from mtgraph.samples.columns import Columns, Key
from mtgraph.samples.matrices import default_names
from mtgraph.samples.sample import Sample
from mtgraph.simulation.scenarios import Gaussian
from mtgraph.support.arrays import Floats
from mtgraph.support.errors import InputError, NotApplicableError, checked_count
from mtgraph.support.spelling import typed

OWN_SETTINGS = {"degrees_of_freedom": None, "autocorrelation": 0.0}
"""The options of scenarios that `simulate` takes as arguments, and checkpoints store by name."""


@dataclass(frozen=True)
class Plan:
    """The fields are settings of checkpoints, in which a missing one means its default."""

    lags: Lags = 0
    missing_rate: float = 0.0
    missing: str | None = None
    subjects: int = 0
    variation: float = 0.0
    cluster: bool = False


@dataclass(frozen=True)
class Study:
    scenario: Scenario
    plan: Plan

    @property
    def is_plain(self) -> bool:
        """Whether the samples' covariances can be drawn directly."""
        return Gaussian() == self.scenario and self.plan == Plan()

    @property
    def settings(self) -> dict[str, Any]:
        options = options_of(self.scenario)
        own = {key: options.get(key, default) for key, default in OWN_SETTINGS.items()}
        return {"distribution": name_of(self.scenario), **own, **asdict(self.plan)}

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
            return parts[0]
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
        return build_sample(columns, Analysis(lags=plan.lags, missing=plan.missing or "drop"), {})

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
        elif self.plan != Plan():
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


def chosen_scenario(
    distribution: object, degrees_of_freedom: Any, autocorrelation: Any
) -> Scenario:
    """Find the scenario, and give it those of the two options that were set."""
    scenario = resolved(distribution, Scenario)
    assert isinstance(scenario, Scenario)
    given = {"degrees_of_freedom": degrees_of_freedom, "autocorrelation": autocorrelation}
    change = {
        key: float(value) if isinstance(value, Real) else value
        for key, value in given.items()
        if value != OWN_SETTINGS[key]
    }
    for key in change.keys() - parameters_of(type(scenario)).keys():
        raise InputError(
            f"The scenario '{name_of(scenario)}' does not take {typed(key)}. Leave it out, or "
            f"choose one that does, such as {typed('distribution', 't')}."
        )
    return rebuilt(scenario, change)


def checked_plan(given: Plan) -> Plan:
    """Check a plan whose fields are as the user gave them."""
    rate: object = given.missing_rate
    variation: object = given.variation
    if not isinstance(rate, Real) or not 0 <= float(rate) < 1:
        raise InputError(
            f"{typed('missing_rate')} is a share from 0 to below 1, such as 0.1; got {rate!r}."
        )
    if given.missing not in (None, "drop", "impute"):
        raise InputError(f"{typed('missing')} takes drop or impute here; got {given.missing!r}.")
    if not isinstance(variation, Real) or not 0 <= float(variation) <= 0.5:
        raise InputError(f"{typed('variation')} is from 0 to 0.5, such as 0.15; got {variation!r}.")
    if (variation or given.cluster) and not given.subjects:
        raise InputError(
            f"{typed('variation')} and {typed('cluster', True)} are about subjects. Give their "
            f"number, as in {typed('subjects', 40)}."
        )
    plan = replace(
        given,
        lags=checked_lags(given.lags or 0),
        missing_rate=float(rate),
        missing=(given.missing or "impute") if rate else None,
        subjects=checked_count(given.subjects or 0, "subjects", 0),
        variation=float(variation),
        cluster=bool(given.cluster),
    )
    if (plan.lags or plan.cluster) and plan.missing == "impute":
        raise NotApplicableError(
            f"Imputing does not go with lags or clusters. Add {typed('missing', 'drop')}."
        )
    return plan
