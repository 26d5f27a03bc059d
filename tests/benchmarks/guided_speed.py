"""A guided selection against a plain one, in time and in memory."""

from timing import FIND_BENCHMARKS, added_megabytes, chain_data, race, report

import mtgraph


def megabytes(variables):
    preparation = f"""{FIND_BENCHMARKS}
import mtgraph, timing
data = timing.chain_data({2 * variables}, {variables})
mtgraph.select(data[:50, :5], procedure="guided-bh").edges"""
    return added_megabytes(preparation, "mtgraph.select(data, procedure='guided-bh').edges")


def run():
    data = chain_data(2000, 1000)
    namesakes = {"guided-holm": "holm", "guided-bh": "benjamini-hochberg"}
    times = race(
        {
            name: lambda name=name: mtgraph.select(data, procedure=name).edges
            for name in (*namesakes, *namesakes.values())
        }
    )
    for guided, plain in namesakes.items():
        report(f"N = 1,000, n = 2,000: {guided} / {plain}", times[guided], times[plain], at_most=5)
    large, small = megabytes(2000), megabytes(1000)
    report("  memory for four times the pairs / for these", large, small, at_most=4.4, unit="MB")
