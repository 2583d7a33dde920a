"""Run a study: compute what its cache lacks, then publish the results."""

from __future__ import annotations

import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ..estimators._base.errors import InputError, check_count
from ._processes.streams import digest
from ._run.chunks import Cache
from ._run.progress import progress_bar
from ._run.tasks import compute, plan, trials, try_out
from ._run.workers import workers
from ._spec.study import MAX_REPLICATIONS, Study, StudySource, load_study

if TYPE_CHECKING:
    from ._report.study_results import StudyResults

MAX_JOBS = 1024
MAX_SHARDS = 100_000


def run_study(
    study: StudySource,
    out: str | os.PathLike[str],
    *,
    replications: int | None = None,
    jobs: int | None = None,
    dask: str | None = None,
    chunk_size: int | None = None,
    report: bool = True,
    progress: bool = False,
) -> StudyResults:
    """Run a Monte Carlo study, or as much of it as the folder `out` does not hold yet.

    Parameters
    ----------
    study : the path of a study file, or its content as a dict.
    out : the folder for the cache and the results.
    replications : a number to use in place of the study's own.
    jobs : the number of worker processes; by default one per core. With 1 there are none.
    dask : the address of a Dask scheduler to use in their place.
    chunk_size : replications per task; by default chosen from the sample size.
    report : whether to write tables, figures and report.html beside the draws and the summary.
    progress : whether to show a progress bar.

    The results are the same to the last bit for any `jobs`, `dask` and `chunk_size`.
    """
    if chunk_size is not None:
        check_count("chunk_size", chunk_size, 1, MAX_REPLICATIONS)
    checked, folder = load_study(study, replications), _folder(out)
    if (folder / "study.json").resolve() == Path(checked.origin).resolve():
        raise InputError(
            f"The results would replace {checked.origin}. Choose another folder for out."
        )
    cache = Cache(folder)
    computed = _fill(checked, cache, jobs, dask, progress, chunk_size)
    from ._report.publish import publish  # a shard does not need it

    return publish(checked, cache, folder, computed, jobs, report)


def run_shard(
    study: StudySource,
    out: str | os.PathLike[str],
    shard: int,
    shards: int,
    *,
    replications: int | None = None,
    jobs: int | None = None,
    progress: bool = False,
) -> int:
    """Fill part `shard` of `shards`, counted from 1, of the cache. Return the number of new fits.

    Once all shards have run, `run_study` finds nothing left to compute and writes the results.
    """
    check_count("shards", shards, 1, MAX_SHARDS)
    check_count("shard", shard, 1, shards)
    checked = load_study(study, replications)
    cache = Cache(_folder(out))
    return _fill(checked, cache, jobs, None, progress, None, shard, shards)


def _folder(out: str | os.PathLike[str]) -> Path:
    folder = Path(out).absolute()
    existing = next(path for path in (folder, *folder.parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{existing} is no folder that can be written to. Choose another for out.")
    return folder


def _fill(
    study: Study,
    cache: Cache,
    jobs: int | None,
    dask: str | None,
    progress: bool,
    chunk_size: int | None,
    shard: int = 1,
    shards: int = 1,
) -> int:
    """Compute what the cache lacks, and return the number of new fits.

    Only this process writes, so workers need no disk.
    """
    if jobs is not None:
        check_count("jobs", jobs, 1, MAX_JOBS)
        if dask is not None:
            raise InputError("jobs has no effect on a Dask cluster. Give jobs or dask, not both.")
    tasks = plan(study, cache, chunk_size, shard, shards)
    if not tasks:
        return 0
    rows = {key: task.cell.size[0] for task in tasks for key in task.contestants}
    work = sum(task.fits * task.cell.size[0] for task in tasks)
    prepare = partial(try_out, trials(tasks), study.origin)
    imported = digest([plugin.fingerprint for plugin in study.plugins if not plugin.sources])
    with (
        workers(jobs, dask, len(tasks), prepare, imported) as run,
        progress_bar(study.name, work, progress) as advance,
    ):
        for part, contents in run(compute, tasks):
            for key, content in contents.items():
                cache.store(key, part.start, part.stop, content)
                advance(len(part) * rows[key])
    return sum(task.fits for task in tasks)
