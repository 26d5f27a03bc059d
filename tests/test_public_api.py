"""Programs and plugins depend on every line of public_api.txt, so none may change or go.

To record an addition: python tests/test_public_api.py > tests/public_api.txt
"""

import inspect
import json
import sys
from pathlib import Path

import pandas as pd
import typer
from typer.testing import CliRunner

import mtgraph
import mtgraph.testing
from mtgraph.api.read import OPTIONS
from mtgraph.cli import app
from mtgraph.registry import hooks
from mtgraph.registry.discovery import installed

JSON_COMMANDS = {
    "select": "--example marks --negligible 0.1",
    "compare": "--example marks --procedure holm --procedure max-t --alpha 0.0005",
    "explain": "--example marks algebra vectors",
    "simulate": "--variables 3 --observations 9 --replications 10",
    "power": "--variables 5 --partial-correlation 0.5 --power 0.8",
    "diagnose": "--example marks --test neyman --lags 0 --replications 100",
    "difference": "- --by half",
    "temporal": "--example marks",
    "rank": "--example marks",
    "list": "",
}


def parameters(name, function):
    """A line for each, so that a new optional parameter changes no other line."""
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        place = position if each.kind <= each.POSITIONAL_OR_KEYWORD else each.kind.name.lower()
        default = "" if each.default is each.empty else f" = {each.default!r}"
        if each.name != "self" and not each.name.startswith("_"):
            yield f"{name}({place}: {each.name}{default})"


def members(name, kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("mtgraph")]
    yield f"{name} is {', '.join(b.__name__ for b in kind.__mro__ if is_public(b))}"
    for member in {key for base in own for key in (*vars(base), *inspect.get_annotations(base))}:
        if not member.startswith("_"):
            abstract = member in getattr(kind, "__abstractmethods__", ())
            yield f"{name}.{member}{' is abstract' * abstract}"
            value = getattr(kind, member, None)
            if inspect.isfunction(value) or inspect.ismethod(value):
                yield from parameters(f"{name}.{member}", value)
    if kind in (mtgraph.Sample, mtgraph.Evidence, mtgraph.Size):
        yield from parameters(name, kind)


def is_public(kind):
    return kind.__name__ in mtgraph.__all__ or kind.__module__ == "builtins"


def python_api():
    for module in (mtgraph, mtgraph.testing):
        for export in module.__all__:
            name, value = f"{module.__name__}.{export}", getattr(module, export)
            yield name
            if inspect.isclass(value):
                yield from members(name, value)
            elif inspect.isfunction(value):
                yield from parameters(name, value)
    yield from (f"reading option {name}" for name in OPTIONS)
    yield from (f"hook {name}" for name in vars(hooks) if name.startswith("mtgraph_"))
    for entry in installed()[0].entries:
        if entry.package == "mtgraph":
            yield from (f"{entry.component._kind} {name}" for name in entry.spellings)
            yield from parameters(entry.name, type(entry.component))


def flags(name, command):
    for each in command.params:
        for flag in (*each.opts, *each.secondary_opts):
            yield f"{name} {flag}{' (required)' * each.required}"
    for part, subcommand in getattr(command, "commands", {}).items():
        yield from flags(f"{name} {part}", subcommand)


def json_keys():
    marks = pd.read_csv(mtgraph.example("marks"))
    halves = marks.assign(half=["a", "b"] * 44).to_csv(index=False).encode()
    for name, arguments in JSON_COMMANDS.items():
        printed = (
            CliRunner().invoke(app, [name, *arguments.split(), "--format=json"], halves).stdout
        )
        for key, value in json.loads(printed).items():
            yield f"json of {name}: {key}"
            if isinstance(value, list) and value and isinstance(value[0], dict):
                yield from (f"json of {name}: {key}[].{inner}" for inner in value[0])


def surface():
    return sorted({*python_api(), *flags("mtgraph", typer.main.get_command(app)), *json_keys()})


def test_the_public_api_is_the_recorded_one():
    recorded = set(Path(__file__).with_name("public_api.txt").read_text().splitlines())
    current = set(surface())
    assert not recorded - current, "This breaks released programs."
    assert not current - recorded, "Record this addition, if it is meant to be kept for good."


def test_dir_shows_the_public_names_alone():
    shown = {name for name in dir(mtgraph) if not name.startswith("_")}
    assert shown - {"testing", "sklearn"} == {
        name for name in mtgraph.__all__ if not name.startswith("_")
    }


if __name__ == "__main__":
    sys.stdout.write("\n".join(surface()) + "\n")
