"""`runs.db`, which takes each run as it finishes, and `runs.csv`, which lists them for people."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from yts_deap import InputError
from yts_deap._tuning_api.files import (
    PathLike,
    format_csv,
    naming_source,
    strip_header,
    write_atomically,
)
from yts_tuning._runner.indicators import INDICATORS, Scale, ScaleKey, indicators_of
from yts_tuning._runner.jobs import RunRecord

STORE_NAME = "runs.db"
# Version 2 of both adds the terms, and version 3 fronts. Without a front, they stay at 2.
STORE_VERSION = CSV_VERSION = 3
_WITHOUT_FRONTS = 2
_NOT_DAMAGE = tuple(f"SQLITE_{name}" for name in ("FULL", "BUSY", "READONLY", "IOERR"))
_CSV_FIELDS = (
    *("recipe", "instance", "seed", "objective", "seconds", "stage", "generations", "evaluations"),
    *("total_delay", "total_travel", "stop_reason", "recipe_hash", "instance_hash"),
)


class RunStore:
    """Runs by the key of their job. Without a folder, it keeps them in memory."""

    def __init__(self, folder: Path | None, *, only_reads: bool = False) -> None:
        self._path = str(folder / STORE_NAME) if folder else ":memory:"
        # Some builds of SQLite would read a relative name that begins with `file:` as a URI.
        place = Path(self._path).absolute() if folder else self._path
        with self._explaining():
            self._database = sqlite3.connect(place, isolation_level=None, check_same_thread=False)
            (version,) = self._database.execute("PRAGMA user_version").fetchone()
            strip_header({"version": version or STORE_VERSION}, "yts-runs", STORE_VERSION)
            self._version = version or _WITHOUT_FRONTS
            if not version and not only_reads:
                self._database.executescript(
                    "BEGIN; CREATE TABLE runs (key TEXT PRIMARY KEY, record TEXT NOT NULL);"
                    f"PRAGMA user_version = {self._version}; COMMIT;"
                )

    def get(self, key: str) -> RunRecord | None:
        return next(iter(self._select("WHERE key = ?", key)), None)

    def everything(self) -> list[RunRecord]:
        with self._explaining():
            # A reader may find the file before the experiment that made it has set it up.
            is_blank = not self._database.execute("SELECT 1 FROM sqlite_master").fetchall()
        return [] if is_blank else self._select("ORDER BY rowid")

    def add(self, key: str, record: RunRecord) -> None:
        with self._explaining():
            if self._version < (needed := STORE_VERSION if record.front else _WITHOUT_FRONTS):
                # Earlier records stay as they are, but their release could not read this one.
                self._database.execute(f"PRAGMA user_version = {needed}")
                self._version = needed
            text = json.dumps(record.to_dict())
            self._database.execute("INSERT INTO runs VALUES (?, ?)", (key, text))

    def close(self) -> None:
        self._database.close()

    def _select(self, clause: str, *values: str) -> list[RunRecord]:
        with self._explaining():
            rows = self._database.execute(f"SELECT record FROM runs {clause}", values)
            try:
                return [RunRecord.from_dict(json.loads(text)) for (text,) in rows]
            except (ValueError, TypeError, KeyError) as error:
                raise sqlite3.DataError(f"a record is damaged ({error!r})") from None

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        with naming_source(self._path):
            try:
                yield
            except sqlite3.Error as error:
                advice = (
                    "Move it away, and its runs are made again, or choose another output folder"
                )
                if getattr(error, "sqlite_errorname", "").startswith(_NOT_DAMAGE):
                    advice = "Once that is put right, the same command goes on where it stopped"
                raise InputError(f"cannot be used as a store of runs: {error}. {advice}") from None


def read_runs(output: PathLike) -> list[RunRecord]:
    """Read every run that an output folder has ever stored.

    Args:
        output: The folder of an experiment.

    Returns:
        The runs in the order in which they ended, each with its recipe and trace.

    Raises:
        InputError: The folder has no `runs.db`, or that is damaged or of a later release.
    """
    if not (Path(output) / STORE_NAME).is_file():
        raise InputError(f"holds no {STORE_NAME}", str(output))
    with closing(RunStore(Path(output), only_reads=True)) as store:
        return store.everything()


def run_rows(
    records: Sequence[RunRecord], scales: Mapping[ScaleKey, Scale] | None = None
) -> list[dict[str, Any]]:
    """Return a flat row for each run. A term that a run lacks is None."""
    terms = dict.fromkeys(name for record in records for name in record.terms)
    indicators = INDICATORS if any(record.front for record in records) else ()
    return [
        {
            **{name: getattr(record, name) for name in _CSV_FIELDS},
            "budget": str(record.budget),
            "package_version": record.versions["yts-deap"],
            "format_version": CSV_VERSION if indicators else _WITHOUT_FRONTS,
            **{f"term_{name}": record.terms.get(name) for name in terms},
            **{name: measured.get(name) for name in indicators},
        }
        for record, measured in zip(records, indicators_of(records, scales or {}), strict=True)
    ]


def write_runs_csv(
    records: Sequence[RunRecord], path: Path, scales: Mapping[ScaleKey, Scale] | None = None
) -> None:
    """Write `runs.csv`, and beside it `fronts.csv` if there are fronts."""
    rows = run_rows(records, scales)
    header = list(rows[0] if rows else _CSV_FIELDS)
    write_atomically(path, format_csv([header, *(row.values() for row in rows)]))
    fronts = [(record, record.front) for record in records if record.front]
    terms = list(dict.fromkeys(name for _, front in fronts for name in front.terms))
    points = [
        [
            run.recipe,
            run.instance,
            run.seed,
            *map(dict(zip(front.terms, point, strict=True)).get, terms),
        ]
        for run, front in fronts
        for point in front.points
    ]
    if points:
        table = format_csv([["recipe", "instance", "seed", *terms], *points])
        write_atomically(path.with_name("fronts.csv"), table)
    else:
        path.with_name("fronts.csv").unlink(missing_ok=True)
