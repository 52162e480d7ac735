import csv
import time
from dataclasses import replace
from pathlib import Path

import psutil

import yts_deap as yts
from yts_tuning import Comparison, read_runs

SAMPLES = Path(__file__).parent / "samples"


def wait_until(condition, worker=None, seconds=300):
    """Fail at once, with its log, if the spawned `worker` that should bring it about has failed."""
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert worker is None or not worker.poll(), worker.log.read_text()
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return outcome


def stored_runs(folder):
    try:
        return read_runs(folder)
    except yts.InputError:
        return []


def csv_rows(folder):
    with (folder / "runs.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def have_ended(processes):
    def has_ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(has_ended, processes))


def comparison_of(objectives, reference=None, instances=None):
    """Make a comparison from, for each recipe, a list of objectives for each instance."""
    model = read_runs(SAMPLES / "version1")[0]
    runs = [
        replace(
            model,
            recipe=recipe,
            instance=instances[row] if instances else f"i{row}",
            instance_hash=str(row),
            seed=seed,
            objective=objective,
        )
        for recipe, rows in objectives.items()
        for row, values in enumerate(rows)
        for seed, objective in enumerate(values)
    ]
    return Comparison(runs, reference)
