"""Paths and a way to run the command, for all tests."""

import atexit
import json
import os
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import yts_deap as yts

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
PAPER_EXAMPLE = ROOT / "examples" / "data" / "paper-example.json"
YARD_100 = ROOT / "examples" / "data" / "yard-100.json"
PAPER_OPTIMUM = 312.7492
GA_RECIPES = [name for name in yts.list_recipes() if not yts.load_recipe(name).algorithm]
YTS = [sys.executable, "-m", "yts_deap"]
_HEADLESS = {"MPLBACKEND": "agg"}


def run(*command, expect=0, **options):
    """Run a process, and check its exit code and that it shows no traceback."""
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, check=False, **options
    )
    return _checked(done, expect)


def run_yts(*arguments, **options):
    return run_python(*YTS[1:], *arguments, **options)


def run_python(*arguments, expect=0, cwd=".", **options):
    """Do as `run` for a script or for `-m` and a module, but from `launcher.py`.

    That has an environment of its own. Given `env` or another option, this starts a new Python.
    """
    if options or sys.platform != "linux":
        options.setdefault("env", os.environ | _HEADLESS)
        return run(sys.executable, *arguments, expect=expect, cwd=cwd, **options)
    arguments, launcher = list(map(str, arguments)), _launcher()
    with tempfile.NamedTemporaryFile("r") as output, tempfile.NamedTemporaryFile("r") as errors:
        request = arguments, str(Path(cwd).resolve()), [output.name, errors.name]
        print(json.dumps(request), file=launcher.stdin, flush=True)
        code = int(launcher.stdout.readline())
        done = subprocess.CompletedProcess(arguments, code, output.read(), errors.read())
    return _checked(done, expect)


@cache
def _launcher():
    launcher = subprocess.Popen(
        [sys.executable, ROOT / "tests" / "launcher.py"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | _HEADLESS | {"OPENBLAS_NUM_THREADS": "1"},
    )
    atexit.register(launcher.communicate)
    return launcher


def _checked(done, expect):
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == expect, done.stdout + done.stderr
    return done
