"""Read bytes and text within limits, and write files atomically."""

from __future__ import annotations

import codecs
import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple

from yts_deap._base.errors import InputError
from yts_deap._base.limits import MAX_FILE_BYTES

PathLike = str | os.PathLike[str]

# UTF-32 goes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class WriteFailure(NamedTuple):
    """A file that could not be written.

    Attributes:
        cause: Why not.
        copy: Where its content was saved instead, if anywhere.
    """

    cause: str
    copy: Path | None

    def __str__(self) -> str:
        return f"{self.cause}; saved as {self.copy} instead" if self.copy else self.cause


_failures: ContextVar[dict[Path, WriteFailure] | None] = ContextVar("failures", default=None)


def read_bytes(path: PathLike, limit: int = MAX_FILE_BYTES) -> bytes:
    """Read a file or a pipe.

    Args:
        path: The file.
        limit: The most bytes that it may hold.

    Returns:
        All that it holds.

    Raises:
        InputError: If it cannot be read, or is larger.
    """
    try:
        with Path(path).open("rb") as file:
            # A pipe has no size, so the read is bounded too.
            if os.fstat(file.fileno()).st_size <= limit:
                content = file.read(limit + 1)
                if len(content) <= limit:
                    return content
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", str(path)) from None
    except ValueError:
        raise InputError("is not a valid file name", repr(str(path))) from None
    raise InputError(f"is larger than the limit of {limit // 2**20} MiB", str(path))


def unicode_encoding(content: bytes) -> str:
    """Return the Unicode encoding that a byte-order mark or a pattern of zeros shows, or UTF-8."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    if len(content) >= 2 and (content[0] == 0) != (content[1] == 0):
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    return "utf-8"


def read_text(path: PathLike, limit: int = MAX_FILE_BYTES) -> str:
    """Do as `read_bytes`, and decode any Unicode encoding. Other text is an `InputError`."""
    content = read_bytes(path, limit)
    try:
        return content.decode(unicode_encoding(content))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}: not Unicode text; save it as UTF-8", str(path)) from None


def check_writable(path: PathLike) -> None:
    """Raise an `InputError` now, not after a long search, if a file could not be written."""
    target = Path(path)
    if target.is_dir():
        raise InputError("cannot be written: it is a folder", str(path))
    if _is_stream(target):
        return
    folder = next(parent for parent in target.resolve().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"cannot be written: {folder} is not a writable folder", str(path))


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Write a file, making its folder, so that a reader sees all of the old or all of the new.

    Args:
        path: The file.
        content: Its bytes, or text to write as UTF-8.

    Raises:
        InputError: If it cannot be written. Under `deferring_write_errors`, the content is saved
            under another name, and the error waits.
    """
    data = content.encode() if isinstance(content, str) else content
    target, failures, failure = Path(path), _failures.get(), None
    try:
        replace_file(target, data)
    except OSError as error:
        cause = f"cannot be written: {error.strerror}"
        if failures is None:
            raise InputError(cause, str(path)) from None
        failure = WriteFailure(cause, save_under_spare_name(target, data))
        if failure.copy is None and target in failures:
            return
    if failures is not None:
        # A file that is written again and again, as a checkpoint is, keeps only its last copy.
        if (earlier := failures.pop(target, None)) and earlier.copy:
            with suppress(OSError):
                earlier.copy.unlink()
        if failure and failure.copy != target:
            failures[target] = failure


def replace_file(path: Path, data: bytes) -> None:
    """Do as `write_atomically`, but raise the `OSError`."""
    if _is_stream(path):
        path.write_bytes(data)
        return
    target = path.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{secrets.token_hex(6)}.tmp")
    _create(draft, data)
    try:
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def deferring_write_errors() -> Iterator[dict[Path, WriteFailure]]:
    """Let a long command finish, and print its result, though a file cannot be written.

    Yields:
        The failures so far, by file, which the caller must report.
    """
    failures: dict[Path, WriteFailure] = {}
    token = _failures.set(failures)
    try:
        yield failures
    finally:
        _failures.reset(token)


def defer_write_error(path: Path, error: InputError, copy: Path | None = None) -> None:
    """Add to the failures of `deferring_write_errors`, or outside of that raise the error.

    Args:
        path: The file that was not written.
        error: Why not.
        copy: Where its content is instead.
    """
    if (failures := _failures.get()) is None:
        raise error
    failures[path] = WriteFailure("; ".join(map(str, error.problems)), copy)


def save_under_spare_name(path: Path, data: bytes) -> Path | None:
    """Write to a name that is free, as plan-2.csv for plan.csv, beside it or in the temp folder.

    Returns:
        The new file, or None if neither folder takes it.
    """
    with suppress(OSError):
        if not _is_stream(path):
            return _create_numbered(path, data)
    with suppress(OSError):
        return _create_numbered(Path(tempfile.gettempdir(), path.name), data)
    return None


def _create_numbered(path: Path, data: bytes) -> Path:
    names = chain([path], (path.with_stem(f"{path.stem}-{number}") for number in count(2)))
    spare = next(name for name in names if not os.path.lexists(name))
    # Not by renaming, which may be what the system refuses.
    _create(spare, data)
    return spare


def _create(path: Path, data: bytes) -> None:
    """Write a new file, or leave none."""
    file = path.open("xb")
    try:
        with file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
    except BaseException:
        path.unlink(missing_ok=True)
        raise


def _is_stream(path: Path) -> bool:
    """Say whether it is something like /dev/stdout, which a rename would destroy."""
    return path.is_char_device() or path.is_fifo()
