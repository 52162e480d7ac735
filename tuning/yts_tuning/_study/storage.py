"""Open the stored study, and refuse to continue one that was set up differently."""

from __future__ import annotations

import math
import re
import sqlite3
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import optuna
import sqlalchemy
from optuna.storages import BaseStorage, InMemoryStorage, RDBStorage

from yts_deap import InputError, Instance, Recipe
from yts_deap._tuning_api.files import Problem, naming_source, strip_header
from yts_deap._tuning_api.runs import OwnCode, as_released, environment, own_terms
from yts_tuning._runner.indicators import Scale
from yts_tuning._study.objective import Objective

STUDY_FORMAT = "yts-study"
# Version 2 adds the libraries, the terms' code, and what cannot be checked.
# Version 3 adds the method and the scales. A study with neither stays at 2.
STUDY_VERSION = 3
_ATTRIBUTE = "yts"
_MOST_DIFFERENCES_NAMED = 8
_UNCHECKED, _METHOD, _SCALES = "unchecked", "method", "scales"
_AFRESH = "start afresh with another output or study name"
_SQLITE_FILE = re.compile(r"sqlite(?:\+pysqlite)?:///(.*\?.*)", re.DOTALL)
_SQLITE_OPTIONS = re.compile(
    r"[?&](timeout|uri|isolation_level|detect_types|check_same_thread|cached_statements)="
)

Setup = dict[str, dict[str, Any]]


@contextmanager
def open_storage(url: str | None, output: Path | None) -> Iterator[BaseStorage]:
    """Yield the storage at a URL, or in the output folder, or else in memory."""
    if url is None and output is None:
        yield InMemoryStorage()
        return
    file = output / "study.db" if url is None and output else _file_with_question_mark(url or "")
    options: dict[str, Any] = {}
    if file:
        # Not every path survives as a URL, so this one only names the kind of database.
        place, url = str(file), "sqlite:///study.db"
        options["creator"] = partial(sqlite3.connect, file.absolute(), check_same_thread=False)
    else:
        try:
            # The text of a URL object leaves out the password.
            place = str(sqlalchemy.make_url(url or ""))
        except (sqlalchemy.exc.ArgumentError, ValueError):
            raise InputError(
                "expected a URL such as postgresql://user@host/db", "storage"
            ) from None
    # Optuna takes the URL for a template, with this one field.
    template = re.sub(r"(\{SCHEMA_VERSION\})|[{}]", lambda m: m[1] or 2 * m[0], url or "")
    advice = "If it is damaged, move it away: the trials are drawn again, and stored runs reused"

    with naming_source(place):
        try:
            storage = RDBStorage(template, engine_kwargs=options)
        except ImportError as error:
            raise InputError(f"needs a database driver: {error.__cause__ or error}") from None
        except (sqlalchemy.exc.SQLAlchemyError, RuntimeError, ValueError) as error:
            raise InputError(f"cannot be opened: {_cause(error)}. {advice}") from None
    try:
        yield storage
    except (sqlalchemy.exc.SQLAlchemyError, optuna.exceptions.StorageInternalError) as error:
        raise InputError(f"the storage failed: {_cause(error)}. {advice}", place) from None
    finally:
        storage.remove_session()
        storage.engine.dispose()


def _file_with_question_mark(url: str) -> Path | None:
    """Return the file of an SQLite URL in which `?` begins no option, and so is part of a name."""
    found = _SQLITE_FILE.fullmatch(url)
    return Path(found[1]) if found and not _SQLITE_OPTIONS.search(url) else None


def _cause(error: BaseException) -> str:
    while error.__cause__:
        error = error.__cause__
    return str(error).partition("\n")[0]


def describe_setup(
    objective: Objective, test: Sequence[Instance], chosen: Mapping[str, str]
) -> Setup:
    """Return all that must stay the same for trials to be comparable, by topic."""
    recipe, libraries = objective.space.recipe, dict(environment())
    instances = *objective.instances, *test
    terms = dict.fromkeys(term for each in instances for term in own_terms(each, objective.terms))
    method = {"objectives": ",".join(objective.terms), "anytime": objective.anytime, **chosen}
    code = OwnCode([recipe, *objective.space.operator_combinations], terms)
    return {
        "starting recipe": {
            "individual": recipe.individual,
            "steps": " ".join(f"{key}={s.operator.name}" for key, s in recipe.steps().items()),
            **{key: value for key, (_, value) in recipe.parameters().items()},
        },
        "search space": objective.space.describe(),
        _METHOD: {key: value for key, value in method.items() if value},
        "budget": objective.budget.to_dict(),
        "runs": {"seed": objective.seeds[0], "repeats": len(objective.seeds)},
        "training instances": _hashes(objective.instances),
        "test instances": _hashes(test),
        # Steps are numbered by position.
        "order of instances": {
            "training": " ".join(i.fingerprint[:4] for i in objective.instances)
        },
        "code": {"yts-deap": libraries.pop("yts-deap"), **code.digests},
        "libraries": libraries,
        _UNCHECKED: dict.fromkeys(code.unknowns, True),
    }


def _hashes(instances: Sequence[Instance]) -> dict[str, str]:
    return {instance.name: f"hash {instance.fingerprint[:16]}" for instance in instances}


def start_to_resume(storage: BaseStorage, name: str, start: Recipe) -> Recipe:
    """Return a recipe as it was, if an earlier release began the study."""
    # `open_study` says what is wrong with a study that cannot be read.
    with suppress(ValueError, LookupError, TypeError):
        stored = read_setup(optuna.load_study(study_name=name, storage=storage))
        if stored["code"]["yts-deap"] != dict(environment())["yts-deap"]:
            then = stored["starting recipe"]
            return as_released(start, then | dict(s.split("=") for s in then["steps"].split()))
    return start


def open_study(
    storage: BaseStorage,
    name: str,
    objective: Objective,
    test: Sequence[Instance],
    chosen: Mapping[str, str] | None = None,
    spanned: Sequence[Recipe] = (),
) -> optuna.Study:
    """`chosen` names the sampler and pruner. New scales also take in the `spanned` recipes."""
    setup = describe_setup(objective, test, chosen or {})
    study = optuna.create_study(storage=storage, study_name=name, load_if_exists=True)
    with naming_source(f"study {name!r}"):
        try:
            trials, _ = study.trials, study.user_attrs
        except (ValueError, LookupError, TypeError) as error:
            raise InputError(f"is damaged ({_cause(error)}); {_AFRESH}") from None
        if trials:
            stored = read_setup(study)
            if "population" in stored.get("search space", {}):
                objective.space.include_population()
                setup["search space"] = objective.space.describe()
            # Version 1 hashed code in another way, so its runs have to speak for it. So do those
            # of any other release, which may count evaluations or search in another way.
            is_first = study.user_attrs[_ATTRIBUTE].get("version", 1) == 1
            if is_first:
                stored |= {topic: setup[topic] for topic in ("code", "libraries")}
            release = {"yts-deap": setup["code"]["yts-deap"]}
            _refuse_changes(stored | {"code": stored.get("code", {}) | release}, setup)
            objective.runner._scales |= {
                (fingerprint, objective.terms): Scale(*map(tuple, scale))
                for fingerprint, scale in stored.get(_SCALES, {}).items()
            }
            if objective.terms:
                # `runs.csv` lists the runs that fixed the scales, as it did the first time.
                objective.runner.recall(job for each in spanned for job in objective._jobs(each))
            if not all(trial.state.is_finished() for trial in trials):
                raise InputError("has unfinished trials that another program added")
            if not is_first and stored["code"] == setup["code"]:
                return study
            unchecked = [label for label in setup["code"] if is_first and label != "yts-deap"]
            if reason := _why_trials_are_stale(study, objective, unchecked):
                raise InputError(f"was made by an earlier release, and {reason}; {_AFRESH}")
    if objective.terms:
        objective._baseline_runs(*spanned)
        setup[_SCALES] = {key: scale for (key, _), scale in objective.runner._scales.items()}
    header = {"format": STUDY_FORMAT, "version": STUDY_VERSION if setup[_METHOD] else 2}
    study.set_user_attr(_ATTRIBUTE, header | setup)
    return study


def read_setup(study: optuna.Study) -> Setup:
    if _ATTRIBUTE not in study.user_attrs:
        raise InputError("was not made by `yts tune`; choose another study name")
    stored = strip_header(study.user_attrs[_ATTRIBUTE], STUDY_FORMAT, STUDY_VERSION)
    return {"libraries": {}, _UNCHECKED: {}} | stored


def _refuse_changes(stored: Setup, wanted: Setup) -> None:
    if unknown := next(iter(wanted[_UNCHECKED]), None):
        raise InputError(f"cannot be resumed: {unknown}, so an edit could go unseen; {_AFRESH}")
    topics = [topic for topic in wanted if topic != _UNCHECKED]
    lines = [line for each in topics for line in _changes(each, stored.get(each, {}), wanted[each])]
    if len(lines) > 1:
        # A changed set of instances also changes their order, which is not worth a line.
        lines = [line for line in lines if not line.startswith("order of")]
    if lines:
        advice = f"go back to those settings, or {_AFRESH}"
        raise InputError([Problem((), line) for line in (*lines[:_MOST_DIFFERENCES_NAMED], advice)])


def _changes(topic: str, old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    for key in {**old, **new}:
        if old.get(key) != new.get(key):
            before, now = old.get(key, "absent"), new.get(key, "absent")
            yield f"{topic}: {key} was {before}, and is now {now}"


def _why_trials_are_stale(
    study: optuna.Study, objective: Objective, own_code: Collection[str]
) -> str | None:
    """Say why the trials cannot be built on, or return None. One run of each is made again."""

    def warn(made: str) -> None:
        warnings.warn(
            f"the trials so far of study {study.study_name!r} were {made}. They still steer the "
            "search, but the winner is confirmed and tested with this release",
            stacklevel=1,
        )

    if objective.budget.time_limit is not None:
        if own_code:
            return f"timed runs cannot show whether {', '.join(own_code)} changed since"
        warn("timed with an earlier release")
        return None

    trials = [trial for trial in study.trials if trial.intermediate_values]
    firsts = [objective.schedule(trial)[0] for trial in trials]
    baseline = objective.runner.run(objective.baseline_jobs)
    runs = objective.runner.run([job for _, job in firsts])
    for trial, (step, _), run in zip(trials, firsts, runs, strict=True):
        before = trial.intermediate_values.get(step, math.nan)
        now = objective._score([run], [baseline[step]])
        if not math.isclose(before, now, abs_tol=1e-8):
            if not own_code and objective.instances[0].is_coupled:
                warn("made with an earlier release, whose search with cranes made other moves")
                return None
            return f"a run of trial {trial.number} scored {before:.6g} then, and {now:.6g} now"
    return None
