import gc
import json
import os
import random
import sys

import pytest

import yts_deap as yts
from preloaded import ForkingContext
from quick_tier import QuickTier
from support import DATA, PAPER_EXAMPLE, YARD_100
from yts_deap._base import processes
from yts_deap._model import terms

# The libraries hold millions of objects, and compiling and drawing make as many again.
gc.set_threshold(100_000)
# The tests fill the cores themselves, so an experiment gets one worker unless it asks for more.
os.environ["LOKY_MAX_CPU_COUNT"] = "1"
if sys.platform == "linux":
    processes.get_context = ForkingContext


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="Run only the quick tier.")


def pytest_configure(config):
    if config.getoption("quick"):
        config.pluginmanager.register(QuickTier())


@pytest.fixture(autouse=True)
def _seeded():
    random.seed(0)


@pytest.fixture(autouse=True)
def _own_terms(monkeypatch):
    """Keep the terms that a test registers from other tests."""
    monkeypatch.setattr(terms, "_terms", dict(terms._terms))


@pytest.fixture(scope="session")
def paper():
    return yts.read_instance(PAPER_EXAMPLE)


@pytest.fixture(scope="session")
def yard():
    return yts.read_instance(YARD_100)


@pytest.fixture(scope="session")
def tiny_shifts():
    """Instances with breaks, classes, gantries, digs and `after`, each with its optimum."""
    known = []
    for line in map(json.loads, (DATA / "shift" / "tiny.jsonl").read_text().splitlines()):
        del line["instance"]["format"], line["instance"]["version"]
        known.append((yts.Instance.from_dict(line["instance"]), line["optimum"]["objective"]))
    return known
