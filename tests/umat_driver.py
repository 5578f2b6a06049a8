"""Compiles a UMAT with gfortran, and calls it with Abaqus's 37 arguments."""

import ctypes
import subprocess

import numpy as np

_DIRECT_AND_SHEAR = {3: (2, 1), 4: (3, 1), 6: (3, 3)}


class Umat:
    def __init__(self, source, folder):
        (folder / "ABA_PARAM.INC").write_text("      IMPLICIT REAL*8(A-H,O-Z)\n", encoding="ascii")
        flags = ["-shared", "-fPIC", "-fcheck=bounds", "-finit-real=snan", "-Werror=line-truncation"]
        subprocess.run(["gfortran", *flags, "-I", folder, source, "-o", folder / "umat.so"], check=True)
        self._routine = ctypes.CDLL(str(folder / "umat.so")).umat_

    def __call__(self, constants, state, strain, increment, time=0.0, jump=1.0, step=2):
        """The stress, the state variables and the tangent."""
        size = len(strain)
        stress, state, tangent = np.zeros(size), np.array(state, float), np.zeros((size, size), order="F")

        def reals(*values):
            return [np.array(value, float, ndmin=1) for value in values]

        def unused(count):
            return [np.zeros(9) for _ in range(count)]

        def integers(*values):
            return [np.array([value], np.int32) for value in values]

        arguments = [
            *(stress, state, tangent, *unused(7)),
            *(*reals(strain, increment, [time, time + step - 1], jump), *unused(4)),
            *(np.frombuffer(b"M1".ljust(80), np.uint8), *integers(*_DIRECT_AND_SHEAR[size], size, len(state))),
            *(*reals(constants), *integers(len(constants)), *unused(6), *integers(1, 1, 1, 1, step, 1)),
        ]
        assert len(arguments) == 37
        self._routine(*(ctypes.c_void_p(own.ctypes.data) for own in arguments), ctypes.c_size_t(80))
        return stress, state, tangent
