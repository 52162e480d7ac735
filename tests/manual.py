"""Run a page's commands, and set the output that it shows against what they print.

An indented block right after an `sh` block is an excerpt of what its last command prints. A line
of `...` stands for lines that are left out, and a line that ends in `...` for one that goes on, as
with a duration. The excerpt must repeat exactly, unless the command has `--time-limit`.

As a script, this rewrites the excerpts and the pictures of the pages that are named, or of all.
"""

import re
import shlex
import shutil
import sys
import tempfile
import textwrap
from difflib import SequenceMatcher
from itertools import dropwhile
from pathlib import Path

from support import ROOT, run_yts

README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").glob("*.md"))]
# Every command of these runs. Elsewhere, one with no output shown may name files of the reader's.
TUTORIALS = ("README.md", "planner.md", "researcher.md", "replanning.md")
_SESSION = re.compile(r"^```sh\n((?:(?!```).*\n)*)```\n(?:\n((?:    .*\n|\n(?=    ))+))?", re.M)
_WIDTH = 116
_SEARCH = ["--generations", 1]
_BRIEF = dict.fromkeys(["solve", "fleet", "replan", "evolve"], _SEARCH) | {
    "compare": [*_SEARCH, "--repeats", 1],
    "ablate": [*_SEARCH, "--repeats", 1],
    "simulate": ["--repeats", 2, "--workers", 1],
    "tune": [*_SEARCH, "--trials", 2],
}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


def copy_examples(folder):
    shutil.copytree(ROOT / "examples", folder / "examples")
    return folder


def has_commands_to_run(page):
    sessions = _SESSION.finditer(page.read_text("utf-8"))
    return page.name in TUTORIALS or any(map(_is_compared, sessions))


def _is_compared(session):
    return bool(session[2]) and "--time-limit" not in _commands(session)[-1]


def _commands(session):
    return session[1].replace("\\\n", "").splitlines()


def with_fresh_output(page, folder):
    """Run a page's commands in a folder, and return its text with what they print today."""
    (folder / "ideas.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")

    def renewed(session):
        is_compared = _is_compared(session)
        if is_compared or page.name in TUTORIALS:
            lines = [line for line in _commands(session) if line.startswith("yts ")]
            outputs = [_run(line, folder, is_brief=not is_compared) for line in lines]
        if not is_compared:
            return session[0]
        shown = [line[4:] for line in session[2].splitlines()]
        fresh = textwrap.indent("\n".join(excerpt(outputs[-1], shown)), "    ")
        return f"```sh\n{session[1]}```\n\n{fresh}\n"

    return _SESSION.sub(renewed, page.read_text("utf-8"))


def _run(line, folder, is_brief):
    command, _, file = line.partition(" > ")
    _, name, *arguments = shlex.split(command, comments=True)
    printed = run_yts(name, *arguments, *(_BRIEF.get(name, []) if is_brief else []), cwd=folder)
    assert printed.stdout, line
    if file:
        (folder / file).write_text(printed.stdout, encoding="utf-8")
    return printed.stdout


def excerpt(printed, shown):
    """Return the lines that are printed today in the place of those that are shown."""
    lines = [
        part.rstrip()
        for line in printed.splitlines()
        for part in (textwrap.wrap(line, _WIDTH) if line.endswith(".") else [line])
    ]
    for start in (line[:-3] for line in shown if line.endswith("...") and line != "..."):
        lines = [f"{start}..." if line.startswith(start) else line for line in lines]
    fresh, rest = [], lines
    for passage in re.split(r"^(\.\.\.)$\n?", "\n".join(shown), flags=re.M):
        if passage == "...":
            fresh.append(passage)
        elif old := _still_printed(passage.splitlines(), rest):
            first = _likest(old[0], rest, 0)
            last = first + _likest(old[-1], rest[first:], len(old) - 1) if old[1:] else first
            fresh, rest = fresh + rest[first : last + 1], rest[last + 1 :]
    return fresh


def _still_printed(passage, lines):
    """Drop a passage's first lines while nothing like them is printed any more."""
    return list(dropwhile(lambda old: all(_likeness(old, new) < 0.3 for new in lines), passage))


def _likest(old, lines, usual_index):
    def rank(index):
        return lines[index] == old, _likeness(old, lines[index]), -abs(index - usual_index)

    return max(range(len(lines)), key=rank)


def _likeness(*lines):
    """Compare two lines by their words, taking all numbers for the same."""
    return SequenceMatcher(None, *(re.sub(r"[\d.,−-]*\d", "0", x).split() for x in lines)).ratio()


def refresh(page):
    """Rewrite a page's output, and each picture whose name one of its commands writes first."""
    old = page.read_text("utf-8")
    with tempfile.TemporaryDirectory() as name:
        folder = copy_examples(Path(name))
        page.write_text(new := with_fresh_output(page, folder), "utf-8")
        for picture in re.findall(r"\]\((images/[^)]*)\)", new):
            if made := list(folder.rglob(Path(picture).name)):
                first = min(made, key=lambda file: file.stat().st_mtime)
                shutil.copy(first, page.parent / picture)
    print(page.name, "is as it was." if new == old else "has changed: read the text around it.")


if __name__ == "__main__":
    for each in map(Path, sys.argv[1:]) if sys.argv[1:] else filter(has_commands_to_run, PAGES):
        refresh(each)
