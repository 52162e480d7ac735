"""Open the stored study, and refuse to continue one that was set up differently."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import optuna
import sqlalchemy
from optuna.storages import BaseStorage, InMemoryStorage, RDBStorage

from yts_deap import InputError, Instance
from yts_deap._base.documents import naming_source, strip_header
from yts_deap._base.errors import Problem
from yts_tuning._runner.code import operator_digests, release
from yts_tuning._study.objective import Objective

STUDY_FORMAT = "yts-study"
STUDY_VERSION = 1
_ATTRIBUTE = "yts"
_MOST_DIFFERENCES_NAMED = 8

Setup = dict[str, dict[str, Any]]


@contextmanager
def open_storage(url: str | None, output: Path | None) -> Iterator[BaseStorage]:
    """Yield the storage at a URL, or in the output folder, or else in memory."""
    if url is None and output is None:
        yield InMemoryStorage()
        return
    try:
        if url is None and output:
            place = str(output / "study.db")
            url = sqlalchemy.URL.create("sqlite", database=place).render_as_string()
        else:
            # The text of a URL object leaves out the password.
            place = str(sqlalchemy.make_url(url or ""))
    except (sqlalchemy.exc.ArgumentError, ValueError):
        raise InputError("expected a URL such as postgresql://user@host/db", "storage") from None

    with naming_source(place):
        try:
            storage = RDBStorage(url or "")
        except ImportError as error:
            raise InputError(f"needs a database driver: {error.__cause__ or error}") from None
        except (sqlalchemy.exc.SQLAlchemyError, RuntimeError) as error:
            raise InputError(f"cannot be opened: {_cause(error)}") from None
    try:
        yield storage
    except (sqlalchemy.exc.SQLAlchemyError, optuna.exceptions.StorageInternalError) as error:
        raise InputError(f"the storage failed: {_cause(error)}", place) from None
    finally:
        storage.remove_session()
        storage.engine.dispose()


def _cause(error: BaseException) -> str:
    while error.__cause__:
        error = error.__cause__
    return str(error).partition("\n")[0]


def describe_setup(objective: Objective, test: Sequence[Instance]) -> Setup:
    """Return all that must stay the same for trials to be comparable, by topic."""
    recipe = objective.space.recipe
    digests = operator_digests(recipe)
    for variant in objective.space.operator_combinations:
        digests |= operator_digests(variant)
    return {
        "starting recipe": {
            "individual": recipe.individual,
            "steps": " ".join(f"{key}={s.operator.name}" for key, s in recipe.steps().items()),
            **{key: value for key, (_, value) in recipe.parameters().items()},
        },
        "search space": objective.space.describe(),
        "budget": objective.budget.to_dict(),
        "runs": {"seed": objective.seeds[0], "repeats": len(objective.seeds)},
        "training instances": _hashes(objective.instances),
        "test instances": _hashes(test),
        # Steps are numbered by position.
        "order of instances": {
            "training": " ".join(i.fingerprint[:4] for i in objective.instances)
        },
        "code": {"yts-deap": release(), **digests},
    }


def _hashes(instances: Sequence[Instance]) -> dict[str, str]:
    return {instance.name: f"hash {instance.fingerprint[:16]}" for instance in instances}


def open_study(storage: BaseStorage, name: str, setup: Setup) -> optuna.Study:
    study = optuna.create_study(storage=storage, study_name=name, load_if_exists=True)
    with naming_source(f"study {name!r}"):
        if study.trials:
            _refuse_changes(read_setup(study), setup)
            if not all(trial.state.is_finished() for trial in study.trials):
                raise InputError("has unfinished trials that another program added")
        else:
            header = {"format": STUDY_FORMAT, "version": STUDY_VERSION}
            study.set_user_attr(_ATTRIBUTE, header | setup)
    return study


def read_setup(study: optuna.Study) -> Setup:
    if _ATTRIBUTE not in study.user_attrs:
        raise InputError("was not made by `yts tune`; choose another study name")
    return strip_header(study.user_attrs[_ATTRIBUTE], STUDY_FORMAT, STUDY_VERSION)


def _refuse_changes(stored: Setup, wanted: Setup) -> None:
    lines = [line for topic in wanted for line in _changes(topic, stored[topic], wanted[topic])]
    if len(lines) > 1:
        # A changed set of instances also changes their order, which is not worth a line.
        lines = [line for line in lines if not line.startswith("order of")]
    if lines:
        advice = "go back to those settings, or start afresh with another output or study name"
        raise InputError([Problem((), line) for line in (*lines[:_MOST_DIFFERENCES_NAMED], advice)])


def _changes(topic: str, old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    for key in {**old, **new}:
        if old.get(key) != new.get(key):
            before, now = old.get(key, "absent"), new.get(key, "absent")
            yield f"{topic}: {key} was {before}, and is now {now}"
