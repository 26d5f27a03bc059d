import struct

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import mtgraph

PAGE = 4096


def sas7bdat(frame, formats):
    """No library writes this format: a 32-bit header, a page of descriptions and one of rows."""
    text, names, columns, styles = bytes(28), b"", b"", []
    for position, name in enumerate(frame):
        style = formats.get(name, "")
        names += struct.pack("<3H2x", 0, len(text), len(name))
        columns += struct.pack("<2I2xBx", 8 * position, 8, 1)
        styles.append(struct.pack("<I30x3H12x", 0xFFFFFBFE, 0, len(text) + len(name), len(style)))
        text += (name + style).encode()
    rows, width = frame.shape
    parts = [
        struct.pack("<I16x2I32xI416x", 0xF7F7F7F7, 8 * width, rows, rows),
        struct.pack("<2I4x", 0xF6F6F6F6, width),
        struct.pack("<IH", 0xFFFFFFFD, len(text)) + text[2:] + bytes(8),
        struct.pack("<IH6x", 0xFFFFFFFF, len(names) + 8) + names + bytes(8),
        struct.pack("<IH6x", 0xFFFFFFFC, len(columns) + 8) + columns + bytes(8),
        *styles,
    ]
    starts = 24 + 12 * len(parts) + np.cumsum([0, *map(len, parts)])
    pointers = [struct.pack("<2I4x", starts[i], len(part)) for i, part in enumerate(parts)]
    descriptions = struct.pack("<16x3H2x", 0, len(parts), len(parts)) + b"".join(pointers + parts)
    data = struct.pack("<16x3H2x", 0x100, rows, 0) + frame.to_numpy("<f8").tobytes()
    header = bytearray(1024)
    header[12:32] = bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")
    header[37], header[70] = 1, 20
    header[196:224] = struct.pack("<3I8x8s", len(header), PAGE, 2, b"9.0401M0")
    return bytes(header) + descriptions.ljust(PAGE, b"\0") + data.ljust(PAGE, b"\0")


@pytest.mark.parametrize("style", ["DATE", "YYQ", "MONYY", "DATETIME"])
def test_a_sas_data_set_and_its_dates(style, clean, saved, same, refusal):
    content = sas7bdat(clean.assign(day=20000.0 + np.arange(25) ** 2), {"day": style})
    assert "'day' (text or dates)" in same(saved(content))
    assert "truncated" in refusal(saved(content[:-2000]))


def test_a_transport_file_with_several_tables_is_refused(clean, tmp_path, refusal):
    path = tmp_path / "data.xpt"
    pyreadstat.write_xport(clean, str(path), file_format_version=5)
    path.write_bytes(path.read_bytes() + path.read_bytes()[240:])
    assert "several tables" in refusal(path)


@pytest.mark.parametrize("encoding", ["latin-1", "latin1", "cp1252", "ISO_8859_15"])
def test_an_spss_file_in_another_encoding(encoding, clean, tmp_path, same):
    path = tmp_path / "data.sav"
    pyreadstat.write_sav(clean.rename(columns={"a": "gruen"}), str(path))
    path.write_bytes(path.read_bytes().replace(b"gruen", "grüne".encode("latin-1")))
    same(path, names=["grüne", *"bcd"], encoding=encoding)


def test_text_that_is_not_in_the_declared_encoding_points_to_the_option(clean, tmp_path, refusal):
    path = tmp_path / "data.dta"
    pyreadstat.write_dta(clean.assign(colour="gruen"), str(path))
    path.write_bytes(path.read_bytes().replace(b"gruen", "grüne".encode("latin-1")))
    assert 'encoding="cp1252"' in refusal(path)
    assert mtgraph.read(path, encoding="cp1252").observations == 25


def test_a_date_out_of_range_spoils_nothing_else(clean, tmp_path, same):
    path, when = str(tmp_path / "data.sav"), np.resize([1.36e10, 6.3e12, 1e300], 25)
    pyreadstat.write_sav(clean.assign(when=when), path, variable_format={"when": "DATETIME20"})
    assert "'when' (text or dates)" in same(path)


def test_quarters_as_a_covariate_are_a_trend(clean, tmp_path):
    frame = clean.assign(visit=pd.date_range("2020", periods=25, freq="QS"))
    frame.to_stata(tmp_path / "data.dta", write_index=False, convert_dates={"visit": "tq"})
    assert mtgraph.read(tmp_path / "data.dta", adjust_for="visit").size.covariates == 1
