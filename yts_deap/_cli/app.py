"""Find the commands, run one, and turn errors into messages and exit codes."""

from __future__ import annotations

import gc
import inspect
import os
import sys
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from functools import wraps
from importlib import import_module
from importlib.metadata import entry_points, version
from pkgutil import iter_modules
from typing import Annotated, Any

from yts_deap._base.disk import deferring_write_errors
from yts_deap._base.errors import ChromosomeError, InputError
from yts_deap._cli import commands
from yts_deap._cli.signatures import add_options
from yts_deap._cli.warning_log import logging_warnings

_SUMMARY = "schedule yard trucks and allocate storage in a container terminal."
_EXIT_BAD_INPUT = 2
_EXIT_INTERRUPTED = 130
# The paper's experiments take nothing of the user's.
_WITHOUT_PLUGINS = ("reproduce",)
# These have no search to lose, so they stop at a file that cannot be written.
_QUICK = ("check", "convert", "generate", "mapping")
_OBJECTS_BETWEEN_COLLECTIONS = 500_000


def main() -> None:
    """Run the `yts` command."""
    # Importing and compiling make millions of objects that last, and hardly any garbage.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # As in the workers. Our matrices are small, and idle threads would spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    _write_utf8_when_redirected()
    wanted = sys.argv[1] if sys.argv[1:] else ""
    with ExitStack() as stack:
        unwritten = {} if wanted in _QUICK else stack.enter_context(deferring_write_errors())
        stack.enter_context(logging_warnings())
        try:
            code = _run(wanted)
        finally:
            for path, failure in unwritten.items():
                print(f"error: {path}: {failure}", file=sys.stderr)
            # Collecting numba's objects on the way out would keep the prompt waiting.
            gc.freeze()
    sys.exit(code or (_EXIT_BAD_INPUT if unwritten else 0))


def _write_utf8_when_redirected() -> None:
    """Windows would use its code page, in which we could not read our own output back."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            encoding = None if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
            if encoding and stream is sys.stdout:
                # Users' operators may print in a worker.
                os.environ["PYTHONIOENCODING"] = "utf-8:backslashreplace"


def _run(wanted: str) -> int | str | None:
    """Run a command, and return its exit code."""
    try:
        if wanted == "--version":
            print(_release())
        else:
            _build_app(wanted)(prog_name="yts")
    except SystemExit as end:
        return end.code
    except KeyboardInterrupt:
        return _EXIT_INTERRUPTED
    except BrokenPipeError:
        # Otherwise Python would complain again as it flushes on the way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, ChromosomeError, OSError) as error:
        for line in str(error).splitlines():
            print(f"error: {line}", file=sys.stderr)
        return _EXIT_BAD_INPUT
    return 0


def _release() -> str:
    return f"yts-deap {version('yts-deap')}"


def _build_app(wanted: str) -> Any:
    import typer

    from yts_deap._base.plugin_loading import load_entry_point

    built_in = [module.name for module in iter_modules(commands.__path__)]
    entries = () if wanted in built_in else entry_points(group="yts_deap.commands")
    others = {entry.name: entry for entry in reversed(list(entries))}
    names = {*built_in, *others}

    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    # A callback keeps typer from folding a lone command into `yts` itself. `_run` has already
    # answered its option, which is here to be listed.
    listed = Annotated[bool, typer.Option("--version", help="Show the version and exit.")]
    app.callback(help=f"{_release()}: {_SUMMARY}")(add_options(lambda **_: None, version=listed))
    # Only the command that was asked for is imported.
    for name in [wanted] if wanted in names else sorted(names):
        if name in built_in:
            command = import_module(f"{commands.__name__}.{name}").command
        elif not (command := load_entry_point(others[name])):
            continue
        app.command(name)(command if name in _WITHOUT_PLUGINS else _taking_plugins(command))
    return app


def _taking_plugins(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command `--plugin`, unless it has one of its own."""
    from typer import Option

    if "plugin" in inspect.signature(command).parameters:
        return command
    # As an eager option, it is dealt with before any other can name what a plugin defines.
    option = Option(
        "--plugin",
        metavar="FILE|MODULE",
        help="Load your own operators, terms, rules and algorithms; may be repeated.",
        is_eager=True,
        callback=_load_plugins,
    )

    @wraps(command)
    def run(plugin: object, **values: Any) -> Any:
        return command(**values)

    return add_options(run, plugin=Annotated[list[str] | None, option])


def _load_plugins(plugins: list[str] | None) -> None:
    from yts_deap._plugins.loose import load_plugin

    for plugin in dict.fromkeys(plugins or ()):
        load_plugin(plugin)
