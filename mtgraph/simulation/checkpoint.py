"""A simulation's finished work on disk, as JSON, so that an interrupted run can resume."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mtgraph.core.compatibility import FIRST_FINGERPRINT, as_it_was, stored_options
from mtgraph.core.component import Component, name_of
from mtgraph.core.hypotheses import Hypotheses
from mtgraph.core.scenario import Scenario
from mtgraph.registry.lookup import Methods
from mtgraph.simulation.settings import DECLARED, DEFAULTS
from mtgraph.simulation.study import SCENARIO_SETTINGS, Study, Truth, in_force
from mtgraph.simulation.tally import Tally
from mtgraph.support.errors import InputError
from mtgraph.support.prose import listed, quoted
from mtgraph.support.spelling import typed
from mtgraph.support.writing import replacing

_FORMAT = "mtgraph checkpoint"
_FORMAT_VERSION = 1


@dataclass(frozen=True)
class Checkpoint:
    settings: dict[str, Any]
    tallies: dict[str, list[Tally]]
    """By cell, under `cell_keys`, and then by method."""
    chunks: int = 0
    """How many chunks, from the first, the tallies cover."""
    stream: str | None = None
    """The fingerprint of the random numbers, if it was recorded."""

    def save(self, path: Path) -> None:
        content = {"format": _FORMAT, "format_version": _FORMAT_VERSION, **vars(self)}
        indent = None if self.settings["per_sample"] else 1
        text = json.dumps(content, indent=indent, default=Tally.stored)
        with replacing(path) as draft:
            draft.write_text(text, encoding="utf-8")

    @classmethod
    def load(cls, path: Path) -> "Checkpoint":
        try:
            content = json.loads(path.read_text(encoding="utf-8"))
            if content["format"] != _FORMAT:
                raise ValueError(content["format"])
            newer = content["format_version"] > _FORMAT_VERSION
            if not newer:
                stored = content["tallies"].items()
                tallies = {key: list(map(Tally.restored, row)) for key, row in stored}
                # A setting that is younger than the file was at its default.
                settings = _recorded(DEFAULTS) | dict(content["settings"])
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
        shapes = [[(key, len(row)) for key, row in both.tallies.items()] for both in (self, fresh)]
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

    def error_notices(self, path: Path) -> list[str]:
        """Say if some tallies are too old to give every standard error."""
        if not any(tally.lacks_squares for row in self.tallies.values() for tally in row):
            return []
        return [
            f"An earlier mtgraph began the checkpoint {quoted(str(path))}, and kept too little for "
            "the standard errors of the FDR, the power and the numbers of edges. They are missing "
            f"in the cells that it began. To get them, give {typed('checkpoint')} another path."
        ]


def cell_keys(study: Study) -> list[str]:
    """Name each cell by its sample size or, in a grid, by its whole place."""
    places = (cell.place if study.is_grid else [cell.place.observations] for cell in study.cells)
    return [", ".join(map(str, place)) for place in places]


def settings_of(study: Study) -> dict[str, Any]:
    """List everything that the result depends on, as JSON would return it.

    A setting is recorded as it was checked, unless it holds objects or is filled in by the cells.
    """
    methods, cells = study.methods, study.cells
    truths = list(dict.fromkeys(cell.truth for cell in cells if isinstance(cell.truth, Truth)))
    components: list[tuple[str, Component]] = [*methods.tests.items(), *methods.procedures.items()]
    components += [(name_of(methods.imputation), methods.imputation)] if methods.imputation else []
    components += [*methods.scenarios.items(), *methods.selectors.items()]
    return _recorded(vars(study.settings)) | {
        "variables": _one_or_all(cell.place.variables for cell in cells),
        "graph": _one_or_all(cell.place.graph for cell in cells),
        "strength": _one_or_all(cell.place.strength for cell in cells),
        "distribution": _one_or_all(methods.scenarios),
        **{
            key: _one_or_all(in_force(each, key) for each in methods.scenarios.values())
            for key in SCENARIO_SETTINGS
        },
        "precision_sha256": _one_or_all(
            hashlib.sha256((each.precision + 0.0).tobytes()).hexdigest() for each in truths
        ),
        "pairs": _one_or_all(len(t.family) if t.family.untested else None for t in truths),
        "pairs_sha256": _one_or_all(_digest(each.family) for each in truths),
        "tests": list(methods.tests),
        "procedures": list(methods.procedures),
        "selectors": list(methods.selectors),
        "options": {
            f"{label}.{option}": value
            if isinstance(value, str | int | float | None)
            else repr(value)
            for label, component in components
            for option, value in stored_options(component).items()
            if not (isinstance(component, Scenario) and option in SCENARIO_SETTINGS)
        },
    }


def _recorded(values: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: list(values[name]) if isinstance(values[name], tuple) else values[name]
        for name, declared in DECLARED.items()
        if declared.decides
    }


def _one_or_all(values: Iterable[Any]) -> Any:
    distinct = list(dict.fromkeys(values))
    return distinct[0] if len(distinct) == 1 else distinct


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
        selectors={
            label: as_it_was(selector, label, options, named, notices)
            for label, selector in methods.selectors.items()
        },
    )
