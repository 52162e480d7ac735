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

    The keywords match the options of `yts solve`. `slots`, `locations`, `cranes`, `stock`, `times`,
    `distances` and `settings` are the files of single tables, and `trucks` is a file or a count.
    `speed`, `metric` and `weights` override the instance's own. `sheets`, `columns` and `values`
    map our names to yours. `length_unit`, `time_unit`, `encoding`, `decimal`, `dates`, `start`,
    `day_starts`, `handover` and `recovery` settle what a table leaves open. `mapping` is a TOML
    file of any of these, such as `draft_mapping` makes.

    Ignored columns and sheets give a warning. An `InputError` names the file, place and cause.
    """
    with naming_mapping(options):
        return _read(Path(path), gather_options(options))


def _read(path: Path, options: Mapping[str, Any]) -> Instance:
    if holds_tables(path):
        from yts_deap._tables.reading.instance import read_tables

        try:
            return read_tables(path, options)
        except LayoutError as error:
            error.path = path
            raise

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

    The keywords are those of `read_instance`. A folder with a `requests.csv` is one instance. Other
    loose CSV files are instances if a keyword says how to read tables, or the folder has no others.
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
    """Return a mapping to start from, as TOML: the options given, and guesses at the rest.

    It lists the export's sheets and columns with sample values. `folder` is where it will be saved,
    since the files that it names are relative to that.
    """
    from yts_deap._tables.drafting.draft import draft

    if not holds_tables(Path(path)):
        raise InputError("a mapping is for a workbook or CSV files", str(path))
    return draft(Path(path), gather_options(options), Path(folder))


def write_instance(instance: Instance, path: PathLike) -> None:
    """Write a workbook to a path in `.xlsx`, CSV tables to a folder, and otherwise JSON.

    A path with no suffix is taken for a folder.
    """
    target = Path(path)
    if holds_tables(target) or not (target.suffix or target.exists()):
        from yts_deap._tables.writing.instance import write_tables

        write_tables(instance, target)
    else:
        write_document(path, INSTANCE_FORMAT, instance._format_version, instance.to_dict())
