import zipfile

import pandas as pd
import pytest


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
