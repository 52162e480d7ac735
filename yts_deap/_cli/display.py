"""What commands print: results on standard output, progress on standard error."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from time import monotonic

from rich import box
from rich.console import Console, JustifyMethod
from rich.table import Table

from yts_deap._kernels.progress import watching_compilation
from yts_deap._model.instance import Instance
from yts_deap._model.schedule import Schedule
from yts_deap._pages.summary import summarise
from yts_deap._search.result import Progress, Result

_SECONDS_BETWEEN_UPDATES = 0.1
_PIPE_WIDTH = 200
_COLUMN_GAP = 3
_LEAST_TEXT_WIDTH = 12


def console(*, stderr: bool = False) -> Console:
    """Return a console on which users' text stays text, whatever brackets it holds."""
    made = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not made.is_terminal:
        made.width = _PIPE_WIDTH
    return made


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1
) -> None:
    """Print a table whose first columns are text and whose others are numbers.

    Rather than break a number, it goes on in a further table, which repeats the first column.

    Args:
        headers: The columns' titles.
        rows: The cells, already as text.
        text_columns: How many columns hold text.
    """
    screen, columns = console(), list(zip(headers, *rows, strict=True))
    widths = [max(map(len, cells)) for cells in columns]
    widths[:text_columns] = [min(width, _LEAST_TEXT_WIDTH) for width in widths[:text_columns]]
    parts = [[0]]
    for index in range(1, len(columns)):
        needed = sum(widths[each] + _COLUMN_GAP for each in parts[-1]) + widths[index]
        if index >= text_columns and needed > screen.width:
            parts.append([0])
        parts[-1].append(index)
    for part in parts:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for index in part:
            is_text = index < text_columns
            is_whole = not is_text and widths[index] <= screen.width // 2
            justify: JustifyMethod = "left" if is_text else "right"
            table.add_column(headers[index], justify=justify, overflow="fold", no_wrap=is_whole)
        for row in zip(*(columns[index][1:] for index in part), strict=True):
            table.add_row(*row)
        if part is not parts[0]:
            print()
        screen.print(table)


def print_facts(facts: Iterable[tuple[str, str]]) -> None:
    """Print each label and its text on a line, in two columns."""
    for label, text in facts:
        print(f"{label:<14}{text}")


def describe_effort(result: Result) -> str:
    """Return a search's seed, generations and seconds, in words."""
    return f"seed {result.seed}, {result.generations:,} generations, {result.seconds:.1f} s"


def print_schedule(
    schedule: Schedule, instance: Instance, facts: Iterable[tuple[str, str]] = ()
) -> None:
    """Print the objective, any further facts, the totals, and each truck's and crane's work."""
    print_facts(
        [("Instance", schedule.instance), ("Objective", f"{schedule.objective:.4f}"), *facts]
    )
    totals, listings = summarise(schedule, instance)
    print_facts(totals)
    for listing in listings:
        print()
        print_table(listing.headers, listing.rows, listing.text_columns)
        if listing.note:
            print(listing.note)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float | None, str], None]]:
    """Show a live bar, on a terminal only. Yields `update(fraction done or None, status)`."""
    screen = console(stderr=True)
    if not screen.is_terminal:
        yield lambda fraction, status: None
        return
    from rich import progress

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(bar_width=20),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("{task.fields[status]}", markup=False),
        console=screen,
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task(label, total=None, status="")

    def update(fraction: float | None, status: str) -> None:
        bar.update(task, total=None if fraction is None else 1, completed=fraction, status=status)

    compilation = bar.add_task("compiling", total=1, status="", visible=False)

    def show_compilation(fraction: float | None, status: str) -> None:
        bar.update(task, visible=fraction is None)
        bar.update(compilation, visible=fraction is not None, completed=fraction, status=status)

    with bar, watching_compilation(show_compilation):
        yield update


@contextmanager
def search_bar(label: str) -> Iterator[Callable[[Progress], None]]:
    """Yield a callback for `solve` that drives a progress bar."""
    next_update = 0.0

    def show(now: Progress) -> None:
        nonlocal next_update
        if monotonic() >= next_update:
            next_update = monotonic() + _SECONDS_BETWEEN_UPDATES
            update(now.fraction, f"generation {now.generation:,}, best {now.objective:,.2f}")

    with progress_bar(label) as update:
        yield show


@contextmanager
def series_bar(searches: int) -> Iterator[Callable[[int, str, Progress], None]]:
    """Yield `show(searches done, label, progress)`, which drives one bar over several searches."""
    with progress_bar("searching") as update:
        yield lambda done, label, now: update((done + (now.fraction or 0)) / searches, label)
