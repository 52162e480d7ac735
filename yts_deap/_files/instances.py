"""Instance files."""

from __future__ import annotations

from pathlib import Path

from yts_deap._errors import InputError
from yts_deap._files.disk import PathLike
from yts_deap._files.documents import naming_source, read_document, write_document
from yts_deap._model.instance import INSTANCE_FORMAT, INSTANCE_VERSION, Instance


def read_instance(path: PathLike) -> Instance:
    """Read an instance, or raise an `InputError` that names the file, the place and the cause."""
    fields = read_document(path, INSTANCE_FORMAT, INSTANCE_VERSION)
    with naming_source(path):
        return Instance.from_dict({"name": Path(path).stem} | fields)


def read_instances(path: PathLike) -> list[Instance]:
    """Read one instance, or all those in a folder, in the order of their file names."""
    if not Path(path).is_dir():
        return [read_instance(path)]
    instances = [read_instance(file) for file in sorted(Path(path).glob("*.json"))]
    if not instances:
        raise InputError("holds no instances", str(path))
    return instances


def write_instance(instance: Instance, path: PathLike) -> None:
    """Write an instance."""
    write_document(path, INSTANCE_FORMAT, INSTANCE_VERSION, instance.to_dict())
