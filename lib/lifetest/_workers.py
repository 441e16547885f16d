"""Map blocks of work over joblib's workers: the one way in which anything runs in parallel."""

import pickle
import signal
import threading
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import chain, islice
from typing import Any, TypeVar
from uuid import uuid4

import numpy as np

from lifetest._checks import Array, whole_number
from lifetest._progress import no_bars
from lifetest.errors import DataError

Block = TypeVar("Block")
Result = TypeVar("Result")

_ROUND = 4  # Blocks for each worker at a time, on a backend that cannot stream its results.
_unpacked: dict[str, Callable[[Any], Any]] = {}  # In a worker: the work that it was last sent.


def checked_jobs(jobs: int | None, name: str = "jobs") -> int | None:
    """Return a number of workers in joblib's terms, or None to leave it to joblib."""
    if jobs is not None and (jobs := whole_number(name, jobs, -1024)) == 0:
        raise DataError(f"{name} is 0; give a number of workers, or -1 for every core.")
    return jobs


@contextmanager
def map_blocks(
    work: Callable[[Block], Result],
    blocks: Iterable[Block],
    jobs: int | None,
    *,
    default: int | None = None,
) -> Iterator[Iterator[Result]]:
    """Give an iterator of ``work(block)``, in order. Leaving the body early stops the workers.

    Parameters
    ----------
    work
        Bind what all the blocks share with `functools.partial`: each worker unpacks it once.
    blocks
        They are drawn in this process, in order and only a few ahead of the workers. So they may
        come from one random stream, and need not fit in memory together.
    jobs, default
        The number of workers is `jobs`, or else that of ``joblib.parallel_config``, or else
        `default`, or else the backend's own: one, or the whole of a Dask cluster.
    """
    with closing(_results(work, iter(blocks), checked_jobs(jobs), default)) as results:
        yield results


def _results(
    work: Callable[[Any], Any], blocks: Iterator[Any], jobs: int | None, default: int | None
) -> Generator[Any, None, None]:
    first = list(islice(blocks, 0 if jobs == 1 else 2))
    several, blocks = len(first) > 1, chain(iter(first), blocks)
    del first  # A block may be large.
    if several:
        from joblib.parallel import get_active_backend

        backend, configured = get_active_backend()
        jobs = jobs or configured or default or backend.default_n_jobs
        if (workers := backend.effective_n_jobs(jobs)) != 1:
            yield from _in_parallel(work, blocks, backend, jobs, workers)
            return
    yield from map(work, blocks)


def _in_parallel(
    work: Callable[[Any], Any], blocks: Iterator[Any], backend: Any, jobs: Any, workers: int
) -> Iterator[Any]:
    from joblib import Parallel, delayed

    if shares_memory := getattr(backend, "supports_sharedmem", False):
        calls = (delayed(_run)(work, block) for block in blocks)
    else:
        # joblib sends a large array once, and every worker maps it. It would keep each block's
        # arrays in the same way until the end, so those travel as bytes.
        key, packed = uuid4().hex, np.frombuffer(_pack(work), np.uint8)
        calls = (delayed(_run_packed)(key, packed, _pack(block)) for block in blocks)
    streams = backend.supports_return_generator
    pool = Parallel(jobs, return_as="generator" if streams else "list", batch_size=1)
    with ExitStack() as stack:
        if streams:
            with _interrupts_held():
                results = pool(calls)
                stack.callback(_abandon, results)
        else:
            with _interrupts_held():
                stack.enter_context(pool)
            rounds = iter(lambda: list(islice(calls, _ROUND * workers)), [])
            results = chain.from_iterable(map(pool, rounds))
        for result in results:
            yield result if shares_memory else _unpack(result)


def _run(work: Callable[[Any], Any], block: Any) -> Any:
    with no_bars():
        return work(block)


def _run_packed(key: str, packed: Array, block: bytes) -> bytes:
    if (work := _unpacked.get(key)) is None:
        _unpacked.clear()
        work = _unpacked[key] = _unpack(packed.data)
    return _pack(_run(work, _unpack(block)))


def _pack(value: Any) -> bytes:
    """Pickle lambdas and a notebook's own classes too, which not every backend can."""
    from joblib import wrap_non_picklable_objects

    return pickle.dumps(wrap_non_picklable_objects([value], keep_wrapper=False))


def _unpack(packed: bytes | memoryview) -> Any:
    return pickle.loads(packed)[0]


def _abandon(results: Generator[Any, None, None]) -> None:
    """Stop the workers, without joblib's warning that results went unused."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        results.close()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Put off Ctrl-C while workers start, and leave them deaf to it.

    A terminal sends it to every process, and each would print a traceback. Workers inherit the
    blocked signal, so only this process hears it, and joblib then stops them.
    """
    in_main = threading.current_thread() is threading.main_thread()
    if not (in_main and hasattr(signal, "pthread_sigmask") and signal.getsignal(signal.SIGINT)):
        yield
        return
    from multiprocessing import resource_tracker

    heard: list[int] = []
    handler = signal.signal(signal.SIGINT, lambda number, _: heard.append(number))
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [])
    try:
        resource_tracker.ensure_running()  # Starting it later would unblock the signal.
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        signal.signal(signal.SIGINT, handler)
        if heard:
            signal.raise_signal(signal.SIGINT)
