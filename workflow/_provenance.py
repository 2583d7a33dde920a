"""The report's last section, which holds what journals' data editors ask for."""

import platform
from collections.abc import Iterator, Sequence
from importlib.metadata import version

from ..replications._manifest import Replication
from ..simulations._tables import markdown_text as plain
from ._markdown import table
from ._plan import exhibit_files, target_name
from ._records import Record, Work

_COMMAND = "snakemake -c all"
_LIBRARIES = (
    *("driftreg", "numpy", "scipy", "numba", "llvmlite", "pandas", "pyarrow"),
    *("joblib", "matplotlib", "snakemake"),
)


def provenance(folders: Sequence[tuple[Replication, Record]]) -> Iterator[str]:
    """Yield the section's blocks of Markdown."""
    yield "## Reproducing this report"
    yield (
        "In a checkout, `make` builds everything. The commands below build less, once `.venv` is "
        "activated. With the package installed elsewhere, use `driftreg reproduce --out DIR`, and "
        "for one exhibit add `-- TARGET` with the command's last word. Figures are also PDF."
    )
    yield "### Exhibits"
    yield table(["Exhibit", "Command", "File"], [r for f, _ in folders for r in _exhibits(f)])
    yield "### Data"
    yield "All data not listed here are simulated. Nothing is downloaded."
    yield table(
        ["File in `replications/`", "Content", "Source", "Rights"],
        [
            [f"`{folder.name}/{data.file}`" if data.file else folder.title]
            + [plain(text) for text in (data.content, data.source, data.rights)]
            for folder, _ in folders
            for data in folder.data
        ],
    )
    yield from _runs(folders)
    yield "### Software"
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    system = f"{platform.system()} {platform.machine()}"
    yield f"Python {platform.python_version()} on {system}, with {libraries}."


def _exhibits(folder: Replication) -> Iterator[list[str]]:
    yield [f"**{folder.title}**", f"`{_COMMAND} {folder.name}`", ""]
    for name, title in folder.exhibits.items():
        file = exhibit_files(folder, name)[0].as_posix()
        yield [title, f"`{_COMMAND} {target_name(folder, name)}`", f"`{file}`"]


def _runs(folders: Sequence[tuple[Replication, Record]]) -> Iterator[str]:
    runs = {
        f"{folder.name}/studies/{name}.yaml"
        if name in folder.studies
        else f"{folder.name}: {name}": work
        for folder, record in folders
        for name, work in record.work.items()
    }
    yield "### Seeds and run time"
    text = (
        f"The studies hold {sum(work.fits or 0 for work in runs.values()):,} fits. With the other "
        f"computations they took {sum(work.seconds for work in runs.values()):,.0f} seconds, added "
        "over jobs that ran side by side. Replications are per cell of a study's grid. A failed "
        "fit is counted and never redrawn. The numbers do not depend on the number of workers."
    )
    if any(work.reused for work in runs.values()):
        text += " A dagger marks a study that found some or all of its fits in the cache."
    yield text
    yield table(
        ["Study or computation", "Seed", "Replications", "Fits", "Failed", "Workers", "Seconds"],
        [[f"`{name}`", *_cells(work)] for name, work in runs.items()],
        right=range(1, 7),
    )


def _cells(work: Work) -> list[str]:
    counts = (work.replications, work.fits, work.failures, work.jobs)
    return [
        "" if work.seed is None else str(work.seed),
        *("" if count is None else f"{count:,}" for count in counts),
        f"{work.seconds:.1f}{'†' * work.reused}",
    ]
