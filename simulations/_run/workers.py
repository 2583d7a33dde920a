"""Where tasks run: in joblib's worker processes on this machine, or on a Dask cluster."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

from joblib import Parallel, cpu_count, delayed, parallel_config

from ...estimators._base.errors import InputError
from .keys import code_digest

# Yields the function's results as they finish, and holds only a few of them at a time.
Map: TypeAlias = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]

_DIED = (
    "A worker process died, through a crash in an estimator or for lack of memory. Run the study "
    "again with one job to find the cause. What was finished is kept."
)
_CONNECT_SECONDS = 15


@contextmanager
def workers(
    jobs: int | None, dask: str | None, tasks: int, prepare: Callable[[], None], code: str
) -> Iterator[Map]:
    """Call `prepare`, and yield a map over the workers. `code` names what they will import."""
    if dask is not None:
        with _on_dask(dask) as run:
            list(run(operator.call, [prepare]))
            yield run
        return
    prepare()  # before the workers start, so that only this process compiles
    if (jobs := min(jobs or cpu_count(), tasks)) == 1:
        yield map
        return
    # joblib keeps idle workers. Other arguments for their initializer make it start fresh ones.
    fresh = {"initializer": _start, "initargs": (str(Path.cwd()), code)}
    with parallel_config("loky", inner_max_num_threads=1, **fresh):
        parallel = Parallel(jobs, return_as="generator_unordered", batch_size=1, max_nbytes=None)
    try:
        yield lambda function, items: parallel(map(delayed(function), items))
    except BrokenExecutor as error:
        raise InputError(_DIED) from error


def _start(folder: str, code: str) -> None:
    """Do nothing. A worker inherits the folder, and imports the code when a task needs it."""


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
