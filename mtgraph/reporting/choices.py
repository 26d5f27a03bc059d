"""What `auto` chose, how to repeat a result without it, and when to use it."""

from collections.abc import Iterable, Mapping
from typing import Any

from mtgraph.core.component import Component, name_of
from mtgraph.inference.advice import check_of
from mtgraph.inference.result import Result
from mtgraph.reporting.text import paragraph
from mtgraph.support.spelling import command, typed, typed_together

_DEFAULTS = {"test": "neyman", "procedure": "holm", "alpha": 0.05}


def plain_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Convert settings to names, numbers, lists and mappings, as JSON needs them."""

    def plain(value: Any) -> Any:
        if isinstance(value, Component) or (
            isinstance(value, type) and issubclass(value, Component)
        ):
            return name_of(value)
        if isinstance(value, Mapping):
            return {str(key): plain(each) for key, each in value.items()}
        if hasattr(value, "tolist"):
            return value.tolist()
        several = isinstance(value, Iterable) and not isinstance(value, str)
        return [plain(each) for each in value] if several else value

    return {key: plain(value) for key, value in settings.items()}


def repeating_command(result: Result) -> str:
    """Spell the call that gives this result without `auto`."""
    request = result.request
    changed = {
        key: value
        for key, value in request.settings.items()
        if key not in _DEFAULTS or _DEFAULTS[key] != value
    }
    return command(request.function, changed, request.data)


def choice_lines(result: Result) -> list[str]:
    """Give each step of `auto` with its reason."""
    return [
        f"{typed_together(choice.settings)}, because {choice.reason}"
        for choice in result.request.choices or ()
    ]


def choices_text(result: Result) -> str:
    """Say what `auto` chose and how to repeat that, or nothing if it was not used."""
    if result.request.choices is None:
        return ""
    lines = [paragraph(f"  {line}", hanging=6) for line in choice_lines(result)]
    auto = typed("auto", True)
    opening = [f"{auto} chose:", *lines] if lines else [f"{auto} changed nothing."]
    return "\n".join([*opening, "To repeat this result:", f"  {repeating_command(result)}"])


def disclosure(result: Result) -> list[str]:
    """Give the methods paragraph's sentence on `auto`, if that changed anything."""
    if not (lines := choice_lines(result)):
        return []
    return [
        "These settings were chosen automatically, from checks of the assumptions and without "
        f"regard to any p-value: {'; '.join(lines)}."
    ]


def next_step(result: Result) -> str:
    """Give the last line of a result that is in doubt."""
    if not (doubts := result.doubts):
        return ""
    auto, yours = typed("auto", True), any(check_of(each).about == "data" for each in doubts)
    if result.request.choices is not None:
        why = "only you can tell what is right" if yours else "no remedy that it may use is left"
        return f"Next. {auto} stopped here, since {why}. See above."
    if yours:
        return f"Next. Mend the data as above; {auto} can then follow any other remedies."
    if not any(doubt.remedies for doubt in doubts):
        return f"Next. Take this graph as exploratory: neither {auto} nor any option mends that."
    return f"Next. Add {auto}, and mtgraph follows these remedies for you."
