"""Writing a file completely or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mtgraph.support.errors import InputError
from mtgraph.support.prose import quoted


def user_path(path: str | os.PathLike[str]) -> Path:
    """With ~ expanded. A name such as ~data.csv, which is no user's home, stays as it is."""
    return Path(os.path.expanduser(path))  # noqa: PTH111  (pathlib's raises for such a name)


def require_writable(path: Path) -> None:
    shown, folder = quoted(str(path)), Path(os.path.realpath(path)).parent
    try:
        if not folder.is_dir():
            raise InputError(f"Cannot write {shown}: its folder does not exist. Create it first.")
        if path.exists() and not path.is_file():
            raise InputError(f"Cannot write {shown}: it is a folder or a device. Name a file.")
    except OSError as error:
        raise InputError(f"Cannot write {shown}: {error.strerror}.") from error
    if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        raise InputError(f"Cannot write {shown}: permission denied. Choose another place.")


def same_file(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second)
    return first.resolve() == second.resolve()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft beside `path`, which takes its place only if the block succeeds."""
    require_writable(path)
    target = path.resolve()
    draft = target.with_name(f".mtgraph-{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {quoted(str(path))}: {error.strerror or error}.") from error
    finally:
        draft.unlink(missing_ok=True)
