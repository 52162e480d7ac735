"""The errors that users meet, and the wording that they share."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

MAX_PROBLEMS_SHOWN = 20
# Beyond this, a search for the nearest name would hold up the message.
_MAX_NAMES_SEARCHED = 5_000


class Problem(NamedTuple):
    """One fault in some input: the keys and indices that lead to it, and its cause.

    Attributes:
        path: The keys and indices, from the outside in. Empty if the fault has no place.
        cause: What is wrong, in words.
    """

    path: tuple[str | int, ...]
    cause: str

    def __str__(self) -> str:
        place = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in self.path)
        return f"{place.removeprefix('.')}: {self.cause}" if place else self.cause


class InputError(ValueError):
    """An instance, recipe, file or argument that cannot be used.

    Its text has a line for each of the first twenty problems.

    Args:
        problems: One cause in words, or several problems, each with its place.
        source: The file or option that holds them, if that is known.

    Attributes:
        problems: Each problem, with a `path` of keys and indices and a `cause`.
        source: As given.
    """

    def __init__(self, problems: str | Sequence[Problem], source: str | None = None) -> None:
        super().__init__(problems, source)
        self.problems = (Problem((), problems),) if isinstance(problems, str) else tuple(problems)
        self.source = source

    def __str__(self) -> str:
        prefix = f"{self.source}: " if self.source else ""
        lines = [f"{prefix}{problem}" for problem in self.problems[:MAX_PROBLEMS_SHOWN]]
        if len(self.problems) > MAX_PROBLEMS_SHOWN:
            lines.append(f"{prefix}and more problems")
        return "\n".join(lines)


class SolutionError(InputError):
    """A well-formed solution that breaks a constraint or misreports a figure.

    It has the arguments and attributes of `InputError`.
    """


class ChromosomeError(ValueError):
    """An individual that encodes no schedule of the instance."""


def suggest(name: object, known: Iterable[str]) -> str:
    """Return "; did you mean ...?" with the nearest known name, or nothing.

    Args:
        name: What the user wrote.
        known: The names that would be right. Case is ignored.
    """
    by_folded = {other.casefold(): other for other in islice(known, _MAX_NAMES_SEARCHED)}
    nearest = difflib.get_close_matches(str(name)[:100].casefold(), by_folded, n=1)
    return f"; did you mean {by_folded[nearest[0]]!r}?" if nearest else ""


def shorten(value: object, width: int = 60) -> str:
    """Return the repr of a value, cut to `width` characters for a message."""
    text = repr(value)
    return text if len(text) <= width else text[: width - 3] + "..."
