"""Read bytes and text within limits, and write files atomically."""

from __future__ import annotations

import codecs
import os
import secrets
from pathlib import Path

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


def read_bytes(path: PathLike, limit: int = MAX_FILE_BYTES) -> bytes:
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
    content = read_bytes(path, limit)
    try:
        return content.decode(unicode_encoding(content))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}: not Unicode text; save it as UTF-8", str(path)) from None


def check_writable(path: PathLike) -> None:
    """Fail now, not after a long search, if a file could not be written."""
    target = Path(path)
    if target.is_dir():
        raise InputError("cannot be written: it is a folder", str(path))
    if _is_stream(target):
        return
    folder = next(parent for parent in target.resolve().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"cannot be written: {folder} is not a writable folder", str(path))


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Write a file, making its folder, so that a reader sees all of the old or all of the new."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if _is_stream(Path(path)):
            Path(path).write_bytes(data)
            return
        target = Path(path).resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{secrets.token_hex(6)}.tmp")
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", str(path)) from None


def _is_stream(path: Path) -> bool:
    """Say whether it is something like /dev/stdout, which a rename would destroy."""
    return path.is_char_device() or path.is_fifo()
