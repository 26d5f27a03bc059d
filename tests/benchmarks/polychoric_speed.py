"""The time of `polychoric` beside lavaan's `lavCor`, their agreement, and its memory."""

import io
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from timing import FIND_BENCHMARKS, added_megabytes, chain_data, race, report

import mtgraph

WARM = f"{FIND_BENCHMARKS}from polychoric_speed import *\nedges(items(300, 5))\n"
# R times itself, so its start and the reading of the file do not count. The first round warms up.
LAVAAN = """
answers <- read.csv(commandArgs(TRUE)[1], header = FALSE)
fit <- function() lavaan::lavCor(answers, ordered = names(answers), se = "standard", output = "fit")
correlations <- lavaan::lavInspect(fit(), "sampstat")$cov
cat(median(replicate(3, system.time(fit())[["elapsed"]])), "\\n")
write.table(unclass(correlations), row.names = FALSE, col.names = FALSE)
"""


def items(observations, variables):
    """Answers on six levels."""
    return np.digitize(chain_data(observations, variables), [-1.5, -0.8, -0.2, 0.5, 1.3])


def edges(data):
    return mtgraph.select(data, "polychoric").edges


def has_lavaan():
    command = ["Rscript", "-e", "library(lavaan)"]
    return shutil.which("Rscript") and not subprocess.run(command, capture_output=True).returncode


def lavaan(data):
    """Its median time with standard errors, and its partial correlations."""
    with tempfile.TemporaryDirectory() as folder:
        script, answers = Path(folder, "time.R"), Path(folder, "answers.csv")
        script.write_text(LAVAAN)
        np.savetxt(answers, data, "%d", ",")
        printed = subprocess.check_output(["Rscript", script, answers], text=True)
    seconds, table = printed.split("\n", 1)
    matrix = np.loadtxt(io.StringIO(table))
    return float(seconds), mtgraph.Sample.from_covariance(matrix, len(data)).partial_correlations


def beside_lavaan():
    if not has_lavaan():
        print("R or its package lavaan is missing, so the comparison with lavCor is skipped")
        return
    data = items(2500, 25)
    seconds, expected = lavaan(data)
    ours = race({"polychoric": lambda: edges(data)}, rounds=15)["polychoric"]
    report("2,500 × 25 items: lavCor with standard errors / polychoric", seconds, ours, at_least=25)
    estimates = mtgraph.get_test("polychoric").evaluate(mtgraph.Sample(data)).estimates
    print(f"  largest difference of a partial correlation: {abs(estimates - expected).max():.4f}")


def wide():
    for variables in (50, 100):
        data = chain_data(2500, variables)
        times = race(
            {
                test: lambda test=test, data=data: mtgraph.select(data, test).edges
                for test in ("polychoric", "normal-scores")
            },
            rounds=3,
        )
        report(f"2,500 × {variables} continuous: polychoric / normal-scores", *times.values())


def memory():
    """An array of rows × pairs would be 12 times the data."""
    for kind in ("items", "chain_data"):
        for observations in (2500, 25_000, 250_000):
            made = f"{WARM}data = {kind}({observations}, 25).astype(float)"
            report(
                f"{observations:,} × 25 {'items' if kind == 'items' else 'continuous'}: "
                "added memory / data",
                added_megabytes(made, "edges(data)"),
                8 * observations * 25 / 1e6,
                at_most=6 if observations > 2500 else None,
                unit="MB",
            )


def run():
    for part in (beside_lavaan, wide, memory):
        part()
