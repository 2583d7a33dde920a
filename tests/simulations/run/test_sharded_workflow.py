"""Snakemake shards a study across the jobs of a cluster."""

import os
import shlex
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

import pytest
from studies import assert_identical, run, save, small

from driftreg.simulations import load_results

WORKFLOW = files("driftreg.workflow")
# A scheduler that runs each job at once, and notes that it did.
SUBMIT = """
    import pathlib, subprocess, sys
    with pathlib.Path("submitted").open("a", encoding="utf-8") as log:
        print("job", file=log)
    subprocess.run(["sh", sys.argv[1]], stdout=sys.stderr)
    print("finished")
"""


@pytest.mark.skipif(os.name == "nt", reason="Snakemake's job scripts need a POSIX shell")
def test_shards_run_through_the_cluster_generic_executor(tmp_path):
    study = small(estimators=["ols", "simulations:fit"])
    modules = {"simulations": "def fit(y, X): return X * y[0]"}
    path = save(tmp_path / "my study", study, **modules)
    save(tmp_path, {}, submit=SUBMIT)
    python = Path(sys.executable)
    if " " in sys.prefix:  # Snakemake's job scripts do not quote the interpreter's path
        (tmp_path / "environment").symlink_to(sys.prefix)
        python = tmp_path / "environment" / python.relative_to(sys.prefix)
    command = [python, "-m", "snakemake", "--snakefile", WORKFLOW / "shard.smk"]
    command += ["--profile", WORKFLOW / "profiles" / "slurm", "--executor", "cluster-generic"]
    command += ["--cluster-generic-submit-cmd", shlex.join([sys.executable, "submit.py"])]
    command += ["--seconds-between-status-checks", "1"]
    command += ["--config", "study=my study/study.yaml", "out=my results", "shards=2"]
    caches = {"XDG_CACHE_HOME": str(tmp_path / "caches")}

    def snakemake(*more):
        options = {"cwd": tmp_path, "env": os.environ | caches, "encoding": "utf-8"}
        done = subprocess.run([*command, *more], capture_output=True, **options)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    snakemake()
    out = tmp_path / "my results"
    assert (tmp_path / "submitted").read_text(encoding="utf-8").split() == ["job"] * 3
    assert "of which 0 are new" in (out / "logs" / "gather.log").read_text(encoding="utf-8")
    assert_identical(load_results(out), run(path, tmp_path / "alone"))
    save(path.parent, study, simulations="def fit(y, X): return X * y[1]")
    assert "2-of-2" in snakemake("--dry-run")
