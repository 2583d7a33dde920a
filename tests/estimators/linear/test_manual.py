"""The examples on the page of the survey's models run as they are printed."""

import re
from pathlib import Path


def test_the_examples_run(capsys):
    page = (Path(__file__).parents[3] / "docs" / "survey-models.md").read_text(encoding="utf-8")
    names = {}
    exec("".join(re.findall(r"^```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE)), names)
    assert "Dispersion over units" in capsys.readouterr().out
    assert 0.1 < names["fit"].variances["slope"] < 0.5  # the example's true value is 0.25
