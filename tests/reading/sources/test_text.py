import codecs
import csv
import gzip
import io
import re

import numpy as np
import pandas as pd
import pytest
from cases import chain_frame
from hypothesis import given, settings
from hypothesis import strategies as st

import mtgraph
from mtgraph.reading.sources import encoding, text

UNNAMED = ["V1", "V2", "V3", "V4"]


def written(frame, delimiter=",", number="{:.2f}".format, cell=str):
    rows = [list(frame), *([number(x) for x in row] for row in frame.to_numpy().tolist())]
    return "".join(delimiter.join(map(cell, row)) + "\n" for row in rows)


def grouped(thousands, decimal):
    return lambda x: f"{x:,.2f}".translate({ord(","): thousands, ord("."): decimal})


QUIET_FORMS = {
    "comma": written,
    "semicolon": lambda t: written(t, ";"),
    "tab": lambda t: written(t, "\t"),
    "bar": lambda t: written(t, "|"),
    "space": lambda t: written(t, " "),
    "aligned": lambda t: t.to_string(index=False),
    "padded": lambda t: written(t, cell=" {:>10} ".format),
    "quoted": lambda t: written(t, cell='"{}"'.format),
    "quoted and padded": lambda t: written(t, cell=' "{}" '.format),
    "sep line": lambda t: "sep=;\n" + written(t, ";"),
    "decimal comma": lambda t: written(t, ";", grouped("", ",")),
    "decimal comma, tabs": lambda t: written(t, "\t", grouped("", ",")),
    "decimal comma, spaces": lambda t: written(t, " ", grouped("", ",")),
    "decimal comma, quoted": lambda t: written(t, ",", grouped("", ","), '"{}"'.format),
    "thousands comma": lambda t: written(t, ",", grouped(",", "."), '"{}"'.format),
    "thousands point": lambda t: written(t, ";", grouped(".", ",")),
    "thousands space": lambda t: written(t, ";", grouped("\u202f", ",")),
    "thousands apostrophe": lambda t: written(t, ";", grouped("'", ".")),
    "unicode minus": lambda t: written(t).replace("-", "\u2212"),
    "exponents": lambda t: written(t, number="{:+.8E}".format),
    "windows line ends": lambda t: written(t).replace("\n", "\r\n"),
    "old mac line ends": lambda t: written(t).replace("\n", "\r"),
    "doubled line ends": lambda t: written(t).replace("\n", "\r\r\n"),
    "no last line end": lambda t: written(t).rstrip(),
    "empty rows": lambda t: "\n,,,\n" + written(t).replace("\n", "\n\n,,,\n", 3) + ",,,\n\n",
    "empty columns": lambda t: re.sub("(?m)^(?=.)", ",", written(t, ",,")),
    "trailing separators": lambda t: written(t).replace("\n", ",,\n"),
    "trailing separators below": lambda t: written(t).replace("\n", ",\n").replace(",\n", "\n", 1),
    "trailing separator above": lambda t: written(t).replace("\n", ",\n", 1),
    "gzip": lambda t: gzip.compress(written(t, "\t").encode()),
}


@pytest.mark.parametrize("form", QUIET_FORMS)
def test_form_reads_as_the_clean_file_with_nothing_to_report(form, clean, saved, same):
    assert same(saved(QUIET_FORMS[form](clean))) == ""


@pytest.mark.parametrize(
    ("codec", "names"),
    [
        *((codec, "Größe 基因 c d") for codec in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be")),
        ("cp1252", "Größe âge µg/L d"),
        ("cp1251", "возраст давление температура глюкоза"),
        ("cp932", "年齢 身長 体重 けつあつ"),
    ],
)
def test_encodings(codec, names, clean, saved, same):
    clean.columns = names.split()
    path = saved(written(clean).encode(codec))
    assert ("encoding=" in same(path)) == codec.startswith("cp")
    assert same(path, encoding=codec) == ""


@pytest.mark.parametrize(
    "title",
    [
        "Study 12, exported 2024-03-01\n",
        "# made by a script\n# on 3 samples, 2 sites\n",
        "Table 1,,,\n,,,\nAll values in mg,,,\n",
        '"A title, with a comma"\n\n',
    ],
)
def test_titles_are_skipped_with_a_notice(title, clean, saved, same):
    assert "above the data" in same(saved(title + written(clean)))


def test_notes_below_the_data_are_skipped_with_a_notice(clean, saved, same):
    assert "notes: 28" in same(saved(written(clean) + "\nSource: our own survey\n"))


@pytest.mark.parametrize("delimiter", ", ")
def test_numpys_commented_header(delimiter, clean, saved, same):
    assert "like a comment" in same(saved("# " + written(clean, delimiter)))


@pytest.mark.parametrize("missing", ["NA", ""])
@pytest.mark.parametrize("empty", [[0], [1], [0, 1]])
def test_labelled_rows_without_values_are_no_header(missing, empty, clean, saved, same):
    clean.iloc[0, 1:] = clean.iloc[empty] = np.nan
    table = clean.assign(sex="f").rename(index="s{}".format)
    path = saved(table.to_csv(index_label="id", na_rep=missing))
    assert " of 25 rows for missing values" in same(path, clean.dropna())


def test_a_row_of_bad_cells_does_not_replace_the_header(saved, refusal):
    path = saved("id,a,b\ns1,1.2,NA\ns2,<0.1,n.d.\ns3,2.5,1.1\ns4,3.1,4.8\ns5,0.7,2.2\ns6,4,3\n")
    assert "Lines 1 and 3 both look like a header" in refusal(path)
    assert "Line 3, column 'a': '<0.1'" in refusal(path, header=True)


def test_padding_is_removed_only_outside_quotes(clean, saved, same):
    clean.columns = ['5" ,x', "b", "c", "d"]
    same(saved(written(clean, cell=lambda text: '"{}" '.format(text.replace('"', '""')))))


def test_no_header(clean, saved, same):
    path = saved(clean.to_csv(header=False, index=False))
    assert "No header was found" in same(path, names=UNNAMED)
    assert same(path, names=UNNAMED, header=False) == ""


@pytest.mark.parametrize("names", ["0 1 2 3", "2001 2002 2003 2004", "10 20 50 100", "x 1 2 3"])
def test_numeric_column_names(names, clean, saved, same):
    clean.columns = names.split()
    assert "header=False" in same(saved(written(clean)))


def test_a_first_row_that_could_be_either_is_asked_about(saved, refusal):
    ratings = np.random.default_rng(0).integers(1, 6, (12, 4))
    path = saved(pd.DataFrame(ratings, columns=[1, 2, 3, 4]).to_csv(index=False))
    assert "header=True or header=False" in refusal(path)
    assert [mtgraph.read(path, header=each).observations for each in (True, False)] == [12, 13]


def test_an_unusual_delimiter_can_be_given(clean, saved, same):
    assert same(saved(written(clean, "~")), delimiter="~") == ""


@pytest.mark.parametrize("row", ["1.5,2.5", "1.5,2.5,3.5,4.5,5.5"])
@pytest.mark.parametrize("line", [2, 9, 27])
def test_a_ragged_row_is_an_error_with_its_line(row, line, clean, saved, refusal):
    lines = written(clean).splitlines()
    lines.insert(line - 1, row)
    assert f"line {line} has" in refusal(saved("\n".join(lines))).lower()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (codecs.BOM_UTF8 + b"\n\n", "empty"),
        (b"a,b,c\n", "no numbers"),
        (bytes(range(256)) * 9, "not a text file"),
        (gzip.compress(b"a,b\n" + b"1,2\n" * 99, mtime=0)[:-12], "truncated"),
        ("a,b\n1,2\n3,4".encode("utf-16")[:-1], "truncated"),
        ("größe,b\n1,2\n".encode() + b"3,4\xff\n", r"damaged byte.*3,4.xff"),
        (b'a,b\n1,2\n"3,4\n5,6\n7,9\n', "line 3"),
        (b"a,b,a\n1,2,3\n4,5,7\n2,2,9\n0,1,1\n", "Duplicate names.*'a'"),
    ],
)
def test_an_unusable_file_gets_a_short_error(content, message, saved, refusal):
    assert re.search(message, refusal(saved(content)))


def test_a_missing_file_gets_the_nearest_name(saved, refusal):
    assert "Did you mean 'data.csv'" in refusal(saved("").with_name("date.csv"))
    assert "directory" in refusal(saved("").parent)


def test_standard_input_and_open_files(clean, same, monkeypatch):
    packed = gzip.compress(written(clean).encode())
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(packed)))
    same("-")
    same(io.StringIO(written(clean)))


def test_what_appears_only_late_in_a_long_file(saved, same, refusal, monkeypatch):
    monkeypatch.setattr(encoding, "BLOCK_BYTES", 2000)
    frame = (chain_frame(900, "abc") * 50).round()
    frame.iloc[700:] += 0.25
    lines = written(frame, ";", lambda x: f"{x:g}".replace(".", ",")).splitlines()
    same(saved("\r\n".join(lines)), frame)
    lines[850] = "1;2;three"
    assert "Line 851, column 'c'" in refusal(saved("\r\n".join(lines)))


@pytest.mark.parametrize(
    ("above", "megabytes", "cell", "message"),
    [
        (b"", 200, b"1.5,", "MB long"),
        (b"a,b\n", 200, b"word", "MB long"),
        (b"", 30, b"1.5,", "variables are more"),
        (b"a b\n1 2\n3 5\n", 30, b"1.5 ", "variables are more"),
    ],
)
def test_an_endless_line_is_refused_before_it_is_split(
    above, megabytes, cell, message, saved, capped
):
    assert message in capped(saved(gzip.compress(above + cell * 250_000 * megabytes, 1)))


@st.composite
def dialects(draw):
    def one_of(*choices):
        return draw(st.sampled_from(choices))

    alphabet = st.sampled_from("abxyZ_µé基 ,;\"'-#1(")
    tail = st.text(alphabet, max_size=6).map(str.rstrip)
    names = [f"{start}{draw(tail)}" for start in "pqrstu"[: draw(st.integers(2, 6))]]
    frame = chain_frame(draw(st.integers(8, 90)), names, draw(st.integers(0, 999)))
    frame = (frame * one_of(1, 40, 3000)).round(2)
    marks = one_of(("", "."), ("", ","), (",", "."), (".", ","), ("\u00a0", ","))
    minus, missing = one_of("-", "\u2212"), one_of("NA", "", "#N/A", ".")
    rows = [[grouped(*marks)(x).replace("-", minus) for x in row] for row in frame.to_numpy()]
    if draw(st.booleans()):
        row = draw(st.integers(0, len(rows) - 1))
        rows[row][draw(st.integers(0, len(names) - 1))] = missing
        frame = frame.drop(index=row)
    rows = [names, *rows]
    if label := one_of(None, "{}", "s{}", "2020-01-{:02}"):
        corner = one_of("", "id")
        rows = [[label.format(i) if i else corner, *row] for i, row in enumerate(rows)]
    stream = io.StringIO()
    writer = csv.writer(
        stream,
        delimiter=one_of(*",;\t|"),
        quoting=one_of(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
        lineterminator=one_of("\n", "\r\n", "\r"),
    )
    writer.writerows(one_of([], [["Results of 2020"], []], [["# a comment"]]))
    trailing = one_of([], [""])
    writer.writerows(row + trailing for row in rows)
    content = stream.getvalue().encode(one_of("utf-8", "utf-8-sig", "utf-16"))
    return one_of(bytes, gzip.compress)(content), frame


@settings(max_examples=300)
@given(dialects(), st.booleans())
def test_tables_in_random_dialects_read_back(saved, same, dialect, through_arrow):
    content, frame = dialect
    with pytest.MonkeyPatch.context() as patch:
        if not through_arrow:
            patch.setattr(text, "_add_clean_block", lambda *arguments: False)
        same(saved(content), frame)
