"""Kernels that allocate nothing. They compile quickly, and once compiled they run without numba.

Importing numba and waking its cache take longer than most jobs spend in these loops. So their machine code is kept
in a cache of its own, and numba is imported only to fill that. A loop takes arrays and numbers, returns nothing,
a number or a tuple of numbers, and may call other loops.
"""

import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np

from fatigue_core.toolkit import kernel

from .machine_code import Kind, Program, compiler_files, kind_of, program_of, this_machine
from .shelf import Shelf

Function = TypeVar("Function", bound=Callable[..., Any])
_loading = threading.RLock()


def loop(function: Function, **options: Any) -> Function:
    """``options`` go to ``numba.njit``."""
    return cast(Function, _Loop(function, options))


class _Loop:
    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        self._function, self._options = function, {"_nrt": False, "no_cfunc_wrapper": True, **options}
        self._loaded: dict[tuple[Kind, ...], Callable[..., Any]] = {}
        self._dispatcher: Any = None

    def __call__(self, *arguments: Any) -> Any:
        kinds = tuple(map(kind_of, arguments))
        if kinds not in self._loaded:
            with _loading:
                if kinds not in self._loaded:
                    self._loaded[kinds] = self._load(kinds, arguments)
        return self._loaded[kinds](*arguments)

    def _load(self, kinds: tuple[Kind, ...], arguments: tuple[Any, ...]) -> Callable[..., Any]:
        module, sources = Path(self._function.__code__.co_filename), [*self._sources(), *compiler_files()]
        shelf = Shelf(module, self._function.__name__, (kinds, this_machine()), sources)
        if stored := shelf.read():
            return Program.unpacked(stored).loaded(kinds)
        plain = [own if isinstance(own, np.ndarray) else np.asarray(own).item() for own in arguments]
        if (program := program_of(self._compiled(), plain)) is None:
            return kernel(self._linked(), **self._options)
        shelf.write(program.packed())
        return program.loaded(kinds)

    def _callees(self) -> dict[str, "_Loop"]:
        named = {name: self._function.__globals__.get(name) for name in self._function.__code__.co_names}
        return {name: own for name, own in named.items() if isinstance(own, _Loop)}

    def _sources(self) -> Iterator[Path]:
        yield Path(self._function.__code__.co_filename)
        for own in self._callees().values():
            yield from own._sources()

    def _linked(self) -> Any:
        """The function, with numba's forms of the loops that it calls."""
        callees = {name: own._compiled() for name, own in self._callees().items()}
        return FunctionType(self._function.__code__, self._function.__globals__ | callees)

    def _compiled(self) -> Any:
        """Python cannot call this: it has no wrapper, which would take longer to compile than the loop."""
        import numba

        if self._dispatcher is None:
            compiler = numba.njit(error_model="numpy", no_cpython_wrapper=True, **self._options)
            self._dispatcher = compiler(self._linked())
        return self._dispatcher
