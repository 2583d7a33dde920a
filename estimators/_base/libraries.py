"""The libraries whose versions are recorded with results."""

from importlib.metadata import version

NUMERICAL = ("numpy", "scipy", "numba", "llvmlite")  # a new version can change a stored number
_ALL = ("driftreg", *NUMERICAL, "pandas", "pyarrow", "joblib", "matplotlib", "snakemake")


def versions(names: tuple[str, ...] = _ALL) -> dict[str, str]:
    """Return the installed version of each."""
    return {name: version(name) for name in names}
