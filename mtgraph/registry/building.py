"""From a method's class to an instance that can run."""

from mtgraph.core.component import Component, kind_of, name_of
from mtgraph.core.procedure import Procedure, decides
from mtgraph.support.errors import PluginError


def built(choice: object) -> object:
    """An instance with the default options, if `choice` is a class."""
    if isinstance(choice, type) and issubclass(choice, Component):
        try:
            choice = choice()
        except TypeError as error:
            raise PluginError(
                f"The {kind_of(choice)} '{name_of(choice)}' cannot be built: {error}. Give every "
                "option a default, and implement the required methods."
            ) from error
    if isinstance(choice, Procedure) and not decides(choice):
        raise PluginError(
            f"The procedure '{name_of(choice)}' cannot be built: it has neither adjust nor decide. "
            "Implement one of them."
        )
    return choice
