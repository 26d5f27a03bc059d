"""Sharing work among processes, with results that do not depend on how many there are."""

import signal
import sys
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar, cast

import numpy as np

from mtgraph.support.errors import MtgraphError, checked_count
from mtgraph.support.progress import reporting_to
from mtgraph.support.spelling import in_shell, spelling_for, typed

_Task = TypeVar("_Task")
_Outcome = TypeVar("_Outcome")

_jobs: ContextVar[int] = ContextVar("jobs", default=1)


def checked_jobs(jobs: object) -> int:
    """A number of processes, in which -1 has been replaced by the number of cores."""
    if jobs != -1:
        return checked_count(jobs, "jobs (or -1 for every core)", 1)
    from joblib import cpu_count

    return int(cpu_count())


@contextmanager
def using_jobs(jobs: object) -> Iterator[None]:
    """Let `in_order` use so many processes within the block."""
    token = _jobs.set(checked_jobs(jobs))
    try:
        yield
    finally:
        _jobs.reset(token)


def in_order(
    work: Callable[[_Task], _Outcome], tasks: Iterable[_Task]
) -> Generator[_Outcome, None, None]:
    """`work(task)` for each task."""
    shell = in_shell()
    if (jobs := _jobs.get()) == 1:
        yield from (alone(work, task, shell) for task in tasks)
        return
    from joblib import Parallel, delayed, parallel_config
    from joblib.externals.loky.process_executor import BrokenProcessPool

    with parallel_config(backend="loky", inner_max_num_threads=1):
        parallel = Parallel(n_jobs=jobs, return_as="generator", batch_size=1, max_nbytes=None)
    with _interrupts_blocked():
        results = parallel(delayed(alone)(work, task, shell) for task in tasks)
    try:
        for result in results:  # noqa: UP028  (closing must wait for the block below)
            yield result
    except BrokenProcessPool as error:
        raise MtgraphError(
            f"A worker process died, perhaps for lack of memory. Use a smaller {typed('jobs')}, "
            f"and in a simulation {typed('checkpoint')} to keep finished work."
        ) from error
    finally:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*tasks.*")
            results.close()


def alone(work: Callable[[_Task], _Outcome], task: _Task, shell: bool) -> _Outcome:
    """On one BLAS thread, so that jobs do not compete and rounding is the same everywhere."""
    # Freeing one large block teaches glibc to keep the batches' memory instead of returning it to
    # the system each time, which would cost a third of the run in page faults.
    np.empty(2**21)
    with one_thread(), using_jobs(1), reporting_to(None), spelling_for(shell=shell):
        return work(task)


def one_thread() -> AbstractContextManager[object]:
    return cast(AbstractContextManager[object], _thread_pools().limit(limits=1))


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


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
