"""How a command takes an instance."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument

InstancePath = Annotated[Path, Argument(metavar="INSTANCE", help="An instance file.")]
