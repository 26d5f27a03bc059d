"""An experiment's settings, as a checkpoint stores them."""

import hashlib
from collections.abc import Mapping
from typing import Any

from mtgraph.core.compatibility import as_it_was, stored_options
from mtgraph.core.component import Component, name_of
from mtgraph.registry.lookup import Methods
from mtgraph.simulation.checkpoint import Checkpoint
from mtgraph.simulation.experiment import Experiment
from mtgraph.simulation.graphs import TrueGraph
from mtgraph.simulation.study import OWN_SETTINGS


def settings_of(experiment: Experiment, truth: TrueGraph, strength: float | None) -> dict[str, Any]:
    """List everything that the result depends on, as JSON would return it."""
    methods, scenario = experiment.methods, experiment.study.scenario
    components: list[tuple[str, Component]] = [*methods.tests.items(), *methods.procedures.items()]
    components += [(name_of(each), each) for each in (methods.imputation, scenario) if each]
    return {
        "variables": experiment.variables,
        "observations": list(experiment.observations),
        "graph": truth.name,
        "strength": strength,
        **experiment.study.settings,
        "precision_sha256": hashlib.sha256((truth.precision + 0.0).tobytes()).hexdigest(),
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
