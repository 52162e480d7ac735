import sys

import pytest

import yts_deap as yts
from yts_deap._plugins import registry


@pytest.fixture(autouse=True)
def _own_registries(monkeypatch):
    """Keep what a test registers from other tests."""
    yts.list_operators()
    monkeypatch.setattr(registry, "_operators", dict(registry._operators))
    monkeypatch.setattr(sys, "path", list(sys.path))
