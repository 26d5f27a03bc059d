import pytest
from cases import chain_frame

import mtgraph
from mtgraph.reading.sources import encoding


def rows_of(frame, corner="id"):
    return [[corner, *frame], *([f"s{i}", *row] for i, row in enumerate(frame.to_numpy().tolist()))]


@pytest.mark.parametrize("between", [[], [[]], [[], ["Annual"]], [["Table 2"], []]])
@pytest.mark.parametrize(
    ("length", "names"), [(4, "abcd"), (90, "abcd"), (90, "uvwxyz"), (9, "xyz")]
)
def test_a_table_ends_at_a_second_one(between, length, names, clean, grid, same):
    second = chain_frame(length, names, seed=1).round(2)
    path = grid([*rows_of(clean), *between, *rows_of(second)])
    notices = same(path)
    skipped = 26 + (between[:1] == [[]])
    assert f"second table, from line {skipped + 1} on" in notices
    assert f"skip_rows={skipped}." in notices
    if length > 4:
        same(path, second, skip_rows=skipped)


@pytest.mark.parametrize("corner", ["", "country"])
def test_a_second_header_of_numbers_is_no_observation(corner, clean, grid, same):
    clean.columns = [2001, 2002, 2003, 2004]
    later = clean.set_axis([2005, 2006, 2007, 2008], axis=1)
    path = grid([*rows_of(clean, corner), [], *rows_of(later, corner)])
    assert "second table" in same(path, names=list(map(str, clean)))


@pytest.mark.parametrize("between", [[[]], [["Table 2"]]])
@pytest.mark.parametrize("names", [[2019, 2020, 2021, 2022], ["x", "y", "z", 2021]])
def test_a_second_header_with_numbers_ends_a_table_named_in_words(
    between, names, clean, grid, same
):
    later = rows_of(clean.set_axis(names, axis=1), "country")
    assert "second table" in same(grid([*rows_of(clean), *between, *later]))


@pytest.mark.parametrize(
    "marker",
    ["END", "END DATA.", "*** End of file ***", "[Summary]", "# end of data", "!x_table_end"],
)
def test_a_table_ends_at_a_marker(marker, clean, grid, same):
    path = grid([*rows_of(clean), [marker], ["checksum", 1, 2, 3, 4]])
    assert "ends at line 27" in same(path)


def test_gaps_labels_and_bad_cells_end_nothing(clean, grid, same, refusal):
    rows = rows_of(clean)
    same(grid([*rows[:12], [], ["# a pause"], *rows[12:]]))
    assert "Dropped 1 of 26" in same(grid([*rows[:12], ["End", "", "", "", ""], *rows[12:]]))
    for bad in (["n.d."] * 4, ["lost", "", "", ""], ["<1", "<2", "<3", "<4"]):
        assert "Line 14, column 'a'" in refusal(grid([*rows[:12], [], ["s", *bad], *rows[12:]]))


def test_answers_after_a_gap_are_no_header(ratings, grid, same):
    for labels in ({1: "never", 5: "always"}, dict(enumerate("vwxyz", 1))):
        rows = rows_of(ratings.replace(labels))
        spaced = [row for start in range(0, 41, 4) for row in (*rows[start : start + 4], [])]
        same(grid(spaced), ratings, levels=[labels.get(step, step) for step in range(1, 6)])


def test_a_legend_after_a_gap_is_skipped(clean, grid, same):
    assert "notes: 28 and 29" in same(grid([*rows_of(clean), [], ["a", "Age"], ["b", "Height"]]))


def test_settings_above_a_table_are_no_first_table(clean, grid, same):
    settings = [["channel", "gain", "offset"], ["A", 1.5, 0.1], ["B", 2.5, 0.2], []]
    assert "Skipped 3 lines above" in same(grid([*settings, *rows_of(clean)]))


def test_a_second_table_is_found_late_in_a_long_file(saved, same, monkeypatch):
    monkeypatch.setattr(encoding, "BLOCK_BYTES", 2000)
    frame = chain_frame(700, "abc").round(2)
    text = frame.to_csv(index=False)
    assert "from line 703" in same(saved(f"{text}\n{text}"), frame)


def test_a_series_matrix_is_read_between_its_markers(clean, saved):
    metadata = "".join(f"!Sample_fact{i}" + '\t"1"' * 25 + "\n" for i in range(70))
    body = clean.rename(index="GSM{}".format).T.to_csv(sep="\t", index_label="ID_REF")
    text = f"{metadata}!series_matrix_table_begin\n{body}!series_matrix_table_end\n"
    assert mtgraph.read(saved(text), transpose=True).data.tolist() == clean.to_numpy().tolist()
