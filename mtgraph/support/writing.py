"""Writing a file completely or not at all."""

import os
import stat
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mtgraph.support.errors import InputError, MtgraphError
from mtgraph.support.prose import quoted


def user_path(path: str | os.PathLike[str]) -> Path:
    """With ~ expanded. A name such as ~data.csv, which is no user's home, stays as it is."""
    return Path(os.path.expanduser(path))  # noqa: PTH111  (pathlib's raises for such a name)


def require_writable(path: Path) -> None:
    """Refuse a path that cannot be written, before any work is done for it."""
    shown, folder = quoted(str(path)), Path(os.path.realpath(path)).parent
    try:
        if not folder.is_dir():
            raise InputError(f"Cannot write {shown}: its folder does not exist. Create it first.")
        with suppress(FileNotFoundError):
            path.stat()  # unlike `exists`, this reports a loop of links
        if path.exists() and not path.is_file():
            raise InputError(f"Cannot write {shown}: it is a folder or a device. Name a file.")
    except OSError as error:
        raise InputError(f"Cannot write {shown}: {error.strerror}. Choose another name.") from error
    if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        raise InputError(f"Cannot write {shown}: permission denied. Choose another place.")


def same_file(first: Path, second: Path) -> bool:
    """Whether two paths lead to one file, which need not exist yet."""
    with suppress(OSError):
        return first.samefile(second)
    return os.path.realpath(first) == os.path.realpath(second)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft beside `path`, which takes its place only if the block succeeds."""
    require_writable(path)
    target = path.resolve()
    draft = target.with_name(f".mtgraph-{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        old = target.stat() if target.exists() else None
        # Until it has the old file's permissions, the draft is for its writer alone.
        draft.touch(0o600 if old else 0o666, exist_ok=False)
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        if old:
            _inherit(draft, old)
        draft.replace(target)
    except Exception as error:
        # A library that meets a full disk may fail again, in another way, as it cleans up.
        cause: BaseException | None = error
        while cause is not None and not isinstance(cause, OSError):
            cause = cause.__context__
        if cause is None or isinstance(error, MtgraphError):
            raise
        raise InputError(
            f"Cannot write {quoted(str(path))}: {cause.strerror or cause}. Nothing was changed."
        ) from error
    finally:
        draft.unlink(missing_ok=True)


def _inherit(draft: Path, old: os.stat_result) -> None:
    """The owner where that is allowed, or else the group; and the permissions."""
    if hasattr(os, "chown"):
        for owner in (old.st_uid, -1):
            with suppress(OSError):
                os.chown(draft, owner, old.st_gid)
                break
    mode = stat.S_IMODE(old.st_mode)
    if draft.stat().st_gid != old.st_gid:
        # What the old group could do must not pass to another.
        mode = mode & ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
    # Windows shares and some other file systems have no such permissions, and refuse them.
    with suppress(OSError):
        draft.chmod(mode)


def files_among(items: Iterable[object]) -> list[Path]:
    """List the files among an option's items, which no export may overwrite."""
    paths = (user_path(item) for item in items if isinstance(item, str | os.PathLike) and item)
    return [path.absolute() for path in paths if os.path.isfile(path)]  # noqa: PTH113
