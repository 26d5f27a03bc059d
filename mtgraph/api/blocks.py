"""From the user's `blocks` to a sample whose nodes they are."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from mtgraph.reading.variables.naming import is_listed, split_names
from mtgraph.reporting.style import Listing, read_groups
from mtgraph.samples.names import as_list, column_name, several_names
from mtgraph.samples.nodes import in_blocks, variables_of
from mtgraph.samples.sample import Sample, with_provenance
from mtgraph.support.errors import InputError
from mtgraph.support.prose import named, quoted, suggestion
from mtgraph.support.spelling import in_shell, typed
from mtgraph.support.writing import files_among


class _Block(NamedTuple):
    name: str
    members: list[str]
    """As far as they are variables."""
    absent: list[str]
    """The names and patterns that fit no variable."""
    from_a_list: bool = False
    """Whether it is from a list of variables, which may be longer than this table's."""


def block_files(given: Any) -> list[Path]:
    """List the files among the blocks, which no export may overwrite."""
    return files_among(given if isinstance(given, list | tuple) else [given])


def listed_blocks(table: Any) -> dict[str, list[str]]:
    """Turn a table of variables and their groups into a mapping, which can be stored."""
    blocks: dict[str, list[str]] = {}
    for name, group in read_groups(table).entries:
        if group:
            blocks.setdefault(group, []).append(name)
    return blocks


def with_blocks(sample: Sample, given: Any) -> Sample:
    """Make a node of each block. The other variables stay single nodes."""
    variables, blocks, absent = variables_of(sample), dict[str, tuple[str, ...]](), list[str]()
    for block in _blocks(given, variables):
        _require_members(block, sample, variables)
        absent += block.absent
        if block.members:
            blocks[block.name] = tuple(dict.fromkeys([*blocks.get(block.name, ()), *block.members]))
    _require_distinct(blocks, variables)
    notices = [f"The blocks are without {named(absent)}, which the variables do not include."]
    sources = block_files(given)
    sample = with_provenance(
        sample,
        lambda old: replace(
            old, notices=(*old.notices, *notices * bool(absent)), sources=(*old.sources, *sources)
        ),
    )
    return in_blocks(sample, blocks)


def _blocks(given: Any, variables: Sequence[str]) -> Iterator[_Block]:
    if hasattr(given, "columns") or _gives_each_its_group(given, variables):
        yield from _listed(read_groups(given), variables)
    elif hasattr(given, "items"):
        for name, members in given.items():
            yield _matched(column_name(name), several_names(members, "blocks"), variables)
    else:
        for item in as_list(given):
            name, equals, patterns = str(item).partition("=")
            if isinstance(item, os.PathLike) or block_files(item):
                yield from _listed(read_groups(item), variables)
            elif isinstance(item, str) and equals and name.strip():
                yield _matched(name.strip(), [patterns] * bool(patterns.strip()), variables)
            else:
                example = "anxiety=GAD*" if in_shell() else {"anxiety": ["GAD*"]}
                raise InputError(
                    f"{_opening()} there is no file {quoted(str(item))}. Give a file with the "
                    "columns variable and group, or each block's name and its variables, as in "
                    f"{typed('blocks', example)}."
                )


def _gives_each_its_group(given: Any, variables: Sequence[str]) -> bool:
    """Tell a mapping of variables to their groups from one of blocks to their variables."""
    if not hasattr(given, "items") or set(variables).isdisjoint(str(k) for k, _ in given.items()):
        return False
    return all(
        (isinstance(value, str) or not isinstance(value, Iterable))
        and not set(split_names([str(value)], variables)) & (set(variables) - {str(key)})
        for key, value in given.items()
    )


def _matched(name: str, items: Sequence[str], variables: Sequence[str]) -> _Block:
    known = set(variables)
    found = list(items) if known.issuperset(items) else split_names(items, variables)
    return _Block(name, [n for n in found if n in known], [n for n in found if n not in known])


def _listed(listing: Listing[str], variables: Sequence[str]) -> Iterator[_Block]:
    blocks: dict[str, _Block] = {}
    for name, number, group in listing.matched(variables):
        if group:
            block = blocks.setdefault(group, _Block(group, [], [], from_a_list=True))
            if number is None:
                block.absent.append(name)
            else:
                block.members.append(variables[number])
    return iter(blocks.values())


def _require_members(block: _Block, sample: Sample, variables: Sequence[str]) -> None:
    """Refuse what may be a slip of the pen. A member that the user left out is none."""
    unknown = [name for name in block.absent if not _is_left_out(name, sample)]
    if (block.members or not unknown) if block.from_a_list else (block.members and not unknown):
        return
    subject = f"{_opening()} the block {quoted(block.name)}"
    if not block.absent:
        raise InputError(f"{subject} is empty. Name its variables, or leave it out.")
    if any("=" in name for name in unknown):
        raise InputError(f"{subject} runs into another. Give the option once for each block.")
    problem = "names" if block.members else "is empty, since it names only"
    missing = unknown or block.absent
    raise InputError(
        f"{subject} {problem} {named(missing, 5)}, which the variables do not include."
        f"{suggestion(missing[0], variables)} The variables are {named(variables)}."
    )


def _is_left_out(name: str, sample: Sample) -> bool:
    settings = sample.provenance.settings
    outside = settings.get("columns") is not None and not is_listed(settings, "columns", name)
    return outside or is_listed(settings, "exclude", name) or name in sample.covariates


def _require_distinct(blocks: Mapping[str, Sequence[str]], variables: Sequence[str]) -> None:
    owners: dict[str, str] = {}
    for name, members in blocks.items():
        if name in variables and list(members) != [name]:
            raise InputError(
                f"{_opening()} {quoted(name)} is the name of a variable too. Call the block "
                "something else."
            )
        for member in members:
            if owners.setdefault(member, name) != name:
                raise InputError(
                    f"{_opening()} {quoted(member)} is in both {quoted(owners[member])} and "
                    f"{quoted(name)}. Keep it in one of them."
                )
    if not blocks:
        raise InputError(f"{_opening()} there is no block. Give at least one some variables.")
    if len(blocks) + len(variables) - len(owners) < 2:
        raise InputError(
            f"{_opening()} all variables are in {named(blocks)}, and a graph needs at least two "
            "nodes. Split that block."
        )


def _opening() -> str:
    return f"{typed('blocks').removesuffix('=')}:"
