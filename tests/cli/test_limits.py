"""Past a limit, a table is refused before it is built, however well its file is compressed."""

import io
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from openpyxl import Workbook

from driftreg.cli import read_table
from driftreg.estimators import InputError
from driftreg.estimators._tables import cells

SAVE = {
    "csv": lambda table, path: table.to_csv(path, index=False),
    "txt": lambda table, path: table.to_csv(path, index=False, sep=" "),
    "xlsx": lambda table, path: table.to_excel(path, index=False),
    "parquet": lambda table, path: table.to_parquet(path),
    "dta": lambda table, path: table.to_stata(path, write_index=False),
}


@pytest.mark.parametrize("kind", SAVE)
@pytest.mark.parametrize(("what", "size"), [("rows", 300), ("columns", 4), ("cells", 1200)])
def test_each_limit_holds_in_each_format(tmp_path, monkeypatch, kind, what, size):
    path = tmp_path / f"table.{kind}"
    SAVE[kind](pd.DataFrame(np.full((300, 4), 0.5), columns=list("abcd")), path)
    monkeypatch.setattr(cells, f"MAX_{what.upper()}", size + 4 * (what == "cells"))  # the header's
    assert read_table(path).shape == (300, 4)
    monkeypatch.setattr(cells, f"MAX_{what.upper()}", size - 1)
    with pytest.raises(InputError, match=f"limit of {size - 1:,} {what}"):
        read_table(path)


def test_standard_input_stops_at_the_limit(monkeypatch):
    stream = io.BytesIO(b"1,2\n" * 2_000_000)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(stream))
    monkeypatch.setattr(cells, "MAX_BYTES", 1_000_000)
    with pytest.raises(InputError, match="limit of 1 MB"):
        read_table("-")
    assert stream.tell() < 2_000_000


def inflated_workbook(path, block, times):
    small = io.BytesIO()
    book = Workbook()
    book.active.append(["y", "x"])
    book.save(small)
    with (
        zipfile.ZipFile(small) as source,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            before, end, after = source.read(name).partition(b"</sheetData>")
            with target.open(name, "w") as member:
                member.writelines([before, *[block] * (times if end else 0), end, after])


UNDER_A_CAP = """
import resource, sys
import openpyxl, pandas, pyarrow.parquet
from driftreg.cli import main
from driftreg.estimators import HildrethHouck

with open("/proc/self/statm") as status:
    cap = int(status.read().split()[0]) * resource.getpagesize() + 1_500_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
print([main(["fit", file, "y ~ x", "--model", "hildreth-houck"]) for file in sys.argv[1:]])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
def test_the_real_limits_under_a_memory_cap(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(5_000_000_000)  # sparse
    (tmp_path / "long.csv").write_bytes(b"y,x\n" + b"1,2\n" * 3_000_000)
    (tmp_path / "wide.csv").write_bytes(b"y,x\n1,2\n" + b"1," * 1_000_000)
    inflated_workbook(tmp_path / "packed.xlsx", b" " * 1_000_000, 201)
    inflated_workbook(tmp_path / "long.xlsx", b"<row><c><v>1</v></c></row>" * 100_000, 21)
    pq.write_table(pa.table({"y": pa.nulls(30_000_000, pa.int8())}), tmp_path / "long.parquet")
    repeated = pa.DictionaryArray.from_arrays(np.zeros(50_000, np.int32), ["a" * 100_000])
    pq.write_table(
        pa.table({"y": np.ones(50_000), "x": repeated}),
        tmp_path / "text.parquet",
        store_schema=False,
    )
    files = sorted(tmp_path.iterdir())
    done = subprocess.run(
        [sys.executable, "-c", UNDER_A_CAP, *files], capture_output=True, text=True
    )
    assert done.stdout.splitlines()[0] == str([2] * len(files)), done.stderr
    assert done.stderr.count("the limit of") == len(files), done.stderr
