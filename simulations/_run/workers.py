"""Where tasks run: on this machine, with joblib's worker processes, or on a Dask cluster."""

from __future__ import annotations

import gc
import operator
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice, product
from pathlib import Path
from queue import SimpleQueue
from typing import Any, TypeAlias

import numpy as np

from ...estimators._base.errors import InputError
from .keys import code_digest

# Yields the function's results as they finish, and holds only a few of them at a time.
Map: TypeAlias = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]

_DIED = (
    "A worker process died, through a crash in an estimator or for lack of memory. Run the study "
    "again with one job to find the cause. What was finished is kept."
)
_CONNECT_SECONDS, _IDLE_SECONDS = 15, 30
_LIBRARIES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in _LIBRARIES} | {"VECLIB_MAXIMUM_THREADS": "1"}
# The last study's workers, which the next may use if it would load the same code.
_idle: dict[object, Any] = {}


@contextmanager
def workers(
    jobs: int | None, dask: str | None, tasks: int, prepare: Callable[[], None], code: str
) -> Iterator[Map]:
    """Start workers, by default one per core, and call `prepare`. `code` names what they import.

    This process is one of the jobs. That saves a start-up, and a short study does not wait for any.
    """
    _keep_freed_memory()
    if dask is not None:
        with _on_dask(dask) as run:
            list(run(operator.call, [prepare]))
            yield run
        return
    if jobs is None and tasks > 1:
        from joblib import cpu_count

        jobs = cpu_count()
    if (helpers := min(jobs or 1, tasks) - 1) == 0:
        prepare()
        yield map
        return
    from joblib.externals.loky import ProcessPoolExecutor

    name = (helpers, Path.cwd(), code)
    pool = _idle.pop(name, None)
    pool = pool or ProcessPoolExecutor(
        helpers, timeout=_IDLE_SECONDS, initializer=_settle_in, env=_ONE_THREAD
    )
    reusable = False
    try:
        starting = [pool.submit(prepare) for _ in range(helpers)]
        prepare()
        yield partial(_share, pool, starting)
        reusable = all(future.done() and not future.exception() for future in starting)
    except BrokenExecutor as error:
        raise InputError(_DIED) from error
    finally:
        release_workers()
        if reusable:
            _idle[name] = pool
        else:
            pool.shutdown(kill_workers=True)


def _keep_freed_memory() -> None:
    """Once glibc has freed a large block, it keeps that much for reuse.

    Otherwise each task would get fresh pages from the system, which takes an eighth of its time.
    """
    np.empty(31 * 2**20, np.uint8)


def _settle_in() -> None:
    _keep_freed_memory()
    gc.set_threshold(500_000)  # freshly imported modules hold no garbage to search for


def release_workers() -> None:
    """End the idle workers now. Left to themselves, they would take their time at exit."""
    while _idle:
        _idle.popitem()[1].shutdown(kill_workers=True)


def _share(
    pool: Any, starting: list[Any], function: Callable[[Any], Any], items: Sequence[Any]
) -> Iterator[Any]:
    """Work through the items from the first, while threads hand others to each started worker."""
    waiting = deque(items[1:])
    finished: SimpleQueue[tuple[Any, BaseException | None]] = SimpleQueue()

    def take(leave: int = 0) -> Iterator[Any]:
        with suppress(IndexError):
            while len(waiting) > leave:
                yield waiting.popleft()

    def feed(started: Any, leave: int) -> None:
        try:
            started.result()
            for item in take(leave):
                finished.put((pool.submit(function, item).result(), None))
        except BaseException as error:
            finished.put((None, error))

    # A second thread keeps a worker's next item ready, but leaves the last ones to whoever is free.
    for leave, started in product((0, len(starting) + 1), starting):
        threading.Thread(target=feed, args=(started, leave), daemon=True).start()
    try:
        yield from map(function, items[:1])
        for _ in items[1:]:
            own = next(take(), None) if finished.empty() else None
            result, error = finished.get() if own is None else (function(own), None)
            if error is not None:
                raise error
            yield result
    finally:
        waiting.clear()


@contextmanager
def _on_dask(address: str) -> Iterator[Map]:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError("Dask is not installed. Install driftreg's extra [cluster].") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r}: {error}. Check the address."
        ) from None

    def slots() -> int:
        return max(sum(client.nthreads().values()), 1)

    def run(function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        waiting, running, code = iter(items), as_completed(loop=client.loop), code_digest(True)
        while True:
            for item in islice(waiting, max(3 * slots() - running.count(), 0)):
                running.add(client.submit(_with_same_code, code, function, item, pure=False))
            if running.is_empty():
                return
            try:
                yield next(running).result()
            except KilledWorker as error:
                raise InputError(_DIED) from error

    with client:
        yield run


def _with_same_code(code: str, function: Callable[[Any], Any], item: Any) -> Any:
    """Rows from other code must not be stored under this code's key."""
    if code_digest(True) != code:
        raise InputError(
            "A Dask worker has another version of driftreg, NumPy, SciPy, numba or llvmlite than "
            "this machine. Install the same versions there and restart it."
        )
    return function(item)
