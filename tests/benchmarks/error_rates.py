"""`make measure` prints the error rates in the docs; `make measure ONLY=lasso` prints one table."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from additive_rates import additive
from auto_rates import auto, derived, public
from block_rates import blocks, levels, marginal, public_blocks
from category_rates import categories, public_categories, weights
from cluster_rates import clusters, paired, unlike
from doubt_rates import advice, doubts
from guided_rates import guided, guided_designs, guided_level, guided_public, guided_seeds
from guided_rivals import guided_rivals
from lasso_rates import lasso, rank_lasso
from method_rates import methods, sandwich
from polychoric_rates import polychoric
from pooled_rates import groups, imputation, robust_imputation, tied_groups
from rank_rates import clustered_ranks, ranks
from rivals_agreement import rivals
from robust_rates import series, subjects
from series_rates import bands, directed, trends
from tables import JOBS, SEED, row
from threadpoolctl import threadpool_limits

import mtgraph


def reference():
    """Every cell of the brute-force reference, with as many replications as it has."""
    table = pd.read_csv(Path(__file__).parents[1] / "reference" / "fwer_empty_graph.csv")
    tests, distances = ["neyman", "fisher-z", "fisher-z-corrected"], []
    for (variables, count), part in table.groupby(["variables", "replications"]):
        sizes, cells = part["observations"].unique(), part.set_index(["observations", "alpha"])
        rates = mtgraph.simulate(
            variables, sizes, "empty", tests, "b", [0.1, 0.3], count, SEED, JOBS
        )
        for ours in rates.dropna(subset="fwer").itertuples():
            theirs = cells.loc[(ours.observations, ours.alpha), ours.test.replace("-", "_")]
            pooled = (ours.fwer + theirs) / 2
            error = np.sqrt(2 * pooled * (1 - pooled) / count)
            distances.append(abs(ours.fwer - theirs) / error if error else 0)
    print(f"{len(distances)} cells; the farthest is {max(distances):.2f} standard errors away")


def procedures():
    names = "bonferroni holm sidak holm-sidak hochberg hommel max-t simes by unadjusted".split()  # noqa: SIM905
    graphs = {"empty": None, "chain": 0.45, "hub": 0.3, "pairs": 0.9}
    rates = pd.concat(
        mtgraph.simulate(
            40, [45, 200], graph, "neyman", names, 0.05, 20_000, SEED, JOBS, strength=r
        )
        for graph, r in graphs.items()
    )
    for observations, part in rates.groupby("observations"):
        for measure in ("fwer", "power", "fdr"):
            row(f"{measure}, n = {observations}", *graphs)
            for name, each in part.groupby("procedure", sort=False):
                row(name, *each[measure])


def calibration():
    dense = np.triu(np.random.default_rng(SEED).choice([-1, 0, 1], (20, 20)), 1)
    dense = np.eye(20) + 0.95 * (dense + dense.T) / -np.linalg.eigvalsh(dense + dense.T)[0]
    graphs = [("empty", None), ("chain", 0.45), ("hub", 0.25), ("random", 0.3), ("pairs", 0.9)]
    names = ["calibrated-bh", "benjamini-hochberg", "benjamini-yekutieli"]
    row("graph", "n", *(f"{name}: FDR, power" for name in names))
    for graph, strength in [*graphs, (dense, None)]:
        rates = mtgraph.simulate(
            20, [22, 30, 60, 200], graph, "neyman", names, 0.05, 1000, SEED, JOBS, strength=strength
        )
        for observations, part in rates.groupby("observations"):
            both = zip(part["fdr"], part["power"], strict=True)
            row(part["graph"].iloc[0], observations, *(f"{a:.3f}, {b:.3f}" for a, b in both))


def near_singular():
    """A sparse graph with n just above N."""
    for test, procedure in (("neyman", "max-t"), ("debiased-lasso", "holm")):
        rates = mtgraph.simulate(
            40, 45, "chain", test, procedure, 0.05, 1000, SEED, JOBS, strength=0.45
        )
        row(test, procedure, rates["fwer"][0], rates["power"][0])


TABLES = (
    reference,
    procedures,
    calibration,
    near_singular,
    lasso,
    rank_lasso,
    guided,
    guided_level,
    guided_seeds,
    guided_designs,
    guided_public,
    guided_rivals,
    rivals,
    methods,
    sandwich,
    additive,
    polychoric,
    series,
    subjects,
    clusters,
    paired,
    unlike,
    bands,
    trends,
    directed,
    ranks,
    clustered_ranks,
    auto,
    derived,
    public,
    doubts,
    advice,
    groups,
    tied_groups,
    imputation,
    robust_imputation,
    weights,
    categories,
    public_categories,
    levels,
    blocks,
    public_blocks,
    marginal,
)

if __name__ == "__main__":
    for table in TABLES:
        if table.__name__ in (sys.argv[1:] or [table.__name__]):
            print(f"\n{table.__name__}")
            with threadpool_limits(1):
                table()
