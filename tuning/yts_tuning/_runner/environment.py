"""The software that makes a run, apart from the user's own code."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from pathlib import Path

from yts_deap._base.code import OUR_PACKAGES, source_digest
from yts_deap._search.result import versions


@cache
def environment() -> Mapping[str, str]:
    """Return each version that may change a result.

    Ours has a hash of the source, which a checkout changes under one version.
    """
    files = (Path(inspect.getfile(import_module(package))) for package in OUR_PACKAGES)
    ours = f"{versions()['yts-deap']}+{''.join(source_digest(file)[:6] for file in files)}"
    return {**versions(), "python": "{}.{}".format(*sys.version_info), "yts-deap": ours}
