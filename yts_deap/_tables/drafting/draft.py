"""Write what an export holds, and our guesses at it, as a mapping to start from."""

from __future__ import annotations

import json
import os
import re
import warnings
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from yts_deap._base.errors import InputError
from yts_deap._tables.cells.cell import Cell, Unreadable
from yts_deap._tables.cells.labels import fold, split_label
from yts_deap._tables.cells.names import code_of
from yts_deap._tables.drafting.guesses import Sample, guess_columns, guess_tables, guess_type
from yts_deap._tables.finding.sources import Source
from yts_deap._tables.finding.table import Column, Table
from yts_deap._tables.schema.fields import FIELDS, LIGHTEST_BOX, REQUEST_TYPES, whole_field
from yts_deap._tables.schema.layout import MOST_ROWS, TABLES, table_named, text_files
from yts_deap._tables.schema.mapping import MAPPING_FORMAT, MAPPING_VERSION
from yts_deap._tables.schema.options import PAIRS, table_options
from yts_deap._tables.schema.vocabulary import Vocabulary
from yts_deap._tables.sheets.grid import Grid
from yts_deap._tables.sheets.problems import Problems

_MOST_SHEETS = 30
_MOST_COLUMNS = 80
_MOST_CODES = 12
_NEEDS_TYPE = "needed: load, discharge or move"
# No yard is this many metres wide.
_WIDEST_YARD = 20_000


def draft(path: Path, options: Mapping[str, Any], folder: Path) -> str:
    """Return TOML that holds the options given. Its paths are relative to `folder`."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return _Draft(path, options, folder).text()


class _Draft:
    def __init__(self, path: Path, options: Mapping[str, Any], folder: Path) -> None:
        self._path, self._options, self._folder = path, options, folder
        self._vocabulary = Vocabulary(options)
        self._sections: dict[str, list[str]] = {section: [] for section in ("", *PAIRS)}
        self._coordinates: list[list[float]] = []
        self._fields: set[str] = set()
        # By table and key, the columns that are neither read nor guessed.
        self._left: dict[str, dict[str, Sample]] = defaultdict(dict)
        for name, value in options.items():
            if name in PAIRS:
                self._sections[name] += [_line(key, _plain(each)) for key, each in value.items()]
            else:
                is_file = name in table_options(options)
                self._sections[""].append(_line(name, self._relative(value) if is_file else value))

    def text(self) -> str:
        grids = self._grids()
        for name in (name for name in FIELDS if name in grids):
            self._describe(Table(name, grids[name], self._vocabulary, Problems(), grids))
        self._add_classes()
        self._add_settings(grids)
        lines = [
            f"# How to read {_brief(self._path.name, 60)} and exports like it, for --mapping.",
            '# Check each line that is marked "guess". A line that begins with # is not read.',
            _line("format", MAPPING_FORMAT),
            _line("version", MAPPING_VERSION),
        ]
        for section, entries in self._sections.items():
            lines += ["", f"[{section}]", *entries] if section and entries else entries
        return "\n".join(lines) + "\n"

    def _relative(self, file: Path) -> str:
        try:
            return Path(os.path.relpath(file, self._folder)).as_posix()
        except ValueError:
            # On Windows, no relative path leads to another drive.
            return file.resolve().as_posix()

    def _open(self, path: Path) -> Source:
        return Source(path, self._options.get("encoding"), self._vocabulary.is_header)

    def _grids(self) -> dict[str, Grid]:
        """Return the tables that are given or named, and then those that are guessed."""
        source, chosen = self._open(self._path), self._options.get("sheets", {})
        grids = {}
        for table, file in table_options(self._options).items():
            other = self._open(file)
            wanted = [n for n in other.loaders if table_named(n) == table or n == chosen.get(table)]
            grids[table] = other.loaders[[*wanted, *other.loaders][0]](MOST_ROWS[table])
        left = {}
        for name, load in list(source.loaders.items())[:_MOST_SHEETS]:
            grid, title = load(MOST_ROWS["stock"]), source.title(name)
            tables = [t for t, each in chosen.items() if fold(each) in (fold(name), fold(title))]
            named = "requests" if source.is_one_table else table_named(title)
            tables = tables or ([named] if named and named not in chosen else [])
            grids = dict.fromkeys(tables, grid) | grids
            if not tables and grid.filled_rows():
                left[name] = grid
        self._guess_sheets(left, grids)
        if source.is_one_table:
            self._guess_files(grids)
        return {table: grid for table, grid in grids.items() if grid.filled_rows()}

    def _guess_sheets(self, left: dict[str, Grid], grids: dict[str, Grid]) -> None:
        lines = self._sections["sheets"]
        longest_first = sorted(left, key=lambda name: -len(left[name].rows))
        guesses = {name: guess_tables(left[name].name) for name in longest_first}
        if left and not any("requests" in tables for tables in guesses.values()):
            unknown = [name for name, tables in guesses.items() if not tables]
            guesses[[*unknown, *guesses][0]].insert(0, "requests")
        for name, tables in guesses.items():
            grid = left[name]
            table = next((table for table in tables if table not in grids), None)
            headers = _examples(max(grid.rows[:10], key=lambda row: len(row) - row.count("")), 6)
            if table:
                grids[table] = grid
                lines.append(_line(table, name, f"guess: {headers}"))
            else:
                lines.append(f"# {_line('?', name, headers)}")
        if left:
            lines.append(f"# The tables are {', '.join(TABLES)}.")

    def _guess_files(self, grids: dict[str, Grid]) -> None:
        """Look for the other tables beside a loose file: jobs-places.csv, or places.csv."""
        for file in text_files(self._path.parent):
            rest = file.stem.removeprefix(self._path.stem)
            is_related = rest != file.stem or (file.stem.isalpha() and file != self._path)
            for table in guess_tables(rest)[:1] if is_related else ():
                if table not in grids and table not in self._options:
                    try:
                        grids[table] = self._open(file).loaders[file.name](MOST_ROWS[table])
                    except InputError:
                        continue
                    self._sections[""].append(_line(table, self._relative(file), "guess"))

    def _describe(self, table: Table) -> None:
        read = {c.position: field for field, columns in table.columns.items() for c in columns}
        chosen = self._choose_among_contested(table)
        read = {at: field for at, field in read.items() if field not in chosen.values()}
        read = {c.position: "an attribute" for own in table.classes.values() for c in own} | read
        read |= {at: f for f, own in table.columns.items() for c in own for at in c.parts}
        samples = {
            at: Sample(header, [c for r in table.rows if (c := table.grid.cell(r, at)) != ""])
            for at, header in enumerate(table.headers[:_MOST_COLUMNS])
            if header
        }
        unread = [sample for at, sample in samples.items() if at not in read]
        known = {
            *table.columns,
            *(f for f in FIELDS[table.name] if self._vocabulary.ignores(table.name, f)),
        }
        guesses = guess_columns(table.name, unread, known, len(table.rows)) | chosen
        lines = self._sections["columns"]
        ours = ", ".join(dict.fromkeys(map(whole_field, FIELDS[table.name])))
        lines += [*([""] if lines else []), f"# {table.name}: ours are {ours}"]
        for at, sample in samples.items():
            field, examples = read.get(at) or guesses.get(sample.header), _examples(sample.cells)
            sharing = [header for header, guess in guesses.items() if guess == field]
            is_mass = read.get(at) == "weight" and fold(sample.header) == "weight"
            if (
                is_mass
                and not self._vocabulary.chooses("requests", "weight")
                and min(sample.numbers, default=0) >= LIGHTEST_BOX
            ):
                lines.append(_line("requests.weight", "", f"guess: a mass, to ignore: {examples}"))
            elif at in read:
                lines.append(f"# {_value(sample.header)} is read as {field}: {examples}")
            elif field is None:
                self._left[table.name][split_label(sample.header).key] = sample
                lines.append(f"# {_line(f'{table.name}.?', sample.header, examples)}")
            elif sharing[0] == sample.header:
                headers = sharing if sharing[1:] else sample.header
                lines.append(_line(f"{table.name}.{field}", headers, f"guess: {examples}"))
            else:
                lines.append(f"#   with {_value(sample.header)}: {examples}")
            self._fields.add(field or "")
            has_unit = any(column.unit for column in table.columns.get(read.get(at, ""), ()))
            if field and field != whole_field(field) and not has_unit and "[" not in sample.header:
                self._coordinates.append(sample.numbers)
            if field == "type":
                self._list_codes(sample)

    def _choose_among_contested(self, table: Table) -> dict[str, str]:
        """Of several columns that would be one field, guess the one with the most values."""

        def variety(column: Column) -> int:
            return len({table.grid.cell(row, column.position) for row in table.rows})

        return {
            max(table.columns[field], key=variety).header: field
            for field in table.contested
            if not self._vocabulary.chooses(table.name, field)
        }

    def _list_codes(self, sample: Sample) -> None:
        known = {*REQUEST_TYPES, *self._vocabulary.codes("requests", "type", sample.header)}
        codes = [code for code in dict.fromkeys(map(code_of, sample.cells)) if code not in known]
        for code in codes[:_MOST_CODES]:
            guess = guess_type(code)
            line = _line(f"type.{code}", guess or "?", "guess" if guess else _NEEDS_TYPE)
            self._sections["values"].append(line if guess else f"# {line}")

    def _add_classes(self) -> None:
        """Guess that a column which the requests share with slots or trucks is a class."""
        theirs = self._left["slots"] | self._left["trucks"]
        shared: list[str] = []
        others: list[str] = []
        for key, sample in self._left["requests"].items():
            values = set(map(code_of, sample.cells))
            is_shared = key in theirs and any(
                values.intersection(re.split(r"[,;|/ ]+", code_of(cell)))
                for cell in theirs[key].cells
            )
            (shared if is_shared else others).append(sample.header)
        if shared and "match" not in self._options:
            self._sections[""].append(_line("match", shared, "guess: what slots or trucks accept"))
        if others and "keep" not in self._options:
            self._sections[""].append(f"# {_line('keep', others, 'to show them on the lists')}")

    def _add_settings(self, grids: Mapping[str, Grid]) -> None:
        lines, given = self._sections[""], self._options
        if not grids.keys() & {"trucks", "settings"} and "trucks" not in given:
            lines.append("# trucks = 4  # needed, here or as --trucks: how many there are")
        width = max((max(axis) - min(axis) for axis in self._coordinates if axis), default=0)
        if "length_unit" not in given and (width > _WIDEST_YARD or 0 < width < 1):
            unit = "degrees" if width < 1 else "mm"
            lines.append(_line("length_unit", unit, f"guess: the places span {width:,.6g}"))
        if "speed" not in given:
            need = "needed for distances" if "distances" in grids else "the default is 40 km/h"
            lines.append(f'# speed = "20 km/h"  # {need}')
        has_cranes = "cranes" in grids or self._fields & {"sequence", "crane_capacity"}
        if has_cranes and "handover" not in (*self._fields, *given):
            lines.append("# handover = 60  # the seconds for which a crane holds a truck")
        if "due" not in self._fields and "makespan" not in given.get("weights", {}):
            self._sections["weights"].append("# makespan = 1  # with no due times, to finish early")


def _plain(value: object) -> object:
    """Return the one header of a `--column` that was not repeated."""
    return value[0] if isinstance(value, list) and len(value) == 1 else value


def _line(key: str, value: object, comment: str = "") -> str:
    text = f"{key if key.isascii() and key.isidentifier() else _value(key)} = {_value(value)}"
    return f"{text}  # {comment}" if comment else text


def _value(value: object) -> str:
    """JSON's strings, numbers and lists are TOML's too."""
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")


def _examples(cells: list[Cell], most: int = 3) -> str:
    texts = (cell.shown if isinstance(cell, Unreadable) else _text(cell) for cell in cells[:200])
    return (
        ", ".join(_brief(text, 24) for text in list(dict.fromkeys(texts))[:most] if text) or "empty"
    )


def _text(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def _brief(text: str, width: int) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return printable if len(printable) <= width else printable[: width - 3] + "..."
