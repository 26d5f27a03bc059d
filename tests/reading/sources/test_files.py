import bz2
import gzip
import io
import json
import pickle
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.io


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def produced(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def tarred(stream):
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))


@pytest.mark.parametrize("level", range(1, 10))
def test_every_level_of_bzip2(level, clean, saved, same):
    assert same(saved(bz2.compress(clean.to_csv(index=False).encode(), level))) == ""


@pytest.mark.parametrize(
    "name", ["citations.csv", "citations.txt", "README.xlsx", "license.csv.gz"]
)
def test_a_table_is_never_taken_for_documentation(name, clean, saved, refusal):
    archive = zipped(**dict.fromkeys([name, "journals.csv"], clean.to_csv()))
    assert f"holds '{name}' and 'journals.csv'" in refusal(saved(archive))


def test_a_zip_archive_with_one_table(clean, saved, same, refusal):
    text = clean.to_csv(index=False).encode()
    book = produced(lambda stream: clean.to_excel(stream, index=False))
    for content in (text, gzip.compress(text), book, produced(clean.to_parquet)):
        packed = zipped(**{"d/": "", "d/t": content, "__MACOSX/d/._t": "x"})
        assert same(saved(packed)) == same(io.BytesIO(packed)) == ""
    assert "Read 't.csv'" in same(saved(zipped(**{"README.txt": "Hello", "t.csv": text})))
    assert "holds 'one' and 'two'" in refusal(saved(zipped(one=text, two=text)))
    assert "empty" in refusal(saved(zipped()))
    assert "truncated" in refusal(saved(zipped(one=text)[:-30]))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"%PDF-1.7\n1 0 obj\n", "PDF"),
        (gzip.compress(b"X\n\0\0\0\3\0\4"), ".rds"),
        (gzip.compress(b"RDX3\nX\n"), ".RData"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (b"SQLite format 3\0", "SQLite"),
        (pickle.dumps([1.5]), "pickle"),
        (pa.compress(b"a,b\n", "zstd", asbytes=True), "Zstandard"),
        (produced(tarred), "tar archive"),
        (produced(lambda stream: scipy.io.savemat(stream, {"x": np.eye(2)})), "MATLAB"),
        (zipped(**{"word/document.xml": ""}), "Word"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (json.dumps([{"a": 1, "b": 2}], indent=1), "JSON"),
        (json.dumps([[1, 2, 3], [4, 5, 6]]), "JSON"),
        ('{"a": 1}\n{"a": 2}\n', "JSON"),
        (pd.DataFrame([[1, 2]]).to_html(), "HTML"),
    ],
    ids=lambda value: value[:8] if isinstance(value, str) else "",
)
def test_another_known_format_is_refused_by_its_name(content, name, saved, refusal):
    message = refusal(saved(content))
    assert name in message
    assert "truncated" not in message


def test_text_that_starts_like_another_format_is_read(clean, saved, same):
    same(saved('{"made by": "a script"}\n' + clean.to_csv(index=False)))
    for name in ("BZh9", "ORC", "PAREN", "[x]"):
        clean.columns = [name, *"bcd"]
        same(saved(clean.to_csv(index=False)))


def test_nothing_intact_is_called_truncated(saved, refusal):
    for content, options in (
        ("a,b\n1,2\n3\n4,5\n6,9\n", {}),
        ('a,b\n1,2\n"3"x,4\n', {}),
        ("größe,b\n1,2\n".encode("cp1252"), {"encoding": "utf-8"}),
        (zipped(**{"xl/workbook.xml": "<other/>"}), {}),
    ):
        assert "truncated" not in refusal(saved(content), **options)


def test_a_name_with_a_tilde_is_no_home_folder(clean, saved, same, monkeypatch):
    monkeypatch.chdir(saved(clean.to_csv(index=False), "~data.csv").parent)
    same("~data.csv")


@pytest.mark.parametrize("empty", ["\n", ",,,\r\n"])
def test_millions_of_empty_lines_around_a_table_are_passed_over(empty, clean, saved, same, refusal):
    padding = empty * 4_000_000
    same(saved(padding + clean.to_csv(index=False) + padding))
    assert "Line 4000027 has" in refusal(saved(padding + clean.to_csv(index=False) + "1,2\n"))


def test_a_file_of_empty_lines_is_refused(saved, refusal):
    assert "empty lines among" in refusal(saved("a,b\n" + ("\n" * 3000 + "1,2\n") * 400))
    assert "is empty" in refusal(saved(gzip.compress(b"\n" * 20_000_000, 1)))
