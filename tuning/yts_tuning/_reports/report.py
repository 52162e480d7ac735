"""A report, written as one page and as separate tables and figures."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure

from yts_deap._tuning_api.files import format_csv, write_atomically
from yts_deap._tuning_api.reports import (
    encode_figure,
    figure_uri,
    html_block,
    html_figure,
    html_table,
    html_text,
    render_page,
)
from yts_tuning._reports.tables import Best, ReportTable


@dataclass(frozen=True)
class Plot:
    """`name` is the stem of its files."""

    name: str
    caption: str
    figure: Figure


@dataclass(frozen=True)
class CodeBlock:
    """Text such as a recipe, which the page can fold away under its caption."""

    caption: str
    text: str
    is_open: bool = False


@dataclass(frozen=True)
class DataFile:
    """A CSV file beside the page, which does not show it."""

    name: str
    rows: Sequence[Sequence[object]]


Block = str | ReportTable | Plot | CodeBlock | DataFile
# The page has the path of each table and figure as its id.
_PART = re.compile(rb'id="(tables|figures)/([\w-]+)"')
_FILE_TYPES = {"tables": ("md", "tex"), "figures": ("png", "pdf")}


@dataclass(frozen=True)
class Report:
    title: str
    findings: Sequence[str]
    sections: Mapping[str, Sequence[Block]]

    def write(self, folder: Path) -> None:
        _remove_earlier_parts(folder)
        for block in (block for blocks in self.sections.values() for block in blocks):
            if isinstance(block, ReportTable):
                write_atomically(folder / "tables" / f"{block.name}.md", block.to_markdown())
                write_atomically(folder / "tables" / f"{block.name}.tex", block.to_latex())
            elif isinstance(block, DataFile):
                write_atomically(folder / block.name, format_csv(block.rows))
            elif isinstance(block, Plot):
                for file_type in _FILE_TYPES["figures"]:
                    content = encode_figure(block.figure, file_type)
                    write_atomically(folder / "figures" / f"{block.name}.{file_type}", content)
                    # Laying it out again for each format would take longer than drawing it.
                    block.figure.set_layout_engine(None)
        page = render_page(
            __package__,
            "report.html",
            **vars(self),
            kind=lambda block: type(block).__name__,
            is_best=lambda cell: isinstance(cell, Best),
            figure_uri=figure_uri,
        )
        write_atomically(folder / "report.html", page)


def _remove_earlier_parts(folder: Path) -> None:
    """A table or figure that the new report lacks must not pass for one of its own."""
    page = folder / "report.html"
    for found in _PART.finditer(page.read_bytes() if page.is_file() else b""):
        place, name = map(bytes.decode, found.groups())
        for file_type in _FILE_TYPES[place]:
            (folder / place / f"{name}.{file_type}").unlink(missing_ok=True)


def outcome_html(findings: Sequence[str], blocks: Iterable[ReportTable | Plot]) -> str:
    parts = list(map(html_text, findings))
    for block in blocks:
        if isinstance(block, Plot):
            parts.append(html_figure(block.figure, block.caption))
        else:
            parts.append(html_table(block.headers, block.rows, block.text_columns))
        parts.append(f"<small>{html_text(block.caption)}</small>")
    return html_block(*parts)
