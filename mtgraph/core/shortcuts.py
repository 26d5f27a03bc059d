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
    "cross_products": ("evaluate",),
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
    if is_outdated(type(component), shortcut):
        return _plain(component, shortcut)
    return cast(Callable[..., Any], getattr(component, shortcut))


def meant_for(kind: type, author: type, shortcut: str) -> type:
    """The class that a call of `author`'s shortcut is meant for.

    That is `kind` itself or, where a subclass overrides the shortcut, the one that its `super()`
    stands for.
    """
    below = kind.__mro__[: kind.__mro__.index(author)]
    after = max((i + 1 for i, base in enumerate(below) if shortcut in vars(base)), default=0)
    return next((base for base in below[after:] if issubclass(base, author)), author)


def shortcut(method: _Method) -> _Method:
    """Make a built-in's shortcut obey that rule when it is called directly, or by `super()`."""
    name = method.__name__

    @wraps(method)
    def guarded(self: object, *arguments: Any, **keywords: Any) -> Any:
        kind = type(self)
        author = next((base for base in kind.__mro__ if vars(base).get(name) is guarded), None)
        if author and is_outdated(meant_for(kind, author, name), name):
            return _plain(self, name)(*arguments, **keywords)
        return method(self, *arguments, **keywords)

    return cast(_Method, guarded)


def _plain(component: object, shortcut: str) -> Callable[..., Any]:
    return partial(getattr(_definers(type(component), shortcut)[-1], shortcut), component)


def _definers(kind: type, name: str) -> list[type]:
    return [base for base in kind.__mro__ if name in vars(base)]
