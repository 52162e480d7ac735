"""Paths and a way to run the command, for all tests."""

import subprocess
import sys
from pathlib import Path

import yts_deap as yts

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
PAPER_EXAMPLE = ROOT / "examples" / "data" / "paper-example.json"
YARD_100 = ROOT / "examples" / "data" / "yard-100.json"
PAPER_OPTIMUM = 312.7492
GA_RECIPES = [name for name in yts.list_recipes() if not yts.load_recipe(name).algorithm]
YTS = [sys.executable, "-m", "yts_deap"]


def run(*command, expect=0, **options):
    """Run a process, and check its exit code and that it shows no traceback."""
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, check=False, **options
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == expect, done.stdout + done.stderr
    return done


def run_yts(*arguments, **options):
    return run(*YTS, *arguments, **options)
