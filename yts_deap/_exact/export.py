"""Write the MILP for another solver."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path

from yts_deap._base.disk import PathLike, check_writable, write_atomically
from yts_deap._base.errors import InputError
from yts_deap._base.limits import NO_ROAD
from yts_deap._exact.proof import Proof
from yts_deap._exact.scope import check_solvable
from yts_deap._exact.solver import first_schedule
from yts_deap._model.instance import Instance


def write_model(instance: Instance, path: PathLike) -> None:
    """Write the MILP as an LP or an MPS file, by the suffix. Its optimum is the instance's.

    Its big-Ms come from a short heuristic run, so it may leave out schedules worse than that.
    Raises `InputError` for a user's term, and for numbers that no solver could take.
    """
    from highspy import HighsStatus

    from yts_deap._exact.milp.highs_process import load

    suffix = Path(path).suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError("a model file's name must end in .lp or .mps", str(path))
    check_solvable(instance)
    if not instance.requests:
        raise InputError("the instance has no requests, so there is no model to write", str(path))
    check_writable(path)
    start, is_interrupted = first_schedule(instance)
    if is_interrupted:
        raise KeyboardInterrupt
    arrays = Proof(instance, start).whole_model().arrays(named=True)
    if abs(arrays["values"]).max() >= NO_ROAD / 2:
        cause = "its times are too long for a MILP, as when a leg without a road must be driven"
        raise InputError(f"cannot be written: {cause}", str(path))
    try:
        highs = load(arrays)
    except OverflowError as error:
        raise InputError(f"cannot be written: {error}", str(path)) from None
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"model{suffix}")
        if highs.writeModel(str(draft)) == HighsStatus.kError:
            raise InputError("cannot be written: HiGHS refused the model", str(path))
        # GLPK refuses an objective without a term, as when no schedule costs anything.
        nothing = f"obj: 0 {arrays['names'][0][0]}".encode()
        write_atomically(path, re.sub(rb"obj: *(?=\r?\n)", nothing, draft.read_bytes(), count=1))
