"""The ``fatigue`` command."""

import atexit
import gc
import io
import shutil
import signal
import sys
import warnings
from contextlib import suppress
from functools import cache
from importlib import metadata, resources
from pathlib import Path
from typing import Annotated, Any

import typer

from .._jobs.run import CHECKPOINT_FOLDER, run
from .._plugins.registry import registry
from .._support.errors import FatigueError, FatigueWarning, choose
from .._support.files import staged
from . import terminal

app = typer.Typer(
    help="Fatigue lives from finite-element stresses. Units: mm and MPa.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Folder for the results. Default: NAME-results.")
]
Json = Annotated[bool, typer.Option("--json", help="Print only the summary, as JSON.")]
Workers = Annotated[
    int | None, typer.Option(help="Processes for specimens, or threads for points. Default: one per core.")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"fatigue-core {metadata.version('fatigue-core')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    pass


@app.command("run")
def run_job(
    job: Annotated[Path, typer.Argument(help="A job file.")],
    out: Out = None,
    json: Json = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Run a job file and save its results."""
    run_and_save(job, out, job.parent / f"{job.stem}-results", json, workers=workers, scheduler=scheduler)


@app.command()
def example(
    name: Annotated[str | None, typer.Argument(help="Leave it out to list the examples.")] = None,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="Folder to copy into. Default: NAME.")
    ] = None,
    json: Json = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Copy an example out and run it."""
    folders = resources.files("fatigue_core._examples").iterdir()
    examples = {folder.name: folder for folder in folders if folder.joinpath("job.toml").is_file()}
    if name is None:
        titles = {
            key: examples[key].joinpath("job.toml").read_text("utf-8").splitlines()[0] for key in sorted(examples)
        }
        terminal.show_rows({key: title.lstrip("# ") for key, title in titles.items()})
        return
    name = choose("example", name, sorted(examples))
    target = out or Path(name)
    with staged(target) as stage:
        for file in (file for file in examples[name].iterdir() if file.is_file()):
            if (target / file.name).exists() and (target / file.name).read_bytes() != file.read_bytes():
                raise FatigueError(f"{target / file.name} has been edited and is kept; use 'fatigue run', or --out")
            (stage / file.name).write_bytes(file.read_bytes())
    run_and_save(target / "job.toml", None, target / "results", json, workers=workers, scheduler=scheduler)


@app.command()
def plugins(json: Json = False) -> None:
    """List the available models and who provides them."""
    terminal.show_plugins(json)


def run_and_save(job: Any, out: Path | None, fallback: Path, json: bool, **where: Any) -> None:
    """As ``fatigue run`` does: into ``out``, or else the job's own folder, or else ``fallback``."""
    try:
        result = run(job, progress=True, workspace=out or fallback, **where)
    except KeyboardInterrupt:
        print("Stopped. The same command resumes from any finished crack steps or specimens.", file=sys.stderr)
        raise
    files = result.save(out or result._folder or fallback, progress=True)
    shutil.rmtree((out or fallback) / CHECKPOINT_FOLDER, ignore_errors=True)
    with suppress(OSError):
        (out or fallback).rmdir()
    terminal.show_result(result, files, json)


@cache
def _with_plugin_commands(bundled: bool = True) -> typer.Typer:
    """Building the ``bundled`` ones takes a tenth of a second. Others' are always tried, to report a failure."""
    own = {"run", "example", "plugins"}
    for entry in registry().of_kind("command"):
        if not bundled and entry.provider.startswith("fatigue-core "):
            continue
        try:
            if entry.name in own:
                raise FatigueError("that name is the core's")
            registry().find("command", entry.name).model().add_to(app, entry.name)
        except Exception as error:
            registry().failures.append(f"The command {entry.name!r} of {entry.provider} was not added: {error}")
    return app


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A Windows console may lack the letters of a set's name.
            stream.reconfigure(errors="backslashreplace")
    warnings.showwarning = lambda message, *_, **__: print(f"warning: {terminal.printable(message)}", file=sys.stderr)
    # PYTHONWARNINGS is meant for the noise of libraries, not for doubts about a result.
    warnings.simplefilter("default", FatigueWarning)
    # Unwinding, unlike the default, ends a running solver and removes temporary files.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))
    # Importing numba and SciPy makes a million objects that live to the end. Searching them for garbage, on the way
    # and at the exit, takes a tenth of a typical run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        _with_plugin_commands(sys.argv[1:2] not in (["run"], ["example"]))(prog_name="fatigue")
    except FatigueError as error:
        print(f"error: {terminal.printable(error)}", file=sys.stderr)
        sys.exit(2)
