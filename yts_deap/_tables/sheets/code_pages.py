"""Decode a text table, whose encoding may be a code page that nothing in the file names."""

from __future__ import annotations

import re
from contextlib import suppress

from yts_deap._base.disk import unicode_encoding
from yts_deap._base.errors import InputError, shorten
from yts_deap._tables.cells.cell import Cell, Unreadable

_WESTERN = "cp1252"
_CODE_PAGES = (
    *(_WESTERN, "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("gb18030", "cp932", "cp949", "cp950", "mac_roman", "cp850"),
)
_WESTERN_WORDS = re.compile(r"(?:[\0-\x7f\xa0]|(?<![^\0-\x7f]{2})[À-ÖØ-öø-ÿ])*")
_SAMPLE_BYTES = 50_000


def decode(content: bytes, encoding: str | None) -> tuple[str, bool]:
    """Return the text, and whether it is certain. If not, it has a character for each byte."""
    unicode = unicode_encoding(content)
    with suppress(UnicodeError):
        return content.decode(unicode), True
    if encoding is None and unicode == "utf-8":
        return content.decode("latin-1"), False
    try:
        return content.decode(encoding or unicode), True
    except LookupError:
        raise InputError(f"--encoding: {shorten(encoding)} is not a known encoding") from None
    except ValueError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"line {line}: is not valid {encoding or unicode} text") from None


class UnknownCodePage:
    """Reads the cells of a file that is not Unicode, as far as they can be trusted."""

    def __init__(self, content: bytes) -> None:
        self.western_example: str | None = None
        lines = (line for line in content.splitlines() if not line.isascii())
        self._likely = _likely_code_pages(b"\n".join(lines)[:_SAMPLE_BYTES].rsplit(b"\n", 1)[0])

    def read(self, text: str) -> Cell:
        """Take a cell with a character for each byte. Only Western accents need no option."""
        if text.isascii():
            return text
        if _WESTERN_WORDS.fullmatch(text) and re.search("[A-Za-z]|\xa0", text):
            self.western_example = self.western_example or text
            return text
        raw = text.encode("latin-1")
        readings = ", ".join(
            f"{shorten(raw.decode(page, 'replace'), 30)} in {page}" for page in self._likely
        )
        return Unreadable(
            f"the file is not Unicode, and this cell could be {readings}; name the code page "
            "with --encoding, or save the file as UTF-8"
        )


def _likely_code_pages(sample: bytes) -> list[str]:
    from charset_normalizer import from_bytes

    matches = from_bytes(sample, cp_isolation=list(_CODE_PAGES))
    return list(dict.fromkeys([*(match.encoding for match in list(matches)[:3]), _WESTERN]))
