"""Running chunks here, on local processes, or on a Dask cluster. Results come back in order."""

import itertools
import signal
import sys
import warnings
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from typing import Any

from mtgraph.simulation.experiment import Chunk, Experiment, forget_runs, run_chunk
from mtgraph.simulation.tally import Tally
from mtgraph.support.errors import InputError, MtgraphError
from mtgraph.support.prose import quoted

_CONNECT_SECONDS = 5
_WORKERLESS_SECONDS = 30

Results = Generator[list[Tally], None, None]


def run_locally(experiment: Experiment, chunks: Iterator[Chunk], jobs: int) -> Results:
    if jobs == 1:
        try:
            yield from (run_chunk(experiment, chunk) for chunk in chunks)
        finally:
            forget_runs()
        return
    from joblib import Parallel, delayed, parallel_config
    from joblib.externals.loky.process_executor import BrokenProcessPool

    with parallel_config(backend="loky", inner_max_num_threads=1):
        parallel = Parallel(n_jobs=jobs, return_as="generator", batch_size=1, max_nbytes=None)
    with _interrupts_blocked():
        results = parallel(delayed(run_chunk)(experiment, chunk) for chunk in chunks)
    try:
        for result in results:  # noqa: UP028  (closing must wait for the block below)
            yield result
    except BrokenProcessPool as error:
        raise MtgraphError(
            "A worker process died, perhaps for lack of memory. Use fewer --jobs, and --checkpoint "
            "to keep finished work."
        ) from error
    finally:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*tasks.*")
            results.close()


@contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """Workers that start now inherit this, so Ctrl-C stops them through us, without tracebacks."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    from joblib.externals.loky.backend import resource_tracker as lokys_tracker

    # Each would lift the block if it were started inside it.
    resource_tracker.ensure_running()
    lokys_tracker.ensure_running()
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


def run_on_cluster(experiment: Experiment, chunks: Iterator[Chunk], address: str) -> Results:
    with _connected(address) as client:
        from distributed import KilledWorker

        # Inside a partial the settings are opaque to Dask, which would search them for tasks.
        task = partial(run_chunk, experiment)
        waiting: deque[Any] = deque()
        try:
            while True:
                # A bounded window keeps memory flat, and lets workers that join late take part.
                room = 4 * max(1, sum(client.nthreads().values())) - len(waiting)
                for chunk in itertools.islice(chunks, max(0, room)):
                    waiting.append(client.submit(partial(task, chunk), pure=False))
                if not waiting:
                    return
                yield _result(client, waiting.popleft(), address)
        except MtgraphError:
            raise
        except (KilledWorker, OSError, CancelledError, ImportError, RuntimeError) as error:
            raise MtgraphError(
                f"The cluster at {quoted(address)} could not finish ({type(error).__name__}). The "
                "scheduler and every worker must be running, with mtgraph and the same plugins. "
                "With --checkpoint, running again resumes."
            ) from error


def _connected(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. In mtgraph's source folder, run: pip install '.[cluster]'"
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {quoted(address)}. Start one with 'dask scheduler', "
            "and give the address that it prints, such as tcp://127.0.0.1:8786."
        ) from error


def _result(client: Any, future: Any, address: str) -> list[Tally]:
    """Dask reruns a dead worker's chunks, but would wait for ever if no worker is left."""
    idle = 0
    while True:
        try:
            result: list[Tally] = future.result(timeout=1)
        except TimeoutError:
            idle = 0 if client.nthreads() else idle + 1
            if idle >= _WORKERLESS_SECONDS:
                raise MtgraphError(
                    f"The scheduler at {quoted(address)} has had no workers for {idle} seconds. "
                    f"Start some with: dask worker {address}"
                ) from None
        else:
            return result
