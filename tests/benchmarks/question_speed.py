"""What blocks and marginal pairs cost, beside a plain selection and their rivals."""

from functools import partial

import numpy as np
import pandas as pd
import pingouin
from timing import FIND_BENCHMARKS, added_megabytes, chain_data, race, report

import mtgraph
from mtgraph.inference.random_signs import pseudo_value_bytes

BLOCKS = {f"B{b}": [f"V{20 * b + i + 1}" for i in range(20)] for b in range(10)}
# The megabytes that the guard asks for: 400 units, for each pair of columns between two blocks.
GUARDED = pseudo_value_bytes(400, 45 * 400) / 1e6


def edges(data, test="neyman", **question):
    return mtgraph.select(data, test, **question).edges


def blocks():
    data = chain_data(2000, 200)
    for test, most in (("neyman", 1.5), ("sandwich", None), ("additive", 10)):
        plain = partial(edges, data, test)
        times = race({"plain": plain, "blocks": partial(plain, blocks=BLOCKS)}, rounds=5)
        what = f"10 blocks of 20, n = 2,000, {test}: blocks / plain"
        report(what, times["blocks"], times["plain"], at_most=most)
    warm = f"{FIND_BENCHMARKS}from question_speed import *\ndata = chain_data(2000, 200)\n"
    added = added_megabytes(
        f"{warm}edges(data, 'sandwich')", "edges(data, 'sandwich', blocks=BLOCKS)"
    )
    report("  sandwich: added memory / the guard's estimate", added, GUARDED, at_most=1, unit="MB")


def marginal():
    data = chain_data(4000, 2000)
    times = race({"ours": lambda: edges(data, marginal=True), "numpy": lambda: np.corrcoef(data.T)})
    report("N = 2,000, n = 4,000: marginal / corrcoef", times["ours"], times["numpy"], at_most=1.5)
    frame = pd.DataFrame(chain_data(4000, 100)).add_prefix("x")
    rivals = {
        "ours": lambda: mtgraph.select(frame, marginal=True).with_intervals().pairs,
        "pingouin": lambda: pingouin.pairwise_corr(frame, padjust="holm"),
    }
    times = race(rivals, rounds=1)
    report("N = 100, with intervals: pairwise_corr / marginal", times["pingouin"], times["ours"])


def run():
    blocks()
    marginal()
