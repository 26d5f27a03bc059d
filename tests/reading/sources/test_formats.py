import gc
import gzip
import io
import pkgutil

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyreadstat
import pytest

import mtgraph

UNNAMED = ["V1", "V2", "V3", "V4"]
WRITERS = {
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "dta": lambda frame, path: frame.to_stata(path, write_index=False),
    "sav": lambda frame, path: pyreadstat.write_sav(frame, str(path)),
    "feather": lambda frame, path: frame.to_feather(path),
    "xpt": lambda frame, path: pyreadstat.write_xport(frame, str(path)),
    "npy": lambda frame, path: np.save(path, frame.to_numpy()),
}
OBJECTS = {
    "pandas": lambda frame: frame,
    "polars": pl.from_pandas,
    "arrow": pa.Table.from_pandas,
    "nullable": lambda frame: frame.convert_dtypes(),
    "arrow-backed": lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
    "objects": lambda frame: frame.astype(object),
    "columns": lambda frame: frame.to_dict("list"),
    "rows": lambda frame: frame.to_dict("records"),
    "records": lambda frame: frame.to_records(index=False),
    "bare array": lambda frame: frame.to_numpy(),
    "bare lists": lambda frame: frame.astype(object).where(frame.notna(), None).to_numpy().tolist(),
    "bare masked": lambda frame: np.ma.masked_equal(frame.fillna(-9).to_numpy(), -9),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_binary_file_reads_as_the_clean_one(kind, clean, tmp_path, same, refusal):
    path = tmp_path / f"data.{kind}"
    clean.iloc[4, 2] = np.nan
    WRITERS[kind](clean, path)
    assert "Dropped 1 of 25" in same(path, clean.dropna(), UNNAMED if kind == "npy" else None)
    path.write_bytes(path.read_bytes()[:-150])
    assert "truncated" in refusal(path)


@pytest.mark.parametrize("kind", OBJECTS)
def test_object_reads_as_the_clean_table(kind, clean, same):
    clean.iloc[4, 2] = np.nan
    names = UNNAMED if kind.startswith("bare") else None
    assert "Dropped 1 of 25" in same(OBJECTS[kind](clean), clean.dropna(), names)


def test_integer_boolean_and_single_precision_columns(clean, same):
    mixed = clean.astype({"a": np.float32, "b": np.int8, "c": "Float32"}).assign(d=clean["d"] > 0)
    same(mixed, mixed.astype(float))


def test_the_callers_data_are_never_modified(clean):
    clean.iloc[0, 0] = -999
    for data in (clean, clean.to_numpy(copy=True), np.asfortranarray(clean.to_numpy(copy=True))):
        before = np.array(data)
        assert mtgraph.select(data, na=-999).sample.observations == 24
        assert np.array_equal(data, before)
    assert data.flags.writeable


def test_sheets_titles_and_margins(clean, tmp_path, same, refusal):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame(["About this study"]).to_excel(book, sheet_name="Notes", index=False)
        clean.to_excel(book, sheet_name="Wave 1", index=False, startrow=3, startcol=2)
        (2 * clean).to_excel(book, sheet_name="Wave 2")
    assert "Read the sheet 'Wave 1'" in same(path)
    same(path, 2 * clean, sheet="Wave 2")
    same(path, 2 * clean, sheet=3)
    assert "'Notes', 'Wave 1' and 'Wave 2'" in refusal(path, sheet="Wave 3")


def test_an_error_in_a_spreadsheet_cell_is_not_a_number(clean, tmp_path, same):
    cells = clean.astype(object)
    cells.iloc[2, 1] = "#N/A"
    cells.to_excel(tmp_path / "book.xlsx", index=False, engine="openpyxl")
    assert "1 in 'b'" in same(tmp_path / "book.xlsx", clean.drop(index=2))


def test_spss_missing_codes_and_value_labels(clean, tmp_path):
    clean["site"] = np.resize([1.0, 2, 3], 25)
    clean.iloc[0, 0] = -99
    labels = {"site": {1: "north", 2: "south", 3: "east"}}
    path = str(tmp_path / "data.sav")
    pyreadstat.write_sav(clean, path, missing_ranges={"a": [-99]}, variable_value_labels=labels)
    assert mtgraph.read(path, adjust_for="site").size == mtgraph.Size(4, 24, covariates=2)


def test_pickles_are_never_loaded(tmp_path, refusal):
    np.save(tmp_path / "objects.npy", np.array([[1, None]], dtype=object))
    assert "never loaded" in refusal(tmp_path / "objects.npy")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (np.zeros(5), "2-D"),
        (np.zeros((2, 2, 2)), "2-D"),
        (None, "2-D"),
        (np.ones((5, 2), complex), "real numbers"),
        ([[1, 2], [3], [4, 5]], "Row 2 has 1"),
        ({"a": [1, 2], "b": [1]}, "do not make a table"),
    ],
)
def test_what_is_no_table_is_refused(data, message, refusal):
    assert message in refusal(data)


@pytest.mark.parametrize("wrap", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("writer", "reader"),
    [
        ("to_csv", "pyarrow.csv.read_csv"),
        ("to_parquet", "pyarrow.parquet.ParquetFile"),
        ("to_feather", "pyarrow.ipc.open_file"),
    ],
)
def test_arrows_threads_hold_nothing_of_pythons(
    writer, reader, wrap, clean, saved, same, monkeypatch
):
    """A thread that lets go of a Python object while the interpreter exits aborts the process."""
    stream, owned, real = io.BytesIO(), [], pkgutil.resolve_name(reader)
    getattr(clean, writer)(stream)

    def watched(source, *others):
        is_own = isinstance(source, pa.OSFile)
        if isinstance(source, pa.BufferReader):
            memory = source.read_buffer()
            source.seek(0)
            # What Arrow borrows from a bytes object is not counted by its allocator.
            is_own = pa.total_allocated_bytes() - before >= memory.size
        owned.append(is_own)
        return real(source, *others)

    monkeypatch.setattr(reader, watched)
    gc.collect()
    before = pa.total_allocated_bytes()
    same(saved(wrap(stream.getvalue())))
    assert owned == [True]
