"""Ranks in words, as a table and as JSON."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from mtgraph.core.compatibility import traits_of
from mtgraph.findings import Findings
from mtgraph.inference.ranks import Ranking
from mtgraph.reporting import summary
from mtgraph.reporting.advice import choices_text, covering_remark, doubts_of
from mtgraph.reporting.guarantee import covered_checks, doubt_mark, remarks, trust_line
from mtgraph.reporting.records import json_text, selection_context
from mtgraph.reporting.style import Listing, read_groups
from mtgraph.reporting.tables import rank_table
from mtgraph.reporting.text import aligned, encodable, paragraph
from mtgraph.support.arrays import Indices
from mtgraph.support.errors import InputError
from mtgraph.support.prose import counted, listed
from mtgraph.support.spelling import typed

_WORDS = ("two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def group_numbers(of: str, groups: Any, names: Sequence[str]) -> Indices | None:
    """Number each variable's group, or -1, if the measure needs groups."""
    if of != "bridge":
        return None
    if groups is None:
        raise InputError(
            f"Bridge influence is between groups of variables. Give {typed('groups')} a file with "
            "the columns variable and group."
        )
    listing = groups if isinstance(groups, Listing) else read_groups(groups)
    listing.require_fits(names, complete=True)
    given = listing.by_variable(names)
    known = list(dict.fromkeys(filter(None, given.values())))
    if len(known) < 2:
        raise InputError(f"{listing.subject} has fewer than two groups, so nothing is a bridge.")
    return np.array([known.index(given[i]) if given[i] else -1 for i in range(len(names))])


def ranking_in(findings: Findings) -> Ranking:
    """Give the ranks of a result that has them."""
    assert findings.ranking
    return findings.ranking


def rank_headline(findings: Findings) -> str:
    """Say what was ranked, and how much of the order is known."""
    ranking = ranking_in(findings)
    count = len(ranking.labels)
    return (
        f"Ranks of {counted(count, ranking.noun)} by {ranking.measure}: "
        f"{int(np.sum(ranking.best - 1)):,} of the {count * (count - 1) // 2:,} differences "
        "between them are significant"
    )


def sentence(findings: Findings) -> str:
    """Give the sharpest claim about the top, in words that a paper could quote."""
    ranking = ranking_in(findings)
    count, top = len(ranking.labels), int(ranking.worst.min())
    level = f"{100 * (1 - findings.alpha):.10g}% simultaneous confidence"
    caution = ", though the assumptions are in doubt" if findings.raised_doubts else ""
    if top == count:
        return f"By {ranking.measure}, no {ranking.noun} is shown to rank above another ({level})."
    if top > max(count / 2, 1):
        return f"By {ranking.measure}, no {ranking.noun} is shown to be in the top half ({level})."
    leaders = [ranking.labels[i] for i in ranking.order if ranking.worst[i] == top]
    place = f"among the top {_WORDS[top - 2] if top <= 10 else top}" if top > 1 else "the highest"
    return (
        f"By {ranking.measure}, {listed(leaders, 6)} {'is' if len(leaders) == 1 else 'are'} "
        f"{place} of all {counted(count, ranking.noun)} ({level}{caution})."
    )


def rank_guarantee(findings: Findings) -> str:
    """Say what the ranks and the intervals promise."""
    mark = doubt_mark(findings)
    opening = f"{mark}. Where the assumptions hold," if mark else "Approximate:"
    sentences = [
        f"{opening} the chance that every {ranking_in(findings).noun}'s true rank lies between its "
        f"best and its worst is meant to be at least {1 - findings.alpha:.10g}. The same holds, "
        "as a separate claim, for the intervals. Intervals can overlap where the ranks still "
        "differ.",
        f"It assumes {findings.test.assumes}.",
        traits_of(findings.test).edge_meaning,
        *map(covering_remark, covered_checks(findings)),
        *remarks(findings),
    ]
    return " ".join(filter(None, sentences))


def about(findings: Findings) -> dict[str, Any]:
    """Give what goes with the table."""
    ranking = ranking_in(findings)
    return {
        "of": ranking.of,
        "sentence": sentence(findings),
        "definition": ranking.definition,
        "guarantee": rank_guarantee(findings),
        "doubts": doubts_of(findings),
    }


def ranks_text(findings: Findings) -> str:
    """Write all that the command line prints."""
    ranking, table = ranking_in(findings), rank_table(findings)
    noun = ranking.noun
    columns = {
        noun: table["variable"].tolist(),
        "estimate": [f"{value:+.3f}" for value in table["estimate"]],
        "interval": [
            f"{a:+.3f} to {b:+.3f}" for a, b in zip(table["low"], table["high"], strict=True)
        ],
        "best rank": [str(rank) for rank in table["best_rank"]],
        "worst rank": [str(rank) for rank in table["worst_rank"]],
    }
    lines = [rank_headline(findings), summary.settings_line(findings, procedure=False)]
    lines += [trust_line(findings)] if findings.raised_doubts else []
    parts = [
        "\n".join(map(paragraph, lines)),
        choices_text(findings),
        paragraph(sentence(findings)),
        aligned(columns, [noun]),
        paragraph(ranking.definition),
        paragraph(f"Guarantee. {rank_guarantee(findings)}"),
        *summary.closing(findings),
    ]
    return encodable("\n\n".join(filter(None, parts)))


def ranks_json(findings: Findings) -> str:
    """Write the ranks with their settings."""
    own = about(findings) | {"doubts": list(doubts_of(findings))}
    return json_text(
        selection_context(findings) | own | {"ranks": rank_table(findings).to_dict("records")}
    )
