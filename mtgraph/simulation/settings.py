"""An experiment's settings as a checkpoint stores them, and as an older checkpoint meant them."""

import copy
import hashlib
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, TypeVar

from mtgraph.core.component import Component, options_of, parameters_of
from mtgraph.registry.lookup import Methods
from mtgraph.registry.options import rebuilt
from mtgraph.simulation.checkpoint import Checkpoint
from mtgraph.simulation.experiment import Experiment
from mtgraph.simulation.graphs import TrueGraph

_Method = TypeVar("_Method", bound=Component)


def settings_of(experiment: Experiment, truth: TrueGraph, strength: float | None) -> dict[str, Any]:
    """Everything that the result depends on, as JSON would return it."""
    tests, procedures, imputation = experiment.methods
    components: list[tuple[str, Component]] = [*tests.items(), *procedures.items()]
    components += [(imputation.name, imputation)] if imputation else []
    return {
        "variables": experiment.variables,
        "observations": list(experiment.observations),
        "graph": truth.name,
        "strength": strength,
        **asdict(experiment.scenario),
        "precision_sha256": hashlib.sha256((truth.precision + 0.0).tobytes()).hexdigest(),
        "tests": list(tests),
        "procedures": list(procedures),
        "options": {
            f"{label}.{option}": value
            if isinstance(value, str | int | float | None)
            else repr(value)
            for label, component in components
            for option, value in _stored_options(component).items()
        },
        "alpha": list(experiment.alphas),
        "replications": experiment.replications,
        "seed": experiment.seed,
    }


def as_stored(
    methods: Methods, stored: Checkpoint, given: Mapping[str, Any], notices: list[str]
) -> Methods:
    """The methods as they were when the checkpoint began, unless the user asks for otherwise.

    A method's `former_options` say what a checkpoint without those options was computed with.
    """
    named = {key.rpartition(".")[2].replace("-", "_") for key in given}
    options = stored.settings.get("options")
    if not isinstance(options, dict):
        return methods

    def restored(label: str, method: _Method) -> _Method:
        change = {}
        for option, former in method.former_options.items():
            was_former = options.setdefault(f"{label}.{option}", former) == former
            if was_former and option not in named and getattr(method, option, None) != former:
                change[option] = former
                notices.append(
                    f"The checkpoint began with an earlier '{label}', so it goes on with "
                    f"{option}={former}. For today's method, give --checkpoint another path."
                )
        return _with(method, change)

    return Methods(
        {label: restored(label, test) for label, test in methods.tests.items()},
        {label: restored(label, procedure) for label, procedure in methods.procedures.items()},
        methods.imputation,
    )


def _stored_options(component: Component) -> dict[str, Any]:
    """A subclass with a constructor of its own still has the options that its parent gained."""
    gained = (name for name in component.former_options if hasattr(component, name))
    return options_of(component) | {name: getattr(component, name) for name in gained}


def _with(method: _Method, change: dict[str, Any]) -> _Method:
    if set(change) <= set(parameters_of(type(method))):
        return rebuilt(method, change)
    # A constructor that is older than the option cannot pass it on, so there is no other way.
    twin = copy.copy(method)
    for option, value in change.items():
        object.__setattr__(twin, option, value)
    return twin
