"""Write a figure to a file."""

from __future__ import annotations

from pathlib import Path

from matplotlib.figure import Figure

from yts_deap._base.disk import check_writable, write_atomically
from yts_deap._base.errors import InputError
from yts_deap._plots.figures import encode_figure


def check_figure_path(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError("a plot is written as .png, .svg or .pdf", str(path))
    check_writable(path)


def save_figure(figure: Figure, path: Path) -> None:
    write_atomically(path, encode_figure(figure, path.suffix.lower()[1:]))
