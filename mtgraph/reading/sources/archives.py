"""Zip archives, and the known formats that are not read, so that each is refused by its name."""

import io
import re
import shutil
from pathlib import PurePosixPath
from typing import IO
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from mtgraph.support.errors import InputError
from mtgraph.support.prose import named, quoted

_OTHER_PACKAGES = {
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
    "Index/Document.iwa": "an Apple Numbers document",
    "xdata.json": "a jamovi file",
    "analyses.json": "a JASP file",
}
_SYSTEM_FILE = re.compile(r"(?:.*/)?(?:__MACOSX/.*|\.[^/]*|Thumbs\.db|desktop\.ini)")
# Tables are saved as .txt too, so such a file is documentation only under one of the usual names.
_DOCUMENT = re.compile(
    r"(?i)(?:read_?me[^.]*|licen[cs]e|citation)(?:\.txt)?|.*\.(?:md|rst|pdf|docx?|rtf|html?|cff|bib)"
)
_ENCRYPTED = 0x1

SIGNATURE_BYTES = 512
_EXPORT = "Export the table as CSV"
_UNPACK = "Unpack it first"
_FROM_R = "In R, save the table with write.csv"
_MARKUP = rb"(?:\xef\xbb\xbf)?\s*"
_REFUSED = (
    (rb"%PDF-", "a PDF document", _EXPORT),
    (rb"RD[ABX][23]\n", "an R workspace (.RData)", _FROM_R),
    (
        rb"X\n\x00\x00\x00[\x02\x03]|B\n[\x02\x03]\x00\x00\x00|A\n[23]\n\d{6}\n",
        "an R object (.rds)",
        _FROM_R,
    ),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", "In MATLAB, save the table with writetable"),
    (rb"\x89HDF\r\n", "an HDF5 file", _EXPORT),
    (rb"CDF[\x01\x02\x05]", "a NetCDF file", _EXPORT),
    (rb"SQLite format 3\x00", "an SQLite database", _EXPORT),
    (rb".{8}DUCK.\x00", "a DuckDB database", _EXPORT),
    (rb"\x00\x01\x00\x00Standard (?:Jet|ACE) DB", "an Access database", _EXPORT),
    (rb"\x80[\x02-\x05]", "a Python pickle, which could run code", _EXPORT),
    (rb"ORC[\x00-\x1f]", "an ORC file", "Save the table as Parquet"),
    (rb"Obj\x01", "an Avro file", "Save the table as Parquet"),
    (rb"\xff{4}..\x00\x00", "an Arrow stream", "Save the table as Feather or Parquet"),
    (rb"PARE[^ -~]", "an encrypted Parquet file", "Save it without encryption"),
    (rb".{8}ENCRYPTEDSAV", "an encrypted SPSS file", "Save it without a password"),
    (rb".{40}ASCII SPSS PORT FILE", "an SPSS portable file (.por)", "Save it as .sav"),
    (rb"\*\*COMPRESSED\*\*", "a SAS CPORT file", "In SAS, save it as .sas7bdat or .xpt"),
    (rb"\x00{12}\xc2\xea\x81\x63", "a SAS catalog of formats", "Give the .sas7bdat file"),
    (rb"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb".{257}ustar[\x00 ]", "a tar archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard (zstd)", _UNPACK),
    (rb"\x04\x22\x4d\x18", "compressed with LZ4", _UNPACK),
    (rb"\x1f\x9d", "compressed with Unix compress (.Z)", _UNPACK),
    (rb"\x89PNG", "a PNG image", _EXPORT),
    (rb"\xff\xd8\xff", "a JPEG image", _EXPORT),
    (rb"GIF8[79]a", "a GIF image", _EXPORT),
    (rb"II\*\x00|MM\x00\*", "a TIFF image", _EXPORT),
    (rb"\{\\rtf", "an RTF document", _EXPORT),
    (rb"%%MatrixMarket", "a Matrix Market file", _EXPORT),
    (rb"version https://git-lfs", "a Git LFS pointer", "Fetch the data with git lfs pull"),
    (_MARKUP + rb"(?i:<(?:!doctype html|html|table|meta)[\s>])", "an HTML page", _EXPORT),
    (_MARKUP + rb"<\?xml", "an XML document", _EXPORT),
    # One line of JSON can also be the title of a table, whose header then follows it.
    (_MARKUP + rb'(?:\[\s*[\[{]\s*["\d-]|\{\s*"[^\n]*+(?!\n+[\w#"]))', "a JSON file", _EXPORT),
)


def zipped_table(stream: IO[bytes], notices: list[str]) -> IO[bytes] | None:
    """The table's file, or None if the archive is itself a workbook."""
    try:
        archive = ZipFile(stream)
    except BadZipFile as error:
        raise InputError(
            "This workbook or zip archive is truncated: its list of contents is missing. Get a "
            "new copy."
        ) from error
    paths = archive.namelist()
    for path in _OTHER_PACKAGES.keys() & paths:
        raise unread_format(_OTHER_PACKAGES[path])
    if "mimetype" in paths and b"opendocument" in (kind := archive.open("mimetype").read(100)):
        if b"spreadsheet" not in kind:
            raise unread_format("an OpenDocument text or presentation")
        return None
    if any(path.replace("\\", "/").lower().startswith("xl/workbook.") for path in paths):
        return None
    files = [path for path in paths if not path.endswith("/") and not _SYSTEM_FILE.fullmatch(path)]
    tables = [path for path in files if not _DOCUMENT.fullmatch(PurePosixPath(path).name)] or files
    if len(tables) != 1:
        raise InputError(
            f"The zip archive holds {named(tables, 4)}. Unpack it, and give one of them."
            if tables
            else "The zip archive is empty. Give a file with a table in it."
        )
    if len(files) > 1:
        notices.append(f"Read {quoted(tables[0])}, of the archive's {named(files, 4)}.")
    if archive.getinfo(tables[0]).flag_bits & _ENCRYPTED:
        raise InputError("The zip archive is protected by a password. Unpack it first.")
    try:
        return archive.open(tables[0])
    except NotImplementedError as error:
        raise unread_format("a zip archive with an unusual compression", "Unpack it") from error


def repacked(content: bytes) -> bytes:
    """A zip archive with the same files, and headers that are written anew."""
    old, stream = ZipFile(io.BytesIO(content)), io.BytesIO()
    with ZipFile(stream, "w", ZIP_DEFLATED, compresslevel=1) as new:
        for path in dict.fromkeys(old.namelist()):
            with old.open(path) as source, new.open(path, "w", force_zip64=True) as target:
                shutil.copyfileobj(source, target)
    return stream.getvalue()


def refuse_known_format(start: bytes) -> None:
    """Refuse a file whose first bytes show a format that is not read."""
    for signature, name, remedy in _REFUSED:
        if re.match(signature, start, re.DOTALL):
            raise unread_format(name, remedy)


def unread_format(name: str, remedy: str = _EXPORT) -> InputError:
    """The error for a format that is recognised but not read."""
    return InputError(f"This is {name}: mtgraph does not read that format. {remedy}.")
