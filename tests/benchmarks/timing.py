"""Timing rivals in turn within one run, and printing their ratio beside its target."""

import random
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

import numpy as np

FIND_BENCHMARKS = f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r})\n"


def race(rivals, rounds=7):
    """Each rival's median time. They take turns, so a slow spell of the machine hits them all.

    The order is shuffled, because the cost of new memory depends on what ran just before.
    """
    times = {name: [] for name in rivals}
    for round_ in range(rounds + 1):
        for name, work in random.Random(round_).sample(list(rivals.items()), len(rivals)):
            time.sleep(0.3)  # lets the previous rival's BLAS threads stop spinning
            start = time.perf_counter()
            work()
            times[name].append(time.perf_counter() - start)
    return {name: median(each[1:]) for name, each in times.items()}  # the first round warms up


def report(what, numerator, denominator, *, at_most=None, at_least=None, unit="s"):
    ratio = numerator / denominator
    target = ""
    if at_most or at_least:
        met = ratio <= at_most if at_most else ratio >= at_least
        target = (
            f"target {'≤' if at_most else '≥'} {at_most or at_least}: {'met' if met else 'MISSED'}"
        )
    print(
        f"{what:<66}{ratio:7.2f}  ({numerator:.3g} / {denominator:.3g} {unit})  {target}",
        flush=True,
    )


def python(*arguments):
    return subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True)


def first_calls(preparation, rivals, rounds=15):
    """Each rival's median time as the first work of a new process, after `preparation`."""
    times = {name: [] for name in rivals}
    for _ in range(rounds):
        for name, code in rivals.items():
            timed = f"import time\nstart = time.time()\n{code}\nprint(time.time() - start)"
            times[name].append(float(python("-c", f"{preparation}\n{timed}").stdout))
    return {name: median(each) for name, each in times.items()}


def peak_megabytes(code):
    """The peak resident memory of a new process that runs `code`. Linux only."""
    status = python("-c", f"{code}\nprint(open('/proc/self/status').read())").stdout.decode()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def added_megabytes(preparation, code):
    """How far `code` lifts a new process's resident memory above what `preparation` left."""
    status = "print(open('/proc/self/status').read())"
    forget_peak = "open('/proc/self/clear_refs', 'w').write('5')"
    printed = python("-c", "\n".join([preparation, forget_peak, status, code, status])).stdout
    before, after = (int(part.split()[0]) for part in printed.decode().split("VmHWM:")[1:])
    return (after - before) * 1024 / 1e6


def chain_data(observations, variables):
    """A first-order autoregression, whose graph is a chain of partial correlation 0.4."""
    data = np.random.default_rng(0).standard_normal((observations, variables))
    for column in range(1, variables):
        data[:, column] += 0.5 * data[:, column - 1]
    return data
