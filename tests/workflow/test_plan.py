"""Settings, targets, and which edits reach which jobs."""

import sys
from pathlib import Path

import pytest

from driftreg.cli import main
from driftreg.estimators import InputError
from driftreg.replications._manifest import HOME, replication, replications
from driftreg.workflow import _digests, _draw
from driftreg.workflow.__main__ import main as stage
from driftreg.workflow._plan import Plan
from driftreg.workflow._records import Record, forget_records, read_record, write_record
from driftreg.workflow._settings import RECORDS, Settings, read_settings


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_quick_run_has_a_folder_of_its_own():
    assert read_settings({}) == Settings(Path("results"), quick=False)
    assert read_settings({"quick": "true"}) == Settings(Path("build/quick"), quick=True)
    assert not read_settings({"quick": "false"}).quick


@pytest.mark.parametrize("trace", ["README.md", RECORDS / "draw_oya.full.0.json"])
def test_a_quick_run_refuses_the_results_of_a_full_one(trace):
    path = Path("results", trace)
    path.parent.mkdir(parents=True)
    path.write_text(Settings(Path(), quick=False).mark, encoding="utf-8")
    assert read_settings({}).out == Path("results")
    with pytest.raises(InputError, match="a full run"):
        read_settings({"quick": True, "out": "results"})


@pytest.mark.parametrize(
    ("config", "message"),
    [({"quik": 1}, "Did you mean 'quick'"), ({"quick": 2}, "true or"), ({"out": "{a}"}, "brace")],
)
def test_bad_settings_are_named(config, message):
    with pytest.raises(InputError, match=message):
        read_settings(config)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--out", "."], "README.md was not written by this pipeline"),
        (["--out", "README.md/results"], "no folder"),
        (["--out", "new", "--", "--config", "quick=1"], "sets --config itself"),
    ],
)
def test_reproduce_refuses_before_it_writes(arguments, message, capsys):
    Path("README.md").write_text("Mine", encoding="utf-8")
    assert main(["reproduce", *arguments]) == 2
    assert message in capsys.readouterr().err
    assert [path.read_text(encoding="utf-8") for path in Path().iterdir()] == ["Mine"]


def test_each_paper_and_exhibit_is_a_target_that_needs_the_cache():
    plan = Plan(Settings(Path("out"), quick=False))
    outputs = [path for job in (*plan.compute, *plan.draw) for path in job.outputs]
    assert len(outputs) == len(set(outputs))
    for folder in replications():
        for name in folder.exhibits:
            files = plan.targets[f"{folder.name}_{name}"]
            assert set(files) <= set(plan.targets[folder.name]) <= set(outputs)
            assert any(f"compute_{folder.name}" in path for path in files)
            assert any(Path(path).stem == name for path in files)
    shown = {Path(path).parent.name for path in plan.targets["headline"] if path.endswith(".png")}
    assert shown == {"cooley_prescott_1976", "oya", "schlicht"}


@pytest.mark.parametrize(
    ("file", "computes", "draws"),
    [
        ("replications/oya/_figures.py", False, True),
        ("replications/oya/_ledger.py", False, True),
        ("replications/oya/published.csv", False, True),
        ("replications/_charts.py", False, True),
        ("replications/_verdicts.py", False, True),
        ("estimators/_base/style.py", False, True),
        ("replications/oya/_filter.py", True, True),
        ("replications/oya/table1.csv", True, True),
        ("replications/oya/studies/noise.yaml", True, False),
        ("replications/schlicht/_compute.py", False, False),
        ("workflow/_report.py", False, False),
    ],
)
def test_an_edit_reaches_only_the_jobs_that_depend_on_it(file, computes, draws, monkeypatch):
    def digests():
        return [of(replication("oya")) for of in (_digests.compute_digest, _digests.draw_digest)]

    before, real = digests(), _digests._hash
    monkeypatch.setattr(_digests, "_hash", lambda p: "" if p == HOME.parent / file else real(p))
    assert [a != b for a, b in zip(before, digests(), strict=True)] == [computes, draws]


def test_undoing_an_edit_does_not_revive_an_old_record():
    names = ["draw_oya.full.a.json", "draw_oya.quick.b.json", "draw_oya_headline.full.a.json"]
    for name in names:
        write_record(Path(name), Record())
    forget_records(Path("draw_oya.full.c.json"))
    assert [path.name for path in Path().iterdir()] == names[2:]


def test_a_newer_or_damaged_record_is_refused():
    write_record(Path("new.json"), Record(format_version=2))
    with pytest.raises(InputError, match="newer"):
        read_record(Path("new.json"))
    Path("cut.json").write_bytes(b'{"format_')
    with pytest.raises(InputError, match="damaged"):
        read_record(Path("cut.json"))


def test_drawing_that_imports_a_model_fails(monkeypatch, capsys):
    core = "driftreg.estimators._statespace"
    monkeypatch.delitem(sys.modules, core, raising=False)
    monkeypatch.setattr(_draw, "draw", lambda *_: monkeypatch.setitem(sys.modules, core, None))
    assert stage(["draw", "oya", "--out", "out", "--record", "draw_oya.full.a.json"]) == 2
    assert "imported a model" in capsys.readouterr().err
    assert not Path("out").exists()
