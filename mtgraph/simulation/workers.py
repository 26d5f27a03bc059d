"""Running chunks here, on local processes, or on a Dask cluster. Results come back in order."""

import itertools
import ssl
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from functools import partial
from typing import Any

from mtgraph.simulation.experiment import Chunk, forget_runs, run_chunk
from mtgraph.simulation.tally import Tally
from mtgraph.support.errors import InputError, MtgraphError
from mtgraph.support.parallel import alone, in_order, using_jobs
from mtgraph.support.prose import quoted
from mtgraph.support.spelling import in_shell, typed

_CONNECT_SECONDS = 5
_WORKERLESS_SECONDS = 30

Results = Generator[list[Tally], None, None]


def run_locally(chunks: Iterator[Chunk], jobs: int) -> Results:
    try:
        with using_jobs(jobs):
            yield from in_order(run_chunk, chunks)
    finally:
        forget_runs()


def run_on_cluster(chunks: Iterator[Chunk], address: str) -> Results:
    with _connected(address) as client:
        from distributed import KilledWorker

        # Inside a partial the settings are opaque to Dask, which would search them for tasks.
        task = partial(alone, run_chunk, shell=in_shell())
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
                f"With {typed('checkpoint')}, running again resumes."
            ) from error


def _connected(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'A scheduler needs Dask. In mtgraph\'s source folder, run: pip install ".[cluster]"'
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (TypeError, ssl.SSLError) as error:
        raise InputError(
            f"The scheduler at {quoted(address)} needs TLS, and Dask has no usable certificates. "
            "Set distributed.comm.tls in Dask's configuration, or give a tcp:// address."
        ) from error
    except (OSError, ValueError, RuntimeError, ImportError, AssertionError) as error:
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
