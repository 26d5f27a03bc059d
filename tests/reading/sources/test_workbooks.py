import re
import struct
import zipfile

import pandas as pd
import pytest
import python_calamine

from mtgraph.reading.sources.sheet_extent import xls_extents
from mtgraph.support import memory

NOTE = "note " * 6400


def rows_of(frame):
    return [list(frame), *frame.to_numpy().tolist()]


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_read_only_on_request(state, clean, tmp_path, same):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        (2 * clean).to_excel(book, sheet_name="Old", index=False)
        clean.to_excel(book, sheet_name="Data", index=False)
        book.sheets["Old"].sheet_state = state
    assert "not the hidden 'Old'" in same(path)
    same(path, 2 * clean, sheet="Old")


@pytest.mark.parametrize("address", ["F9", "H300", "XFD1", "XFD7"])
@pytest.mark.parametrize("value", ["check", 7])
def test_a_stray_cell_beside_the_table_is_named(address, value, clean, workbook, same):
    assert f"in {address}." in same(workbook(rows_of(clean), **{address: value}))


def test_a_stray_cell_under_the_table_is_skipped(clean, workbook, same):
    assert "notes: 5000" in same(workbook(rows_of(clean), B5000="x"))


@pytest.mark.parametrize("address", ["ZZ100000", "XFD1048576", "Z1048576"])
def test_a_distant_cell_is_named_before_the_sheet_is_loaded(address, clean, workbook, capped):
    assert address in capped(workbook(rows_of(clean), **{address: "x"}))


def test_a_distant_cell_in_an_opendocument_sheet(tmp_path, refusal):
    cell = '<t:table-cell o:value-type="float" o:value="1"/>'
    with zipfile.ZipFile(tmp_path / "book.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr(
            "content.xml",
            '<o:document-content xmlns:o="urn:oasis:names:tc:opendocument:xmlns:office:1.0" '
            'xmlns:t="urn:oasis:names:tc:opendocument:xmlns:table:1.0"><t:table>'
            f'<t:table-row>{cell}</t:table-row><t:table-row t:number-rows-repeated="99998"/>'
            f'<t:table-row><t:table-cell t:number-columns-repeated="701"/>{cell}</t:table-row>'
            "</t:table></o:document-content>",
        )
    assert "ZZ100000" in refusal(tmp_path / "book.ods")


def rewritten(path, change):
    """The workbook, with `change` applied to the name and the text of each part."""
    with zipfile.ZipFile(path) as old:
        parts = {name: old.read(name).decode() for name in old.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for name, text in parts.items():
            new.writestr(name, change(name, text))
    return path


def bare(name, text):
    return re.sub(r'<c r="\w+"', "<c", text)


def prefixed(name, text):
    if "worksheets/" not in name:
        return text
    return re.sub(r"<(/?)(?=\w)", r"<\1x:", bare(name, text)).replace("xmlns=", "xmlns:x=")


@pytest.mark.parametrize("change", [bare, prefixed])
def test_cells_without_addresses_are_counted(change, clean, workbook, same, refusal):
    same(rewritten(workbook(rows_of(clean)), change))
    far = workbook([*rows_of(clean), [1] * 26], A900000=1)
    assert "Z900000" in refusal(rewritten(far, change))


@pytest.fixture
def little_memory(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 140 * 10**6)
    monkeypatch.setattr(python_calamine.CalamineWorkbook, "get_sheet_by_name", pytest.fail)


@pytest.mark.usefixtures("little_memory")
def test_a_text_counts_each_time_that_it_is_used(tmp_path, refusal):
    frame = pd.DataFrame({"a": range(1000), "b": 1, "note": NOTE})
    frame.to_excel(tmp_path / "notes.xlsx", engine="xlsxwriter", index=False)
    assert "32 MB of text needs about" in refusal(tmp_path / "notes.xlsx")


@pytest.mark.usefixtures("little_memory")
@pytest.mark.parametrize(
    ("part", "end", "addition"),
    [
        ("sharedStrings", "</sst>", "<si><t>{}</t></si>"),
        ("sheet1", "</sheetData>", '<row><c t="inlineStr"><is><t>{}</t></is></c></row>'),
    ],
)
def test_text_that_expands_is_refused_before_it_is_loaded(
    part, end, addition, clean, tmp_path, refusal
):
    def lengthened(name, text):
        return text.replace(end, addition.format(NOTE) * 1500 + end) if part in name else text

    clean.to_excel(tmp_path / "book.xlsx", engine="xlsxwriter")
    assert "48 MB of text needs about" in refusal(rewritten(tmp_path / "book.xlsx", lengthened))


@pytest.mark.usefixtures("little_memory")
def test_a_repeated_text_in_an_opendocument_sheet(tmp_path, refusal):
    with zipfile.ZipFile(tmp_path / "book.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr(
            "content.xml",
            '<t:table xmlns:o="office" xmlns:t="urn:oasis:names:tc:opendocument:xmlns:table:1.0">'
            '<t:table-row t:number-rows-repeated="1000"><t:table-cell o:value-type="string">'
            f"<p>{NOTE}</p></t:table-cell></t:table-row></t:table>",
        )
    assert "32 MB of text needs about" in refusal(tmp_path / "book.ods")


def test_the_text_of_an_old_workbook_is_measured_across_its_records():
    def record(kind, body):
        return struct.pack("<HH", kind, len(body)) + body

    # Strings of 5,000 and 3 letters, of which the first runs on into a second record.
    strings = record(0xFC, struct.pack("<IIHB", 9, 2, 5000, 0) + b"x" * 3000)
    strings += record(0x3C, b"\0" + b"x" * 2000 + struct.pack("<HB", 3, 0) + b"abc")
    cells = (record(0xFD, struct.pack("<HHHI", row, 0, 15, row % 2)) for row in range(9))
    assert xls_extents(strings + b"".join(cells))[-1].text_bytes == 5 * 5000 + 4 * 3


def test_headers_that_disagree_on_a_time_do_no_harm(clean, workbook, saved, same):
    path = workbook(rows_of(clean))
    content = bytearray(path.read_bytes())
    with zipfile.ZipFile(path) as archive:
        for part in archive.infolist():
            content[part.header_offset + 10] ^= 1
    same(saved(bytes(content), "times.xlsx"))


class PanicException(BaseException):
    """As a library in Rust raises."""


@pytest.mark.parametrize(
    ("error", "said"),
    [
        (PanicException("index out of bounds"), "Cannot read this Excel workbook"),
        (PanicException("PyObject pointer is null"), "The memory ran out"),
        (OSError("failed to read: memory allocation failed"), "The memory ran out"),
        (MemoryError(), "The memory ran out"),
    ],
)
def test_a_failure_of_the_library_is_named_for_what_it_is(
    error, said, clean, workbook, refusal, monkeypatch
):
    def fail(*_):
        raise error

    monkeypatch.setattr(python_calamine.CalamineWorkbook, "get_sheet_by_name", fail)
    assert said in refusal(workbook(rows_of(clean)))


def test_a_table_away_from_the_corner_keeps_its_line_numbers(clean, workbook, refusal):
    rows = [["", "", *row] for row in rows_of(clean)]
    assert "Line 9, column 'b'" in refusal(workbook([[], [], *rows], D9="1..2"))
