import csv
import io
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from cases import chain_frame

import mtgraph

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
import mtgraph
try:
    print(mtgraph.read(sys.argv[1]).notices)
except mtgraph.InputError as error:
    print(error)
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


@pytest.fixture
def clean():
    """Values on both sides of zero and of a thousand, with at most two decimals."""
    return (chain_frame(25, ["a", "b", "c", "d"]) * [1, 30, 2000, 5]).round(2)


@pytest.fixture
def saved(tmp_path):
    def save(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def ratings():
    """Three items on a scale from 1 to 5."""
    return pd.DataFrame(
        np.random.default_rng(0).integers(1, 6, (40, 3)), columns=["q1", "q2", "q3"]
    )


@pytest.fixture
def workbook(tmp_path):
    def save(rows, merged=(), **cells):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([None if cell == "" else cell for cell in row])
        for span in merged:
            book.active.merge_cells(span)
        for address, value in cells.items():
            book.active[address] = value
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


@pytest.fixture(params=["text", "workbook"])
def grid(request, saved, workbook):
    """Save rows of cells, each way in turn."""

    def as_text(rows):
        stream = io.StringIO()
        csv.writer(stream).writerows(rows)
        return saved(stream.getvalue())

    return as_text if request.param == "text" else workbook


@pytest.fixture
def same(clean):
    """Read, require the clean table's names and numbers, and return the notices."""

    def check(source, expected=None, names=None, **options):
        expected = clean if expected is None else expected
        sample = mtgraph.read(source, **options)
        assert list(sample.names) == list(names or expected)
        assert np.array_equal(sample.data, expected)
        return " ".join(sample.notices)

    return check


@pytest.fixture
def capped():
    """Read in a process of limited memory, require a peak under 500 MB, and return its answer."""
    if sys.platform != "linux":
        pytest.skip("reads /proc")

    def answer(path):
        done = subprocess.run([sys.executable, "-c", CAPPED, path], capture_output=True, check=True)
        message, kilobytes = done.stdout.decode().splitlines()
        assert int(kilobytes) < 500_000
        return message

    return answer


@pytest.fixture
def refusal():
    def message(source, **options):
        with pytest.raises(mtgraph.InputError) as caught:
            mtgraph.read(source, **options)
        assert len(str(caught.value)) < 320
        return str(caught.value)

    return message
