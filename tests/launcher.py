"""Run scripts and modules in forks of a process that is `preloaded`.

Each line of input is a request, and is answered with its exit code.
"""

import json
import os
import runpy
import sys
from importlib import import_module
from pathlib import Path

import preloaded


def next_request():
    """Return only in a fork, which then ends as any Python does."""
    for line in sys.stdin:
        if (child := os.fork()) == 0:
            return json.loads(line)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
    sys.exit()


def become(arguments, folder, outputs):
    os.chdir(folder)
    for number, file in enumerate([os.devnull, *outputs]):
        os.dup2(os.open(file, os.O_RDWR), number)
    import_module("numpy.random").seed()
    if arguments[0] == "-m":
        sys.argv[:], sys.path[0] = arguments[1:], folder
        runpy.run_module(arguments[1], run_name="__main__", alter_sys=True)
    else:
        script = Path(arguments[0]).resolve()
        sys.argv[:], sys.path[0] = arguments, str(script.parent)
        runpy.run_path(str(script), run_name="__main__")


if __name__ == "__main__":
    preloaded.start_worker_server()
    preloaded.import_everything()
    import_module("loky.backend.resource_tracker").ensure_running()
    import_module("yts_deap._base.processes").get_context = preloaded.ForkingContext
    become(*next_request())
