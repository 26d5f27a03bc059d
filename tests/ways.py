"""Every design of docs/combinations.md, on one made-up table. The standing tests run over these.

A new design, or a new kind of fault, joins those tests by getting an entry here.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from cases import ROOT, chain, chain_frame
from scipy import signal

import mtgraph
from mtgraph.registry.discovery import installed

EVERY_TEST, PROCEDURES = (
    [e.name for e in installed()[0].of_kind(kind)] for kind in ("test", "procedure")
)
ROWS, NUMBERS = 240, list("abcde")
_ROW = np.arange(ROWS)
_NOISE = np.random.default_rng(1).normal(size=(ROWS, 6))
_PEOPLE = np.array([f"p{number}" for number in range(24)])
_GROUPS = np.array(["x", "y"])[_ROW // 120]


class Way(NamedTuple):
    function: Callable
    settings: dict
    arrange: Callable = lambda table: table
    """Adds the columns that the settings name."""
    in_order: bool = False
    """Whether the order of the rows means something."""
    levels: int = 3
    """The most that a category can have."""

    def run(self, table, **settings):
        if self.settings.get("covariance"):
            table = table.cov()
        return self.function(table, **self.settings | settings)


def _with_people(table):
    return table.assign(id=_PEOPLE[_ROW // 10])


WAYS = {
    "plain": Way(mtgraph.select, {}),
    "matrix": Way(mtgraph.select, {"covariance": True, "observations": ROWS}, levels=0),
    "covariates": Way(mtgraph.select, {"adjust_for": ["z"]}, lambda t: t.assign(z=_NOISE[:, 5])),
    "subject": Way(mtgraph.select, {"subject": "id"}, _with_people),
    "cluster": Way(mtgraph.select, {"cluster": "id"}, _with_people),
    "lags": Way(mtgraph.select, {"lags": 1}, in_order=True),
    "detrend": Way(mtgraph.select, {"detrend": True}, in_order=True),
    "band": Way(mtgraph.select, {"band": (0.02, 0.48)}, in_order=True, levels=0),
    "impute": Way(
        mtgraph.select,
        {"missing": "impute", "options": {"imputations": 4}},
        lambda t: t.assign(b=t["b"].where(_NOISE[:, 5] < 1.7)),
    ),
    "difference": Way(mtgraph.difference, {"by": "g"}, lambda t: t.assign(g=_GROUPS), levels=2),
    "paired": Way(
        mtgraph.difference,
        {"by": "g", "cluster": "id"},
        lambda t: t.assign(g=_GROUPS, id=_PEOPLE[_ROW // 5 % 24]),
        levels=2,
    ),
    "temporal": Way(mtgraph.temporal, {}, in_order=True, levels=2),
    "marginal": Way(mtgraph.select, {"marginal": True}),
    "blocks": Way(mtgraph.select, {"blocks": {"first": ["a", "b"]}}),
}

SOUND = chain_frame(ROWS, NUMBERS)
CATEGORIES = ("none", "balanced", "unbalanced")


def with_category(table, way, category):
    """Add the category `u`, where the design takes one. Give the table and the settings for it."""
    if category == "none" or not way.levels:
        return table, {}
    counts = np.full(way.levels, 120 // way.levels) if category == "balanced" else [75, 45]
    # Each half of the rows, and so each group, has the same counts.
    half = np.repeat(["low", "mid", "top"][: len(counts)], counts)
    if category == "unbalanced" and way.levels > 2:
        half[-15:] = "top"
    generator = np.random.default_rng(2)
    levels = np.concatenate([generator.permutation(half) for _ in range(2)])
    return table.assign(u=levels), {"categorical": ["u"]}


def _star(curve):
    return SOUND.assign(**{n: curve(SOUND["a"]) + _NOISE[:, i] for i, n in enumerate("bcde")})


def _filtered(numerator, denominator):
    return SOUND.apply(lambda column: signal.lfilter(numerator, denominator, column))


_SITES = np.random.default_rng(3).integers(3, size=ROWS)
_SCHOOLS = np.random.default_rng(4).permutation(_ROW // 6)
FAULTS = {
    "skew": np.exp(SOUND),
    "heavy rows": SOUND / np.sqrt(np.random.default_rng(5).chisquare(4, (ROWS, 1))),
    "an outlier": SOUND.assign(c=SOUND["c"].mask(_ROW == 7, 9)),
    "curves": _star(lambda hub: 2 * np.tanh(2 * hub)),
    "binary": (SOUND > 0) * 1.0,
    "rare events": (SOUND > 1.3) * 1.0,
    "sites": (SOUND + 1.5 * _SITES[:, None]).assign(site=np.array([*"rst"])[_SITES]),
    "schools": (SOUND + chain(40, 5, 1)[_SCHOOLS]).assign(school=[f"s{n}" for n in _SCHOOLS]),
    "autocorrelation": _filtered([1], [1, -0.3, -0.4]),
    "a trend": SOUND + np.linspace(0, 4, ROWS)[:, None],
    "a filter": _filtered(*signal.butter(4, 0.4)),
    "a code": SOUND.round(2).mask(_NOISE[:, :5] > 1.9, 999),
    "a logarithm": SOUND.assign(f=np.exp(SOUND["e"])),
    "a total": SOUND.assign(f=SOUND["d"] + SOUND["e"]),
    "gaps with a cause": SOUND.assign(e=SOUND["e"].mask(SOUND["a"] + SOUND["d"] > 0.3)),
    "skew and gaps": np.exp(SOUND).mask(_NOISE[:, :5] > 2.3),
}


def faulty_designs(step):
    """Pair designs with faults and categories, so that each of all three appears several times.

    A step of 1 gives every design with every fault.
    """
    return [
        (way, fault, CATEGORIES[(i + j // step) % 3])
        for i, way in enumerate(WAYS)
        for j, fault in enumerate(FAULTS)
        if (i + j) % step == 0 and not (way == "matrix" and "text" in _kinds(FAULTS[fault]))
    ]


def _kinds(table):
    return {"numbers" if pd.api.types.is_numeric_dtype(each) else "text" for each in table.dtypes}


def faulty(way, fault, category):
    """Give the design, its table with that fault, and the settings for the category."""
    design = WAYS[way]
    return design, *with_category(design.arrange(FAULTS[fault]), design, category)


def p_values(result):
    """Map each pair of names to its p-value and its adjusted p-value."""
    key, pairs = tuple if result.hypotheses.directed else frozenset, result.pairs
    names = map(key, zip(pairs["source"], pairs["target"], strict=True))
    return dict(zip(names, pairs[["p_value", "adjusted_p_value"]].to_numpy(), strict=True))


def documented():
    """For each method, the designs that the manual says it takes."""
    page = (ROOT / "docs/combinations.md").read_text()
    header, _, *rows = (line.strip("|").split("|") for line in re.findall(r"(?m)^\|.*", page))
    ways = [cell.strip(" `").lower() for cell in header[1:]]
    return {
        name: {way for way, cell in zip(ways, cells, strict=True) if cell.strip() == "yes"}
        for names, *cells in rows
        for name in re.findall("`(.*?)`", names)
    }
