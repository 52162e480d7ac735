"""A table, and its Markdown and LaTeX, in which users' text stays text."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from yts_tuning._analysis.statistics import Estimate

_LATEX = str.maketrans(
    {
        **{character: f"\\{character}" for character in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # At the start of a row, these would be read as arguments of the `\\` before.
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        "→": r"$\rightarrow$",
        "−": "$-$",
        "×": r"$\times$",
    }
)
_MARKDOWN_SPECIAL = re.compile(r"[\\`*_\[\]<>|&$~]")
_MOST_ROWS_ON_A_PAGE = 40
_WIDEST_UNWRAPPED = 24


class Best(str):
    """A cell that is set in bold."""


@dataclass(frozen=True)
class ReportTable:
    """`name` is the stem of its files. Its first `text_columns` hold text, the rest numbers."""

    name: str
    caption: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1

    def to_markdown(self) -> str:
        rule = [":--" if column == "l" else "--:" for column in self._alignment()]
        header, *rows = self._cells(_markdown, "**%s**")
        lines = (f"| {' | '.join(row)} |" for row in (header, rule, *rows))
        return "\n".join([_markdown(self.caption), "", *lines, ""])

    def to_latex(self) -> str:
        header, *rows = (" & ".join(row) + r" \\" for row in self._cells(_latex, r"\textbf{%s}"))
        caption = rf"\caption{{{_latex(self.caption)}}}\label{{tab:{self.name}}}"
        columns = f"{{{self._alignment()}}}"
        if len(rows) > _MOST_ROWS_ON_A_PAGE:
            packages = "booktabs, longtable"
            # A long table cannot be shrunk, so long names wrap.
            widths = (max(len(row[i]) for row in self.rows) for i in range(self.text_columns))
            text = "".join(r"p{.27\linewidth}" if w > _WIDEST_UNWRAPPED else "l" for w in widths)
            columns = f"{{{text}{self._alignment()[self.text_columns :]}}}"
            opening = [r"{\footnotesize", r"\begin{longtable}" + columns, caption + r" \\"]
            rows, closing = [r"\endhead", *rows], [r"\end{longtable}}"]
        else:
            packages = "booktabs, graphicx"
            shrink = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
            opening = [r"\begin{table}\centering", caption, shrink, r"\begin{tabular}" + columns]
            closing = [r"\end{tabular}}", r"\end{table}"]
        body = [r"\toprule", header, r"\midrule", *rows, r"\bottomrule"]
        return "\n".join([rf"% Needs \usepackage{{{packages}}}", *opening, *body, *closing, ""])

    def _cells(self, escape: Callable[[str], str], bold: str) -> list[list[str]]:
        rows = self.headers, *self.rows
        return [[(bold if isinstance(c, Best) else "%s") % escape(c) for c in row] for row in rows]

    def _alignment(self) -> str:
        return "l" * self.text_columns + "r" * (len(self.headers) - self.text_columns)


def _one_line(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _markdown(text: str) -> str:
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", _one_line(text))


def _latex(text: str) -> str:
    return _one_line(text).translate(_LATEX)


def number(value: float, digits: int = 1) -> str:
    return "n/a" if math.isnan(value) else f"{value:z,.{digits}f}".replace("-", "−")


def percent(share: float) -> str:
    return f"{number(100 * share)}%"


def p_value(p: float) -> str:
    return "< 0.0001" if p < 0.0001 else f"{p:.4f}"


def p_clause(p: float) -> str:
    return f"p {p_value(p)}" if p < 0.0001 else f"p = {p_value(p)}"


def with_interval(estimate: Estimate, scale: float = 100, digits: int = 1) -> str:
    mean, low, high = (number(scale * value, digits) for value in estimate)
    return mean if math.isnan(estimate.low) else f"{mean} [{low}, {high}]"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
