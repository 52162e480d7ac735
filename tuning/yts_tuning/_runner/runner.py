"""The experiment runner, which comparisons, ablations and tuning share."""

from __future__ import annotations

import pickle
import threading
import uuid
import warnings
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager, ExitStack, closing
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import Any, Self, TypeVar

import filelock

from yts_deap import InputError, Integer
from yts_deap._tuning_api.files import PathLike, Problem, check_writable, write_atomically
from yts_deap._tuning_api.runs import (
    OwnCode,
    environment,
    own_terms,
    refuse_unfit_operators,
    warn_of_constant_objective,
)
from yts_tuning._runner.execution import Failure, Parcel
from yts_tuning._runner.indicators import Scale, ScaleKey
from yts_tuning._runner.jobs import Job, RunError, RunRecord, instances_without_variation
from yts_tuning._runner.pools import DaskPool, LocalPool, Pool
from yts_tuning._runner.progress import Meter, format_duration
from yts_tuning._runner.store import RunStore, write_runs_csv

_Task = TypeVar("_Task")

ATTEMPTS = 3
_MOST_FAILURES_NAMED = 5


class Runner:
    """Makes runs in parallel, and stores each as it finishes. Use it in a `with` block.

    Several threads may share it, and then take turns.

    Args:
        output: A folder, which it locks. A run that is stored there is not made again, and
            `runs.csv` is written at the end of the block, with any `fronts.csv`.
        workers: The number of local processes, by default one a core. With a scheduler, it caps the
            runs made at once.
        scheduler: The address of a Dask scheduler on which to make the runs.
        progress: Whether to show progress on standard error.

    Raises:
        InputError: On entering the block, if the folder is in use or cannot be written.
    """

    def __init__(
        self,
        output: PathLike | None = None,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: bool = True,
    ) -> None:
        self.output = None if output is None else Path(output)
        self._workers = None if workers is None else Integer(1, 1024).check("workers", workers)
        self._scheduler = scheduler
        self._shows_progress = progress
        self._stack: ExitStack | None = None
        self._pool: Pool | None = None
        self._records: dict[tuple[str, ...], RunRecord] = {}
        # Those that an ablation or a study has fixed. Others span all the runs on their instance.
        self._scales: dict[ScaleKey, Scale] = {}
        self._failure_log: list[str] = []
        self._unknowns_told: set[str] = set()
        self._instances_checked: set[str] = set()
        # Threads, as of Optuna's `n_jobs`, take turns, so that no more runs are made than fit.
        self._turn = threading.RLock()

    def __enter__(self) -> Self:
        self._block_id = uuid.uuid4().hex
        with ExitStack() as stack:
            if self.output:
                stack.enter_context(_lock(self.output))
            self._store = stack.enter_context(closing(RunStore(self.output)))
            self.meter = Meter(stack, self._shows_progress)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        with self._open_stack():
            self._stack = self._pool = None
            # A command that was refused must not replace the list of one that worked.
            if self.output and (self.meter.made or (self._records and error_type is None)):
                self._write_runs(self.output / "runs.csv")
            if self.output and error_type is None and not self._failure_log and self.meter.made:
                (self.output / "failures.txt").unlink(missing_ok=True)

    @property
    def records(self) -> list[RunRecord]:
        """Every finished run that was asked for so far."""
        return list(self._records.values())

    def capacity(self, is_timed: bool) -> int:
        """Say how many runs it makes at once.

        Args:
            is_timed: Whether they have a time limit, and so need a core each.

        Returns:
            The number of runs.
        """
        with self._turn:
            return self._started_pool().capacity(is_timed)

    def announce(self, jobs: Sequence[Job], later_runs: int = 0) -> None:
        """Say on standard error how much there is to do.

        Args:
            jobs: The jobs that will be run.
            later_runs: The most runs like them that may follow.
        """
        keys = {self._key(job) for job in jobs}
        stored = sum(self._store.get(key) is not None for key in keys)
        left = len(keys) - stored + later_runs
        runs = f"{left:,} run{'' if left == 1 else 's'}"
        text = f"{'Up to ' if later_runs else ''}{runs} to make, {stored:,} already stored"
        limits = [job.budget.time_limit for job in jobs if job.budget.time_limit is not None]
        if left and len(limits) == len(jobs) and not any(job._task for job in jobs):
            text += f": about {format_duration(left * fmean(limits) / self.capacity(True))}"
        self.meter.forecast(left)
        self.meter.say(text + ".")

    def run(self, jobs: Iterable[Job]) -> list[RunRecord]:
        """Make the runs that are not stored. Each gets three attempts.

        Args:
            jobs: The runs that are wanted.

        Returns:
            A record for each job, in order.

        Raises:
            RunError: A run failed at every attempt. It is raised after the others are made.
            InputError: An operator does not suit an instance.
            RuntimeError: It is called outside the `with` block.
        """
        self._open_stack()
        jobs = list(jobs)
        with self._turn:
            missing = {job.key: job for job in jobs if self._store.get(self._key(job)) is None}
            coupled = {job.recipe.name: job for job in missing.values() if job.instance.is_coupled}
            for job in coupled.values():
                refuse_unfit_operators(job.recipe, job.instance)
            self.meter.expect_at_least(len(missing))
            try:
                failures = self._make(list(missing.values()))
            finally:
                records = self.recall(jobs)
            if failures:
                raise self._report(failures)
            self._check_objectives(jobs, records)
        return records

    def recall(self, jobs: Iterable[Job]) -> list[RunRecord]:
        """Look up stored runs, and make none.

        Args:
            jobs: The runs that are wanted.

        Returns:
            The records of those that are stored, in order.
        """
        found = []
        with self._turn:
            for job in jobs:
                if stored := self._store.get(self._key(job)):
                    name, instance = job.recipe.name, job.instance.name
                    record = replace(stored, recipe=name, instance=instance, stage=job.stage)
                    self._records[job.key, name, instance, job.stage] = record
                    found.append(record)
        return found

    def _check_objectives(self, jobs: list[Job], records: list[RunRecord]) -> None:
        """Look, once for each instance, into one on which no run has met a second objective."""
        instances = {job.instance.name: job.instance for job in jobs}
        for name in instances_without_variation(records):
            if name not in self._instances_checked:
                warn_of_constant_objective(instances[name])
        self._instances_checked |= instances.keys()

    def _write_runs(self, path: Path) -> None:
        write_runs_csv(self.records, path, self._scales)

    def _key(self, job: Job) -> str:
        """If a job's key cannot cover all its code, its run counts only within this block."""
        for unknown in job._code.unknowns if self.output else ():
            if unknown not in self._unknowns_told:
                self._unknowns_told.add(unknown)
                message = f"{unknown}, so an edit could go unseen: its runs are always made again"
                warnings.warn(message, RuntimeWarning, stacklevel=1)
        return f"{job.key} {self._block_id}" if job._code.unknowns else job.key

    def _make(self, jobs: list[Job]) -> list[tuple[Job, Failure]]:
        is_timed = any(job.budget.time_limit is not None for job in jobs)
        failures = []
        for index, outcome in self._attempt(jobs, _parcel, is_timed):
            job = jobs[index]
            if isinstance(outcome, Failure):
                failures.append((job, outcome))
            else:
                # Counted first, so that after Ctrl-C `runs.csv` lists whatever is stored.
                self.meter.count_run()
                self._store.add(self._key(job), replace(outcome, stage=job.stage))
        return failures

    def _gather(self, parcels: Sequence[Parcel], label: str) -> list[Any]:
        """Return what the tasks of some parcels do, unstored."""
        outcomes = dict(self._attempt(parcels, lambda parcel: parcel, is_timed=False))
        if failures := [(label, each) for each in outcomes.values() if isinstance(each, Failure)]:
            raise self._report(failures[:1])
        return [outcomes[index] for index in range(len(parcels))]

    def _attempt(
        self, tasks: Sequence[_Task], pack: Callable[[_Task], Parcel], is_timed: bool
    ) -> Iterator[tuple[int, Any]]:
        """Yield the index and outcome of each task, once it succeeds or has no attempt left."""
        waiting, attempts = deque(range(len(tasks))), Counter[int]()
        running: dict[Future[RunRecord | Failure], int] = {}
        while waiting or running:
            capacity = self.capacity(is_timed)
            while waiting and len(running) < capacity:
                index = waiting.popleft()
                running[self._started_pool().submit(pack(tasks[index]))] = index
            # The timeout lets workers that join a cluster be noticed.
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                index, outcome = running.pop(future), _outcome(future)
                attempts[index] += 1
                if isinstance(outcome, Failure) and attempts[index] < ATTEMPTS:
                    waiting.append(index)
                else:
                    yield index, outcome

    def _report(self, failures: Sequence[tuple[Job | str, Failure]]) -> RunError:
        lines = [f"{job} failed {ATTEMPTS} times: {failure.cause}" for job, failure in failures]
        self._failure_log += [f"{job}: {each.cause}\n{each.details}\n" for job, each in failures]
        summary = f"runs that failed: {len(failures)}"
        if self.output:
            log = self.output / "failures.txt"
            write_atomically(log, "".join(self._failure_log))
            summary += f"; see {log}. The others are stored"
        error = RunError([Problem((), line) for line in (*lines[:_MOST_FAILURES_NAMED], summary)])
        error.add_note(failures[0][1].details)
        return error

    def _open_stack(self) -> ExitStack:
        if self._stack is None:
            raise RuntimeError("a Runner works only inside its `with` block")
        return self._stack

    def _started_pool(self) -> Pool:
        if self._pool is None:
            stack, address = self._open_stack(), self._scheduler
            self._pool = DaskPool(address, self._workers) if address else LocalPool(self._workers)
            stack.callback(self._pool.close)
        return self._pool


def _lock(folder: Path) -> AbstractContextManager[object]:
    """Take a lock that the system releases if this process is killed."""
    check_writable(folder / "runs.csv")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        return filelock.FileLock(folder / ".lock", thread_local=False).acquire(blocking=False)
    except filelock.Timeout:
        raise InputError("is in use by another experiment", str(folder)) from None


def _parcel(job: Job) -> Parcel:
    recipe, instance = OwnCode([job.recipe]).pack(job.recipe), pickle.dumps(job.instance)
    terms = own_terms(job.instance, job.objectives)
    code = recipe, instance, OwnCode(terms=terms).pack(terms)
    return Parcel(*code, job.seed, job.budget, environment(), job._task, job.objectives)


def _outcome(future: Future[RunRecord | Failure]) -> RunRecord | Failure:
    try:
        return future.result()
    except Exception as error:
        return Failure(f"its worker failed: {type(error).__name__}: {error}")
