"""A simulation's finished work on disk, as JSON, so that an interrupted run can resume."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mtgraph.core.compatibility import FIRST_FINGERPRINT, as_it_was, stored_options
from mtgraph.core.component import Component, name_of
from mtgraph.core.hypotheses import Hypotheses
from mtgraph.registry.lookup import Methods
from mtgraph.simulation.experiment import Experiment
from mtgraph.simulation.graphs import TrueGraph
from mtgraph.simulation.scenarios import Gaussian
from mtgraph.simulation.study import OWN_SETTINGS, Plan, Study
from mtgraph.simulation.tally import Tally
from mtgraph.support.errors import InputError
from mtgraph.support.prose import listed, quoted
from mtgraph.support.spelling import typed
from mtgraph.support.writing import replacing

_FORMAT = "mtgraph checkpoint"
_FORMAT_VERSION = 1


@dataclass
class Checkpoint:
    settings: dict[str, Any]
    tallies: dict[int, list[Tally]]
    """By sample size, then by combination."""
    chunks: int = 0
    """How many chunks, from the first, the tallies cover."""
    stream: str | None = None
    """The fingerprint of the random numbers, if it was recorded."""

    def save(self, path: Path) -> None:
        content = {"format": _FORMAT, "format_version": _FORMAT_VERSION, **asdict(self)}
        with replacing(path) as draft:
            draft.write_text(json.dumps(content, indent=1), encoding="utf-8")

    @classmethod
    def load(cls, path: Path) -> "Checkpoint":
        try:
            content = json.loads(path.read_text(encoding="utf-8"))
            if content["format"] != _FORMAT:
                raise ValueError(content["format"])
            newer = content["format_version"] > _FORMAT_VERSION
            if not newer:
                stored = content["tallies"].items()
                tallies = {int(n): [Tally(**tally) for tally in row] for n, row in stored}
                settings = Study(Gaussian(), Plan()).settings | dict(content["settings"])
                return cls(settings, tallies, int(content["chunks"]), content.get("stream"))
        except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
            raise InputError(
                f"{quoted(str(path))} is not a readable mtgraph checkpoint, and was left as it is. "
                f"Give {typed('checkpoint')} another path."
            ) from error
        raise InputError(
            f"{quoted(str(path))} was written by a newer mtgraph. Upgrade to resume it."
        )

    def require_same(self, fresh: "Checkpoint", path: Path) -> None:
        differing = [
            f"{key} was {self.settings.get(key)}, not {value}"
            for key, value in fresh.settings.items()
            if self.settings.get(key) != value
        ]
        shapes = [{n: len(row) for n, row in both.tallies.items()} for both in (self, fresh)]
        if differing or shapes[0] != shapes[1]:
            raise InputError(
                f"The checkpoint {quoted(str(path))} is from other settings: "
                f"{listed(differing, 3) or 'its grid differs'}. Repeat those settings, or give "
                f"{typed('checkpoint')} another path."
            )

    def stream_notices(self, stream: str, path: Path) -> list[str]:
        """For a run with work left, which would add draws from `stream` to the stored ones."""
        if stream == (self.stream or FIRST_FINGERPRINT):
            return []
        if self.stream:
            raise InputError(
                f"The checkpoint {quoted(str(path))} was drawn by a numpy with other random "
                f"numbers. Resume it with that version, or give {typed('checkpoint')} another path."
            )
        return [
            f"The checkpoint {quoted(str(path))} probably holds another numpy's random numbers. "
            "The rates are valid, but no run from the start will repeat them."
        ]


def settings_of(experiment: Experiment, truth: TrueGraph, strength: float | None) -> dict[str, Any]:
    """List everything that the result depends on, as JSON would return it."""
    methods, scenario, family = experiment.methods, experiment.study.scenario, experiment.family
    components: list[tuple[str, Component]] = [*methods.tests.items(), *methods.procedures.items()]
    components += [(name_of(each), each) for each in (methods.imputation, scenario) if each]
    return {
        "variables": experiment.variables,
        "observations": list(experiment.observations),
        "graph": truth.name,
        "strength": strength,
        **experiment.study.settings,
        "precision_sha256": hashlib.sha256((truth.precision + 0.0).tobytes()).hexdigest(),
        "pairs": len(family) if family.untested else None,
        "pairs_sha256": _digest(family),
        "tests": list(methods.tests),
        "procedures": list(methods.procedures),
        "options": {
            f"{label}.{option}": value
            if isinstance(value, str | int | float | None)
            else repr(value)
            for label, component in components
            for option, value in stored_options(component).items()
            if component is not scenario or option not in OWN_SETTINGS
        },
        "alpha": list(experiment.alphas),
        "replications": experiment.replications,
        "seed": experiment.seed,
    }


def _digest(family: Hypotheses) -> str | None:
    if not family.untested and family.weights is None:
        return None
    weights = np.ones(len(family)) if family.weights is None else family.weights.round(12)
    return hashlib.sha256(np.array([family.sources, family.targets, weights]).tobytes()).hexdigest()


def as_stored(
    methods: Methods, stored: Checkpoint, given: Mapping[str, Any], notices: list[str]
) -> Methods:
    """Give the methods as they were when the checkpoint began, unless the user asks otherwise."""
    named = {key.rpartition(".")[2].replace("-", "_") for key in given}
    options = stored.settings.get("options")
    if not isinstance(options, dict):
        return methods
    return methods._replace(
        tests={
            label: as_it_was(test, label, options, named, notices)
            for label, test in methods.tests.items()
        },
        procedures={
            label: as_it_was(procedure, label, options, named, notices)
            for label, procedure in methods.procedures.items()
        },
    )
