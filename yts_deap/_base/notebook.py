"""The pieces from which objects display themselves in a notebook, and become DataFrames."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape
from typing import Any


def data_frame(rows: Iterable[Mapping[str, Any]], columns: Sequence[str] | None = None) -> Any:
    """Return rows as a DataFrame, of all `columns` by default. Raises `ImportError`."""
    try:
        import pandas
    except ImportError:
        raise ImportError("a DataFrame needs pandas: pip install pandas") from None
    return pandas.DataFrame(list(rows), columns=columns)


def html_block(*parts: str) -> str:
    """Join HTML. The classes keep MathJax from reading a `$` in a name as mathematics."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def html_text(text: str) -> str:
    """Return text as a paragraph, escaped."""
    return f"<p>{escape(text)}</p>"


def html_table(headers: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> str:
    """Return a table, escaped, whose first `text_columns` are set left and the rest right."""

    def line(tag: str, cells: Sequence[str]) -> str:
        sides = ("left" if index < text_columns else "right" for index in range(len(cells)))
        pairs = zip(sides, map(escape, cells), strict=True)
        return "".join(f'<{tag} style="text-align:{side}">{text}</{tag}>' for side, text in pairs)

    body = "".join(f"<tr>{line('td', row)}</tr>" for row in rows)
    return f"<table><thead><tr>{line('th', headers)}</tr></thead><tbody>{body}</tbody></table>"


def html_figure(figure: Any, description: str) -> str:
    """Embed a matplotlib figure as PNG, which notebooks show even when they are not trusted."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure.savefig(buffer, format="png", dpi=100)
    source = f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"
    return f'<p><img src="{source}" alt="{escape(description)}" style="max-width:100%"></p>'


def html_sketch(draw: Callable[[Any], None], height: float, description: str) -> str:
    """Embed what a function draws on fresh axes."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, height), layout="constrained")
    axes = figure.add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    draw(axes)
    return html_figure(figure, description)
