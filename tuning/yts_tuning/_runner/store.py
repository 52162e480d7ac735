"""`runs.db`, which takes each run as it finishes, and `runs.csv`, which lists them for people."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from yts_deap import InputError
from yts_deap._base.csv_output import format_csv
from yts_deap._base.disk import PathLike, write_atomically
from yts_deap._base.documents import naming_source, strip_header
from yts_tuning._runner.jobs import RunRecord

STORE_NAME = "runs.db"
STORE_VERSION = 1
CSV_VERSION = 1
_CSV_FIELDS = (
    *("recipe", "instance", "seed", "objective", "seconds", "stage", "generations", "evaluations"),
    *("total_delay", "total_travel", "stop_reason", "recipe_hash", "instance_hash"),
)


class RunStore:
    """Runs by the key of their job. Without a folder, it keeps them in memory."""

    def __init__(self, folder: Path | None) -> None:
        self._path = str(folder / STORE_NAME) if folder else ":memory:"
        with self._explaining():
            self._database = sqlite3.connect(self._path, isolation_level=None)
            (version,) = self._database.execute("PRAGMA user_version").fetchone()
            strip_header({"version": version or STORE_VERSION}, "yts-runs", STORE_VERSION)
            if not version:
                self._database.executescript(
                    "BEGIN; CREATE TABLE runs (key TEXT PRIMARY KEY, record TEXT NOT NULL);"
                    f"PRAGMA user_version = {STORE_VERSION}; COMMIT;"
                )

    def get(self, key: str) -> RunRecord | None:
        return next(iter(self._select("WHERE key = ?", key)), None)

    def everything(self) -> list[RunRecord]:
        return self._select("ORDER BY rowid")

    def add(self, key: str, record: RunRecord) -> None:
        with self._explaining():
            text = json.dumps(record.to_dict())
            self._database.execute("INSERT INTO runs VALUES (?, ?)", (key, text))

    def close(self) -> None:
        self._database.close()

    def _select(self, clause: str, *values: str) -> list[RunRecord]:
        with self._explaining():
            rows = self._database.execute(f"SELECT record FROM runs {clause}", values)
            return [RunRecord.from_dict(json.loads(text)) for (text,) in rows]

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        with naming_source(self._path):
            try:
                yield
            except (sqlite3.Error, json.JSONDecodeError) as error:
                raise InputError(f"cannot be used as a store of runs: {error}") from None


def read_runs(output: PathLike) -> list[RunRecord]:
    """Return every run that an output folder has ever stored, with its recipe and trace."""
    if not (Path(output) / STORE_NAME).is_file():
        raise InputError(f"holds no {STORE_NAME}", str(output))
    with closing(RunStore(Path(output))) as store:
        return store.everything()


def write_runs_csv(records: Iterable[RunRecord], path: Path) -> None:
    rows = (
        [
            *(getattr(record, name) for name in _CSV_FIELDS),
            str(record.budget),
            record.versions["yts-deap"],
            CSV_VERSION,
        ]
        for record in records
    )
    header = [*_CSV_FIELDS, "budget", "package_version", "format_version"]
    write_atomically(path, format_csv([header, *rows]))
