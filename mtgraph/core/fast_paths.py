"""When a fast path may be used in place of the plain method whose result it reproduces.

A fast path is written for one implementation of the plain method. So a subclass that replaces the
plain method loses the fast paths of its parents.
"""

from collections.abc import Callable
from functools import partial, wraps
from typing import Any, TypeVar, cast

from mtgraph.support.errors import PluginError
from mtgraph.support.prose import listed

_Method = TypeVar("_Method", bound=Callable[..., Any])

# Each fast path, and the plain methods whose results it must reproduce.
_REPRODUCES = {
    "decide": ("adjust",),
    "decide_batch": ("adjust", "decide"),
    "adjust_selected": ("adjust",),
    "critical_levels": ("adjust",),
    "critical_correlation": ("p_value", "statistic"),
    "cross_products": ("evaluate",),
    "evaluate_marginal": ("evaluate",),
}
# The interface has no plain version of `critical_levels` to fall back on.
_DECORATED = [name for name in _REPRODUCES if name != "critical_levels"]


def fast_path(method: _Method) -> _Method:
    """Make a fast path safe for subclasses that call it directly, or through `super()`.

    mtgraph itself never uses a fast path once a subclass has replaced the plain method. With this
    decorator, no other caller does either: the call goes to the interface's plain version.

    Parameters
    ----------
    method : function
        `decide`, `decide_batch`, `adjust_selected`, `critical_correlation`, `cross_products` or
        `evaluate_marginal`.

    Returns
    -------
    function
    """
    if (name := method.__name__) not in _DECORATED:
        raise PluginError(f"fast_path is for {listed(_DECORATED, last='or')}; got {name}.")

    @wraps(method)
    def guarded(self: object, *arguments: Any, **keywords: Any) -> Any:
        kind = type(self)
        author = next((base for base in kind.__mro__ if vars(base).get(name) is guarded), None)
        if author and is_outdated(class_called(kind, author, name), name):
            return plain_method(self, name)(*arguments, **keywords)
        return method(self, *arguments, **keywords)

    return cast(_Method, guarded)


def method_in_force(component: object, name: str) -> Callable[..., Any]:
    """Return the component's own fast path or, if that is outdated, the plain version."""
    if is_outdated(type(component), name):
        return plain_method(component, name)
    return cast(Callable[..., Any], getattr(component, name))


def plain_method(component: object, name: str) -> Callable[..., Any]:
    """Return the interface's own version of a method, bound to the component."""
    return partial(getattr(classes_defining(type(component), name)[-1], name), component)


def is_outdated(kind: type, name: str) -> bool:
    """Tell whether a class inherits a fast path for a plain method that it has replaced."""
    author = classes_defining(kind, name)[0]
    for plain in _REPRODUCES[name]:
        original = getattr(author, plain, None)
        if original is None or original is getattr(kind, plain):
            continue
        # The interface's own `adjust` only raises an error, so implementing it replaces nothing.
        absent = plain == "adjust" and len(classes_defining(author, plain)) == 1
        if not absent and not hasattr(original, "__isabstractmethod__"):
            return True
    return False


def class_called(kind: type, author: type, name: str) -> type:
    """Find the class on whose behalf `author`'s fast path is called, for an object of `kind`.

    That is `kind` itself unless a subclass overrides the fast path. The call then came through
    `super()`, and is on behalf of that subclass's parent.
    """
    below = kind.__mro__[: kind.__mro__.index(author)]
    after = max((i + 1 for i, base in enumerate(below) if name in vars(base)), default=0)
    return next((base for base in below[after:] if issubclass(base, author)), author)


def classes_defining(kind: type, name: str) -> list[type]:
    """List the class and its parents that define an attribute themselves, nearest first."""
    return [base for base in kind.__mro__ if name in vars(base)]
