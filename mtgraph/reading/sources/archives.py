"""Zip archives: finding the one table in them, and mending their headers."""

import io
import re
import shutil
from pathlib import PurePosixPath
from typing import IO
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from mtgraph.reading.sources.signatures import unread_format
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
