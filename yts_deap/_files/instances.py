"""Instance files: JSON, workbooks and folders of CSV tables."""

from __future__ import annotations

from pathlib import Path
from typing import Unpack

from yts_deap._base.disk import PathLike
from yts_deap._base.documents import naming_source, read_document, write_document
from yts_deap._base.errors import InputError, suggest
from yts_deap._model.instance import INSTANCE_FORMAT, INSTANCE_VERSION, Instance
from yts_deap._tables.schema.layout import WORKBOOK_SUFFIXES, holds_tables, is_table_folder
from yts_deap._tables.schema.options import ReadOptions


def read_instance(path: PathLike, **options: Unpack[ReadOptions]) -> Instance:
    """Read JSON, a workbook, a folder of CSV tables, or one CSV table of requests.

    The keywords match the options of `yts solve`. `slots`, `locations`, `times`, `distances` and
    `settings` are the files of single tables, and `trucks` is a file or a count. `speed`, `metric`,
    `delay_weight` and `travel_weight` override the instance's own. `columns` maps our column names
    to yours. `encoding`, `decimal`, `dates`, `time_unit`, `start` and `day_starts` settle what a
    table leaves open.

    Ignored columns and sheets give a warning. An `InputError` names the file, place and cause.
    """
    known = ReadOptions.__annotations__
    for name in options.keys() - known:
        raise TypeError(f"read_instance() has no option {name!r}{suggest(name, known)}")
    given = {name: value for name, value in options.items() if value is not None}
    if holds_tables(Path(path)):
        from yts_deap._tables.reading.instance import read_tables

        return read_tables(Path(path), given)

    fields = read_document(path, INSTANCE_FORMAT, INSTANCE_VERSION)
    with naming_source(path):
        instance = Instance.from_dict({"name": Path(path).stem} | fields)
        if not given:
            return instance

        from yts_deap._tables.reading.overrides import override_json

        return override_json(instance, given)


def read_instances(path: PathLike) -> list[Instance]:
    """Read one instance, or all those in a folder, in the order of their file names.

    A folder with a `requests.csv` is one instance. Other loose CSV files are not instances.
    """
    if not Path(path).is_dir() or is_table_folder(Path(path)):
        return [read_instance(path)]
    entries = sorted(entry for entry in Path(path).iterdir() if _is_instance(entry))
    if not entries:
        raise InputError("holds no instances", str(path))
    return [read_instance(entry) for entry in entries]


def _is_instance(entry: Path) -> bool:
    # Excel keeps a lock file named "~$..." beside an open workbook.
    if entry.name.startswith((".", "~$")):
        return False
    if entry.is_dir():
        return is_table_folder(entry)
    return entry.suffix.lower() in (".json", *WORKBOOK_SUFFIXES)


def write_instance(instance: Instance, path: PathLike) -> None:
    """Write a workbook to a path in `.xlsx`, CSV tables to a folder, and otherwise JSON.

    A path with no suffix is taken for a folder.
    """
    target = Path(path)
    if holds_tables(target) or not (target.suffix or target.exists()):
        from yts_deap._tables.writing.instance import write_tables

        write_tables(instance, target)
    else:
        write_document(path, INSTANCE_FORMAT, instance.format_version, instance.to_dict())
