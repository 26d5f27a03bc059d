"""The one rule for fast paths: a subclass that replaces a method loses its parent's shortcuts."""

from collections.abc import Callable
from functools import partial, wraps
from typing import Any, TypeVar, cast

_Method = TypeVar("_Method", bound=Callable[..., Any])

# Each optional shortcut, and the methods whose results it must reproduce.
_STANDS_FOR = {
    "decide": ("adjust",),
    "decide_batch": ("adjust", "decide"),
    "adjust_selected": ("adjust",),
    "critical_levels": ("adjust",),
    "critical_correlation": ("p_value", "statistic"),
}


def is_outdated(kind: type, shortcut: str) -> bool:
    """Whether `kind` inherits a shortcut that was written for a method which it has replaced."""
    author = _definers(kind, shortcut)[0]
    for plain in _STANDS_FOR[shortcut]:
        original = getattr(author, plain, None)
        if original is None or original is getattr(kind, plain):
            continue
        # The interface's own `adjust` only says that there is none.
        absent = plain == "adjust" and len(_definers(author, plain)) == 1
        if not absent and not hasattr(original, "__isabstractmethod__"):
            return True
    return False


def in_force(component: object, shortcut: str) -> Callable[..., Any]:
    """The component's own method or, if that is outdated, the interface's plain version of it."""
    kind = type(component)
    if is_outdated(kind, shortcut):
        return partial(getattr(_definers(kind, shortcut)[-1], shortcut), component)
    return cast(Callable[..., Any], getattr(component, shortcut))


def shortcut(method: _Method) -> _Method:
    """Make a built-in's shortcut obey that rule even when a program calls it directly."""

    @wraps(method)
    def guarded(self: object, *arguments: Any, **keywords: Any) -> Any:
        if is_outdated(type(self), method.__name__):
            return in_force(self, method.__name__)(*arguments, **keywords)
        return method(self, *arguments, **keywords)

    return cast(_Method, guarded)


def _definers(kind: type, name: str) -> list[type]:
    return [base for base in kind.__mro__ if name in vars(base)]
