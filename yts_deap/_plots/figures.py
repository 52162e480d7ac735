"""Make, encode and save figures without pyplot, so that no window or backend is involved."""

from __future__ import annotations

import base64
import io
import warnings
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from yts_deap._base.disk import check_writable, write_atomically
from yts_deap._base.errors import InputError

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_NO_DATE = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def new_figure(width: float = 9, height: float = 4.5) -> Figure:
    """Return an empty figure, sized in inches."""
    return Figure(figsize=(width, height), layout="constrained")


def plain_label(text: str, width: int = 40) -> str:
    """Return a user's text as a label that matplotlib will not read as mathematics."""
    printable = "".join(character if character.isprintable() else " " for character in text)
    short = printable if len(printable) <= width else printable[: width - 1] + "…"
    return short.replace("$", r"\$")


def encode_figure(figure: Figure, file_type: str) -> bytes:
    """Return a figure as "svg", "png" or "pdf"; the same figure gives the same bytes."""
    buffer = io.BytesIO()
    # Many publishers refuse the Type 3 fonts that matplotlib embeds by default.
    with rc_context({"svg.hashsalt": "yts", "pdf.fonttype": 42}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure.savefig(buffer, format=file_type, dpi=150, metadata=_NO_DATE.get(file_type))
    return buffer.getvalue()


def figure_uri(figure: Figure, file_type: str = "svg") -> str:
    """Return a figure as the `src` of an image; "png" suits one with thousands of marks."""
    media_type = "image/svg+xml" if file_type == "svg" else f"image/{file_type}"
    return f"data:{media_type};base64,{base64.b64encode(encode_figure(figure, file_type)).decode()}"


def check_figure_path(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError("a plot is written as .png, .svg or .pdf", str(path))
    check_writable(path)


def save_figure(figure: Figure, path: Path) -> None:
    write_atomically(path, encode_figure(figure, path.suffix.lower()[1:]))
