"""Running batches of work on local processes or a Dask cluster, so that a crash loses only its cause."""

import os
import pickle
import secrets
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager, suppress
from typing import Any

import attrs

from fatigue_core import FatigueError, register, unregister
from fatigue_core.analysis import RunContext, known_models

_IDLE_SECONDS = 60
_CLUSTER_TASKS = 5000
_loaded = threading.local()


class Crashed:
    """In place of the result of an item that ends every process that runs it."""


class UnsendableError(FatigueError):
    pass


@attrs.frozen
class Pool:
    """``work`` takes a batch, which can be sliced; it is sent to each worker once."""

    _start: Callable[[], Executor]
    _name: str
    _parcel: Any
    _window: int
    _crash: type[BaseException]
    _running: list[Executor] = attrs.Factory(list)

    def map(self, batches: Sequence[Any]) -> Iterator[tuple[Any, Any]]:
        """Each batch with its result, as they finish. After a crash a batch may come back in pieces."""
        waiting, suspects, running = deque(batches), deque[Any](), dict[Future[Any], Any]()
        while waiting or suspects or running:
            # Suspects run alone, so that a second crash proves which one it was.
            if alone := bool(suspects) and not running:
                batch = suspects.popleft()
                running[self._submit(batch)] = batch
            while waiting and not (suspects or alone) and len(running) < self._window:
                batch = waiting.popleft()
                running[self._submit(batch)] = batch
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                batch = running.pop(future)
                try:
                    yield batch, future.result()
                except self._crash:
                    if alone and len(batch) == 1:
                        yield batch, Crashed()
                    else:
                        suspects += [batch[: len(batch) // 2], batch[len(batch) // 2 :]] if alone else [batch]

    def _submit(self, batch: Any) -> Future[Any]:
        if self._running:
            try:
                return self._running[-1].submit(_call, self._name, self._parcel, batch)
            except BrokenExecutor:
                pass
        self._running.append(self._start())
        return self._running[-1].submit(_call, self._name, self._parcel, batch)


@contextmanager
def pool_for(work: Callable[[Any], Any], workers: int, scheduler: Any) -> Iterator[Pool]:
    import cloudpickle

    try:
        registered = [(own.kind, own.name, own.model) for own in known_models() if own.provider == "run time"]
        parcel = cloudpickle.dumps((work, registered))
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise UnsendableError(f"the job cannot be sent to other processes ({error})") from error
    name, started = secrets.token_hex(8), list[Any]()
    if scheduler is None:
        # Unlike multiprocessing's, these processes do not run the user's script again, and take a notebook's classes.
        import loky

        def start() -> Executor:
            arguments = os.getpid(), parcel
            single = dict.fromkeys(("FATIGUE_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
            return loky.ProcessPoolExecutor(
                workers, timeout=_IDLE_SECONDS, initializer=_begin, initargs=arguments, env=single
            )

        try:
            yield Pool(start, name, None, 2 * workers, loky.process_executor.TerminatedWorkerError, started)
        finally:
            for executor in started:
                executor.shutdown(kill_workers=True)
        return
    with _client(scheduler) as client:
        from distributed import KilledWorker

        RunContext.current().sent.append(name)
        # As a task's result, not scattered data, the parcel is made again if the worker that held it dies.
        sent = client.submit(bytes, parcel, key=f"fatigue-{name}")
        try:
            yield Pool(lambda: client.get_executor(pure=False), name, sent, _CLUSTER_TASKS, KilledWorker, started)
        finally:
            for executor in started:
                executor.shutdown(wait=False)


@contextmanager
def _client(scheduler: Any) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise FatigueError('a scheduler needs Dask: pip install "fatigue-core[dask]"') from None
    if isinstance(scheduler, Client):
        yield scheduler
        return
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise FatigueError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    with client:
        yield client


def wait_for_end(parent: int) -> None:
    if sys.platform == "win32":
        import _winapi

        # An orphan keeps its parent's number here, so the process itself is watched. It may be gone already.
        with suppress(OSError):
            _winapi.WaitForSingleObject(_winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent), _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(1)


def _begin(parent: int, parcel: bytes) -> None:
    def follow_parent() -> None:
        wait_for_end(parent)
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
    _loaded.parcel = parcel


def _call(name: str, parcel: bytes | None, batch: Any) -> Any:
    if getattr(_loaded, "name", None) != name:
        _loaded.work, registered = pickle.loads(parcel or _loaded.parcel)
        _loaded.name = name
        for kind, own, model in registered:
            try:
                register(kind, own, model)
            except FatigueError:
                # A cluster's worker still has an earlier job's model of this name.
                unregister(kind, own)
                register(kind, own, model)
    return _loaded.work(batch)
