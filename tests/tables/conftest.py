import gc
import sys
import warnings

import pytest

import yts_deap as yts
from yts_deap._cli.app import main


@pytest.fixture
def read(tmp_path):
    """Read tables given as text or bytes; other keywords are options."""

    def read_tables(requests, tables=None, **options):
        for name, content in {"requests": requests, **(tables or {})}.items():
            data = content.encode() if isinstance(content, str) else content
            (tmp_path / f"{name}.csv").write_bytes(data)
        return yts.read_instance(tmp_path, **{"trucks": 1, **options})

    return read_tables


@pytest.fixture
def refusal(read):
    def message(*tables, **options):
        with pytest.raises(yts.InputError) as caught:
            read(*tables, **options)
        return str(caught.value)

    return message


@pytest.fixture
def command(monkeypatch, capsys):
    """Run `yts` in this process, check its exit code, and return its output and its warnings."""

    def run(*arguments, expect=0):
        monkeypatch.setattr(sys, "argv", ["yts", *map(str, arguments)])
        monkeypatch.setattr(warnings, "formatwarning", warnings.formatwarning)
        monkeypatch.setattr(gc, "freeze", lambda: None)
        with warnings.catch_warnings(record=True) as given:
            warnings.simplefilter("always")
            with pytest.raises(SystemExit) as ending:
                main()
        text = "".join(capsys.readouterr()) + "".join(f"warning: {w.message}\n" for w in given)
        assert ending.value.code == expect, text
        return text

    return run
