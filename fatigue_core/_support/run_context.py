"""Where the running job's paths start, and what it may compute on."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import attrs

from .context import setting
from .errors import FatigueError, Range
from .progress import hiding_progress

MAX_WORKERS = 1024


@attrs.frozen
class RunContext:
    """What ``run`` was told beside the job."""

    folder: Path = Path()
    """What the job's paths are relative to."""
    workers: int | None = attrs.field(default=None, validator=Range(at_least=1, at_most=MAX_WORKERS))
    scheduler: Any = None
    """A Dask scheduler's address, or a client."""
    sent: list[str] = attrs.field(factory=list, init=False, eq=False)
    """Whoever gives the scheduler work adds a name for it. Otherwise the user is told that it went unused."""

    @staticmethod
    def current() -> "RunContext":
        return running.get()

    @contextmanager
    def quietly(self) -> Iterator[None]:
        """Make this the current context, with no progress bars: for work that is one of many small parts."""
        with setting(running, self), hiding_progress():
            yield


running: ContextVar[RunContext] = ContextVar("running", default=RunContext())  # noqa: B039
_strains = ContextVar("strains", default=False)


def reading_strains() -> AbstractContextManager[None]:
    """Within this, readers add a file's strains to its stresses, and take yielding as intended."""
    return setting(_strains, True)


def wants_strains() -> bool:
    """Whether a reader should fill ``StressField.strain``, with the mechanical strain or else the total one."""
    return _strains.get()


def thread_count() -> int:
    """``FATIGUE_THREADS`` if it is set, otherwise the cores that this process may use."""
    if setting := os.environ.get("FATIGUE_THREADS", "").strip():
        if not setting.isdecimal() or int(setting) < 1:
            raise FatigueError(f"FATIGUE_THREADS must be a whole number from 1, not {setting!r}")
        return int(setting)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
