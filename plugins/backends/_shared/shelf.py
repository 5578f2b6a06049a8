"""Keeping compiled code on disk, where numba would keep its own."""

import hashlib
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from fatigue_core import FatigueError
from fatigue_core.toolkit import staged

_DIGEST_BYTES = 32


class Shelf:
    """The place of one variant of something that the ``module`` compiles.

    The file starts with a digest of the rest and of the sources' stamps, so a stale or damaged one is never used.
    """

    def __init__(self, module: Path, name: str, variant: object, sources: Iterable[Path]) -> None:
        mark = hashlib.sha256(repr((str(module), variant)).encode()).hexdigest()[:16]
        self._name, self._folders = f"{module.stem}.{name}-{mark}.code", _folders(module.parent)
        try:
            stamps = [own.stat() for own in sorted({module, *sources})]
        except OSError:
            # Without sources, as in a frozen program, nothing tells that a file is stale.
            stamps, self._folders = [], []
        self._stamp = repr([(own.st_mtime_ns, own.st_size) for own in stamps]).encode()

    def read(self) -> bytes | None:
        for folder in self._folders:
            with suppress(OSError):
                data = (folder / self._name).read_bytes()
                if data[:_DIGEST_BYTES] == self._digest(body := data[_DIGEST_BYTES:]):
                    return body
        return None

    def write(self, body: bytes) -> None:
        """If no folder is writable, each process compiles for itself."""
        for folder in self._folders:
            with suppress(FatigueError):
                with staged(folder) as stage:
                    (stage / self._name).write_bytes(self._digest(body) + body)
                return

    def _digest(self, body: bytes) -> bytes:
        return hashlib.sha256(self._stamp + body).digest()


def _folders(beside: Path) -> list[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "fatigue-core")]
    folders = [beside / "__pycache__"]
    # A service may have no home.
    with suppress(RuntimeError):
        own = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
        folders.append(Path(own or Path.home() / ".cache", "numba", "fatigue-core"))
    return folders
