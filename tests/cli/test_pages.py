"""The pages on the command name every option, and their examples run."""

import re
import shlex
from pathlib import Path

import pytest

from driftreg.cli._fit import fit
from driftreg.cli._specification import parameters

DOCS = Path(__file__).parents[2] / "docs"
TEXT = "".join(
    (DOCS / page).read_text(encoding="utf-8") for page in ("command.md", "data-files.md")
)


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", TEXT, re.DOTALL)


def test_the_pages_and_the_command_have_the_same_options():
    options = {name.replace("_", "-").removeprefix("no-") for name in parameters(fit)}
    described = set(re.findall(r"`--(?:no-)?([a-z][-a-z\d]*)", TEXT))
    assert described - {"help", "version"} == options - {"context", "file", "formula"}


@pytest.mark.filterwarnings("default::UserWarning")
def test_the_examples_run(run):
    Path("wages.csv").write_text(blocks("csv")[0], encoding="utf-8")
    for line in blocks("sh")[0].splitlines():
        outcome = run(*shlex.split(line)[1:])
        assert outcome.status == 0, outcome.err
    for code in blocks("python"):
        names = {}
        exec(code, names)
        assert names["fit"].nobs == 12
