"""Keeping a loop's machine code on disk, where numba would keep its own."""

import hashlib
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from fatigue_core import FatigueError
from fatigue_core.toolkit import staged

from .machine_code import Program

_DIGEST_BYTES = 32


class Shelf:
    """One loop's place, for one kind of arguments on this processor.

    The file starts with a digest of the rest, of the sources and of the compiler: a stale or damaged one is not run.
    """

    def __init__(self, module: Path, name: str, kinds: object, sources: Iterable[Path]) -> None:
        variant = hashlib.sha256(repr((str(module), kinds, _machine())).encode()).hexdigest()[:16]
        self._name, self._folders = f"{module.stem}.{name}-{variant}.loop", _folders(module.parent)
        try:
            stamps = [own.stat() for own in (*sorted(sources), *_compiler_files())]
        except OSError:
            # Without sources, as in a frozen program, nothing tells that a file is stale.
            stamps, self._folders = [], []
        self._stamp = repr([(own.st_mtime_ns, own.st_size) for own in stamps]).encode()

    def read(self) -> Program | None:
        for folder in self._folders:
            with suppress(OSError):
                data = (folder / self._name).read_bytes()
                if data[:_DIGEST_BYTES] == self._digest(body := data[_DIGEST_BYTES:]):
                    symbol, result, code = body.split(b"\n", 2)
                    return Program(symbol.decode(), result.decode(), code)
        return None

    def write(self, program: Program) -> None:
        """If no folder is writable, each process compiles for itself."""
        body = b"\n".join([program.symbol.encode(), program.result.encode(), program.code])
        for folder in self._folders:
            with suppress(FatigueError):
                with staged(folder) as stage:
                    (stage / self._name).write_bytes(self._digest(body) + body)
                return

    def _digest(self, body: bytes) -> bytes:
        return hashlib.sha256(self._stamp + body).digest()


def _folders(beside: Path) -> list[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "loops")]
    folders = [beside / "__pycache__"]
    # A service may have no home.
    with suppress(RuntimeError):
        own = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
        folders.append(Path(own or Path.home() / ".cache", "numba", "loops"))
    return folders


@cache
def _compiler_files() -> list[Path]:
    specs = find_spec("numba"), find_spec("llvmlite")
    own = [Path(__file__).with_name(name) for name in ("loops.py", "machine_code.py")]
    return own + [Path(spec.origin) for spec in specs if spec and spec.origin]


@cache
def _machine() -> str:
    """A cluster's machines may share one install."""
    import llvmlite.binding as llvm

    features = ""
    with suppress(RuntimeError):
        features = llvm.get_host_cpu_features().flatten()
    settings = sorted(own for own in os.environ.items() if own[0].startswith("NUMBA_") and "CACHE" not in own[0])
    return repr((llvm.get_process_triple(), llvm.get_host_cpu_name(), features, settings))
