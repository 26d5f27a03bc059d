"""The base of everything that a plugin can add: its name, its options, and checks of its output."""

import inspect
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import NDArray

from mtgraph.support.arrays import Floats, Mask
from mtgraph.support.errors import MtgraphError, PluginError


class Component:
    """The keyword arguments of a component's constructor are its options."""

    name: ClassVar[str] = ""
    summary: ClassVar[str] = ""
    citation: ClassVar[str] = ""
    references: ClassVar[tuple[str, ...]] = ()
    former_options: ClassVar[Mapping[str, Any]] = {}
    _kind: ClassVar[str]

    def __repr__(self) -> str:
        options = ", ".join(f"{name}={value!r}" for name, value in options_of(self).items())
        return f"{type(self).__name__}({options})"


_Method = TypeVar("_Method", bound=Component)


class Identity:
    """A cache key that equals only the key of the very same object.

    A bare `id` will not do: once its object is freed, another object can get the same id.
    """

    def __init__(self, kept: object) -> None:
        self.kept = kept

    def __hash__(self) -> int:
        return id(self.kept)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Identity) and other.kept is self.kept


def kind_of(component: Component | type[Component]) -> str:
    """Return "test", "procedure", "selector", "check" or "scenario"."""
    return component._kind


def name_of(component: Component | type[Component]) -> str:
    kind = component if isinstance(component, type) else type(component)
    return component.name or kind.__name__


def parameters_of(kind: type[Component]) -> dict[str, inspect.Parameter]:
    if kind.__init__ is object.__init__:
        return {}
    return {
        name: parameter
        for name, parameter in inspect.signature(kind).parameters.items()
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
    }


def options_of(component: Component) -> dict[str, Any]:
    """Return the options in force, from the component's attributes of the same names."""
    names = parameters_of(type(component))
    return {name: getattr(component, name) for name in names if hasattr(component, name)}


def references_of(component: Component) -> list[str]:
    """Return a class's own references. Those of a parent describe another method."""
    given = vars(type(component)).get("references", ())
    entries = given if isinstance(given, tuple | list) else [given]
    return [entry for entry in entries if isinstance(entry, str)]


def unkept_options(component: Component) -> list[str]:
    """List the options that the component does not keep in an attribute of the same name."""
    return [name for name in parameters_of(type(component)) if not hasattr(component, name)]


def package_of(component: Component) -> str:
    return type(component).__module__.partition(".")[0]


def rebuilt(component: _Method, change: Mapping[str, Any]) -> _Method:
    """Make a component like this one, with some options changed."""
    if not change:
        return component
    if lost := sorted(set(unkept_options(component)) - set(change)):
        raise fault(component, f"would lose its option {lost[0]}, for want of such an attribute")
    with blaming(component):
        return type(component)(**options_of(component) | dict(change))


def fault(component: Component, what: str) -> PluginError:
    """Make the error for a component that misbehaved. `what` completes "The test 'name' ..."."""
    package = package_of(component)
    return PluginError(
        f"The {kind_of(component)} '{name_of(component)}' (from {package}) {what}. "
        f"Use another {kind_of(component)}, and tell this one's author."
    )


@contextmanager
def blaming(component: Component) -> Iterator[None]:
    """Turn a crash in a component's code into an error that names it."""
    try:
        yield
    except (MtgraphError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        raise fault(component, f"failed with {type(error).__name__}: {error}") from error


def checked_numbers(
    component: Component,
    values: object,
    what: str,
    shape: tuple[int, ...],
    bounds: tuple[float, float] = (-np.inf, np.inf),
) -> Floats:
    array = _checked_array(component, values, what, shape, "iuf").astype(np.float64, copy=False)
    if array.size:
        low, high = array.min(), array.max()
        if not np.isfinite([low, high]).all():
            raise fault(component, f"returned NaN or infinite {what}")
        if low < bounds[0] or high > bounds[1]:
            allowed = f"[{bounds[0]:g}, {bounds[1]:g}]"
            raise fault(component, f"returned {what} outside {allowed}: {low:.6g} to {high:.6g}")
    return array


def checked_decisions(component: Component, values: object, shape: tuple[int, ...]) -> Mask:
    return _checked_array(component, values, "decisions", shape, "b")


def _checked_array(
    component: Component, values: object, what: str, shape: tuple[int, ...], kinds: str
) -> NDArray[Any]:
    with blaming(component):
        array = np.asarray(values)
    if array.shape != shape:
        raise fault(component, f"returned {what} of shape {array.shape}, not {shape}")
    if array.dtype.kind not in kinds:
        wanted = "booleans" if kinds == "b" else "real numbers"
        raise fault(component, f"returned {what} of type {array.dtype}, not {wanted}")
    return array
