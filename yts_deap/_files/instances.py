"""Instance files: JSON, workbooks and folders of CSV tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Unpack

from yts_deap._base.disk import PathLike
from yts_deap._base.documents import naming_source, read_document, write_document
from yts_deap._base.errors import InputError
from yts_deap._model.instance import INSTANCE_FORMAT, INSTANCE_VERSION, Instance
from yts_deap._tables.schema.layout import (
    WORKBOOK_SUFFIXES,
    holds_tables,
    is_table_folder,
    table_named,
    text_files,
)
from yts_deap._tables.schema.mapping import gather_options, naming_mapping
from yts_deap._tables.schema.options import ReadOptions, changes_among, table_options
from yts_deap._tables.sheets.problems import LayoutError, warn


def read_instance(path: PathLike, **options: Unpack[ReadOptions]) -> Instance:
    """Read JSON, a workbook, a folder of CSV tables, or one CSV table of requests.

    Columns and sheets that are ignored give a warning.

    Args:
        path: The file or folder.
        **options: The options of `yts solve` for reading. None is the same as leaving one out.

    Keyword Args:
        mapping: A TOML file of any of the other options, such as `draft_mapping` makes.
        trucks: The number of trucks, or the file of their table.
        slots: The file of the table of slots.
        locations: The file of the coordinates of named places.
        cranes: The file of the table of cranes.
        stock: The file of the containers that are in the slots already.
        times: The file of the travel times, as a matrix or a list of pairs.
        distances: The file of the distances, in the same forms. They need a speed.
        gantry: The file of the times of the cranes' moves between their places.
        settings: The file of the table of settings.
        speed: The trucks' speed, in m/s or as text with a unit, in place of the instance's own.
        metric: "euclidean" or "manhattan", in place of the instance's own.
        weights: The weights to change, by the names of their terms.
        delay_weight: The same as `weights={"delay": ...}`.
        travel_weight: The same as `weights={"travel": ...}`.
        handover: How long a crane holds a truck, where no table says.
        recovery: How long a crane is busy after that, where no table says.
        dig: How long a crane needs for each container above one, where no table says.
        sheets: The sheet or file that holds each table, as in `{"requests": "Orders"}`.
        columns: The header of each field, as in `{"due": "ETD"}`. An empty one ignores the field.
        values: What the codes in a column mean, as in `{"type.1": "discharge"}`.
        match: Columns of the requests, such as "Size", of which slots or trucks list the values
            that they accept. "Size=Length" is for a table that calls it otherwise.
        keep: Further columns of the requests to keep as attributes, which lists and pages show.
        container: The column that names a request's container, if its id does not. The moves of
            one container follow each other, and its first takes it from the stock.
        length_unit: The unit of coordinates whose header gives none.
        time_unit: The unit of times whose header gives none.
        encoding: The code page of CSV files that are not Unicode.
        decimal: "point" or "comma", which settles what 1,234 means.
        dates: "day-first", "month-first" or "year-first".
        start: The clock time or date at which work begins. By default the first earliest time.
        day_starts: The clock time before which times are on the next day.

    Returns:
        The instance.

    Raises:
        InputError: If anything is wrong or in doubt. It names the file, the place and the cause.
        TypeError: If an option is unknown.
    """
    with naming_mapping(options):
        return _read(Path(path), gather_options(options))


def _read(path: Path, options: Mapping[str, Any]) -> Instance:
    try:
        if holds_tables(path):
            from yts_deap._tables.reading.instance import read_tables

            return read_tables(path, options)
    except LayoutError as error:
        error.path = path
        raise
    except OSError as error:
        # Even asking whether a path is a folder fails if it is too long, or in a closed folder.
        raise InputError(f"cannot be read: {error.strerror}", str(error.filename or path)) from None

    fields = read_document(path, INSTANCE_FORMAT, INSTANCE_VERSION)
    with naming_source(path):
        return _changed(Instance.from_dict({"name": path.stem} | fields), options)


def change_instance(instance: Instance, **options: Unpack[ReadOptions]) -> Instance:
    """Apply the options that need no tables, such as `weights`, and refuse the others."""
    with naming_mapping(options):
        return _changed(instance, gather_options(options))


def _changed(instance: Instance, options: Mapping[str, Any]) -> Instance:
    if not options:
        return instance

    from yts_deap._tables.reading.overrides import override_json

    return override_json(instance, options)


def read_instances(path: PathLike, **options: Unpack[ReadOptions]) -> list[Instance]:
    """Read one instance, or all those in a folder, in the order of their file names.

    A folder with a `requests.csv` is one instance. Other loose CSV files are instances if an option
    says how to read tables, or the folder has no others.

    Args:
        path: An instance, or a folder of them.
        **options: Those of `read_instance`, which apply to each.

    Returns:
        At least one instance.

    Raises:
        InputError: If the folder holds no instance, or one cannot be read.
        TypeError: If an option is unknown.
    """
    with naming_mapping(options):
        return _read_all(Path(path), gather_options(options), bool(options.get("mapping")))


def _read_all(folder: Path, given: dict[str, Any], has_mapping: bool) -> list[Instance]:
    sheets, changes = given.get("sheets"), changes_among(given)
    if not folder.is_dir() or is_table_folder(folder, sheets):
        return [_read(folder, given)]
    entries = [entry for entry in folder.iterdir() if _is_instance(entry, sheets)]
    shared = {file.resolve() for file in table_options(given).values()}
    if given != changes or has_mapping or (given and not entries):
        entries += _loose_exports(folder, shared)
    entries = sorted(entry for entry in entries if entry.resolve() not in shared)
    if not entries:
        advice = "; its CSV files count once --mapping or --trucks is given"
        raise InputError("holds no instances" + advice * bool(text_files(folder)), str(folder))
    has_tables = any(map(holds_tables, entries))
    return [_read(e, given if holds_tables(e) or not has_tables else changes) for e in entries]


def _is_instance(entry: Path, sheets: Mapping[str, str] | None) -> bool:
    # Excel keeps a lock file named "~$..." beside an open workbook.
    if entry.name.startswith((".", "~$")):
        return False
    if entry.is_dir():
        return is_table_folder(entry, sheets)
    return entry.suffix.lower() in (".json", *WORKBOOK_SUFFIXES)


def _loose_exports(folder: Path, shared: set[Path]) -> Iterator[Path]:
    for file in text_files(folder):
        if table := table_named(file.stem):
            if file.resolve() not in shared:
                warn(str(file), f"ignored; to use it for every instance, pass it as --{table}")
        elif file.stem.lower() not in ("reference", "readme"):
            yield file


def draft_mapping(path: PathLike, folder: PathLike = ".", **options: Unpack[ReadOptions]) -> str:
    """Draft a mapping for an export, which lists its sheets and columns with sample values.

    Args:
        path: A workbook, a CSV file, or a folder of CSV files.
        folder: Where the mapping will be saved, since the files that it names are relative to that.
        **options: Those of `read_instance` that are known already.

    Returns:
        TOML with the options given, and guesses at the rest, each marked as one.

    Raises:
        InputError: If the export cannot be opened, or is JSON.
        TypeError: If an option is unknown.
    """
    from yts_deap._tables.drafting.draft import draft

    if not holds_tables(Path(path)):
        raise InputError("a mapping is for a workbook or CSV files", str(path))
    return draft(Path(path), gather_options(options), Path(folder))


def write_instance(instance: Instance, path: PathLike) -> None:
    """Write a workbook to a path in `.xlsx`, CSV tables to a folder, and otherwise JSON.

    It is written in the lowest version of the format that holds it.

    Args:
        instance: The instance.
        path: The file or folder. One with no suffix is taken for a folder.

    Raises:
        InputError: If it cannot be written, or the folder holds tables that would be read with it.
    """
    target = Path(path)
    if holds_tables(target) or not (target.suffix or target.exists()):
        from yts_deap._tables.writing.instance import write_tables

        write_tables(instance, target)
    else:
        write_document(path, INSTANCE_FORMAT, instance._format_version, instance.to_dict())
