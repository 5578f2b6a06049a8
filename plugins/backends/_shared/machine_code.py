"""Taking a loop's machine code from numba, and calling it through llvmlite and ctypes.

numba's native functions take a place for the result, a place for an exception, and then each argument's fields.
That is no public promise, so each function's declaration is checked, and any other is left to numba.
"""

import ctypes
import os
import re
import struct
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Self

import attrs
import numpy as np

Kind = tuple[str, int, int]
"""An argument's type, its dimensions, and its flags of layout; a number has no dimensions."""
_LAYOUT_FLAGS = 0x503
"""NumPy's bits for C order, Fortran order, aligned and writeable."""
_FORMATS = {"bool": "?", "int64": "q", "uint64": "Q", "float64": "d"}
_C_TYPES = {"ptr": ctypes.c_void_p, "i8": ctypes.c_int8, "i64": ctypes.c_int64, "double": ctypes.c_double}
_RETURNED, _RETURNED_NONE = 0, -2


def kind_of(argument: Any) -> Kind:
    if isinstance(argument, np.ndarray):
        return argument.dtype.str, argument.ndim, argument.flags.num & _LAYOUT_FLAGS
    if isinstance(argument, bool | np.bool_):
        return "i8", -1, 0
    if isinstance(argument, int | np.integer):
        return "i64", -1, 0
    if isinstance(argument, float | np.floating):
        return "double", -1, 0
    raise TypeError(f"a loop takes arrays and numbers, not {type(argument).__name__}")


def _parameters(kinds: Sequence[Kind]) -> list[str]:
    """An array is its owners, size, item size, data, shape and strides."""
    types = ["ptr", "ptr"]
    for name, dimensions, _ in kinds:
        types += [name] if dimensions < 0 else ["ptr", "ptr", "i64", "i64", "ptr", *2 * dimensions * ["i64"]]
    return types


@attrs.frozen
class Program:
    symbol: str
    result: str
    """Its format for ``struct``."""
    code: bytes

    @classmethod
    def unpacked(cls, data: bytes) -> Self:
        symbol, result, code = data.split(b"\n", 2)
        return cls(symbol.decode(), result.decode(), code)

    def packed(self) -> bytes:
        return b"\n".join([self.symbol.encode(), self.result.encode(), self.code])

    def loaded(self, kinds: Sequence[Kind]) -> Callable[..., Any]:
        import llvmlite.binding as llvm

        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        # An engine for each, since different processes give their functions the same symbols.
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        engine.add_object_file(llvm.ObjectFileRef.from_data(self.code))
        engine.finalize_object()
        prototype = ctypes.CFUNCTYPE(ctypes.c_int32, *(_C_TYPES[own] for own in _parameters(kinds)))
        function, form = prototype(engine.get_function_address(self.symbol)), struct.Struct(self.result)
        # The code lives as long as its engine.
        vars(function)["engine"] = engine
        room = ctypes.c_int64 * (len(self.result) + 1)

        def call(*arguments: Any) -> Any:
            fields: list[Any] = [room(), room()]
            for own in arguments:
                if isinstance(own, np.ndarray):
                    fields += (None, None, own.size, own.itemsize, own.ctypes.data, *own.shape, *own.strides)
                else:
                    fields.append(own.item() if isinstance(own, np.generic) else own)
            if function(*fields) not in (_RETURNED, _RETURNED_NONE):
                raise RuntimeError(f"the compiled loop {self.symbol} raised an exception")
            found = form.unpack_from(fields[0])
            return found if len(found) > 1 else found[0] if found else None

        return call


def program_of(dispatcher: Any, arguments: Sequence[Any]) -> Program | None:
    """None if the code cannot stand alone, or if this numba makes it otherwise than expected."""
    import numba

    # On Windows, numba may take a Python integer for one of 32 bits.
    signature = tuple(numba.int64 if type(own) is int else numba.typeof(own) for own in arguments)
    try:
        dispatcher.compile(signature)
        compiled = dispatcher.overloads[signature]
        symbol, returned = compiled.fndesc.llvm_func_name, compiled.signature.return_type
        _, form, (code, _) = compiled.library.serialize_using_object_code()
        text = dispatcher.inspect_llvm(signature)
        members = () if returned == numba.none else getattr(returned, "types", [returned])
        result = "".join(_FORMATS[str(numba.types.unliteral(own))] for own in members)
    except (AttributeError, KeyError, ValueError):
        return None
    header = re.search(rf'^define [^@]*\bi32 @"?{re.escape(symbol)}"?\((.*)\)', text, re.MULTILINE)
    if form != "object" or not header or compiled.library.has_dynamic_globals:
        return None
    # Python's own C library has sqrt, and what LLVM's intrinsics become. Anything else would be numba's.
    if re.search(r'^declare [^@]*@(?!"?llvm\.|"?sqrt\b)|^@\S+ = external', text, re.MULTILINE):
        return None
    parameters = re.split(r"%[\w.]+(?:, |$)", header[1])[:-1]
    declared = ["ptr" if "*" in own else own.split()[0] for own in parameters]
    return Program(symbol, result, code) if declared == _parameters([kind_of(own) for own in arguments]) else None


@cache
def compiler_files() -> list[Path]:
    specs = find_spec("numba"), find_spec("llvmlite")
    own = [Path(__file__).with_name(name) for name in ("loops.py", "machine_code.py")]
    return own + [Path(spec.origin) for spec in specs if spec and spec.origin]


@cache
def this_machine() -> str:
    """A cluster's machines may share one install."""
    import llvmlite.binding as llvm

    features = ""
    with suppress(RuntimeError):
        features = llvm.get_host_cpu_features().flatten()
    settings = sorted(own for own in os.environ.items() if own[0].startswith("NUMBA_") and "CACHE" not in own[0])
    return repr((llvm.get_process_triple(), llvm.get_host_cpu_name(), features, settings))
