"""Supernodal sparse Cholesky factorisation, A = RᵀR.

SciPy has only SuperLU, which ignores symmetry and is many times slower on these matrices; CHOLMOD is GPL.
Unknowns of equal rank form a supernode: a dense panel of R with one row for each of them.
"""

from functools import cached_property
from itertools import pairwise
from typing import Any

import attrs
import numpy as np

from fatigue_core.toolkit import FloatArray, IntArray

from ._banded import NotPositiveError
from ._halves import eliminated
from ._panels import eliminate_panels, list_columns, substitute


@attrs.frozen(eq=False, slots=False)
class Factors:
    _order: IntArray
    _panels: tuple[Any, ...]
    _border_inverse: FloatArray

    def solve(self, right_side: FloatArray) -> FloatArray:
        x, border = right_side[self._order], len(self._order) - len(self._border_inverse)
        local = np.empty(len(x))
        substitute(x, local, False, border, *self._panels)
        x[border:] = self._border_inverse @ x[border:]
        substitute(x, local, True, border, *self._panels)
        solution = np.empty(len(x))
        solution[self._order] = x
        return solution

    def solve_columns(self, right_sides: FloatArray) -> FloatArray:
        """For several at once, by BLAS: large panels are then read once for all of them. There must be no border."""
        from scipy.linalg.blas import dtrsm

        x = right_sides[self._order]
        for own, head, tail, later in self._parts:
            dtrsm(1.0, head, x[own].T, side=1, lower=True, trans_a=1, overwrite_b=True)
            x[later] = x.take(later, axis=0) - (x[own].T @ tail).T
        for own, head, tail, later in reversed(self._parts):
            x[own] -= tail @ x.take(later, axis=0)
            dtrsm(1.0, head, x[own].T, side=1, lower=True, overwrite_b=True)
        solution = np.empty(x.shape)
        solution[self._order] = x
        return solution

    @cached_property
    def _parts(self) -> list[tuple[slice, FloatArray, FloatArray, IntArray]]:
        """Each panel's unknowns, its triangle transposed, the rest of it, and the unknowns of that."""
        firsts, starts, columns, offsets, values = self._panels
        parts = []
        for at, (first, end) in enumerate(pairwise(firsts.tolist())):
            panel, later = values[offsets[at] : offsets[at + 1]].reshape(end - first, -1), starts[at] + end - first
            head = np.asfortranarray(panel[:, : end - first].T)
            parts.append((slice(first, end), head, panel[:, end - first :], columns[later : starts[at + 1]]))
        return parts


def factorise(matrix: Any, ranks: IntArray, *, bordered: bool = False) -> Factors:
    """``matrix`` is symmetric, in CSR form. Any ranks give the right answer; good ones give it quickly.

    If ``bordered``, the unknowns of the highest rank need no positive pivots: they are solved as a dense system.
    """
    order = np.argsort(ranks, kind="stable")
    firsts = np.flatnonzero(np.diff(ranks[order], prepend=-1, append=-1))
    owners = np.repeat(np.arange(len(firsts) - 1), np.diff(firsts))
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    pattern = np.asarray(matrix.indptr, np.int64), np.asarray(matrix.indices, np.int64), order, place
    starts, columns = panel_columns(*pattern, firsts, owners)
    border = int(firsts[-2]) if bordered else len(order)

    def eliminate(first: int, end: int, offsets: IntArray, values: FloatArray) -> int:
        scratch = np.empty(len(order), np.int64), *np.empty((2, len(order)))
        panels = firsts, starts, columns, offsets, values
        return eliminate_panels(*pattern, matrix.data, owners, border, first, end, *panels, *scratch)

    later = starts[:-1] + np.diff(firsts)
    parents = np.where(later < starts[1:], owners[columns.take(later, mode="clip")], owners[-1])
    failed, offsets, values = eliminated(eliminate, firsts, starts, parents)
    panels = firsts, starts, columns, offsets, values
    if failed >= 0:
        raise NotPositiveError(int(order[failed]))
    size = len(order) - border
    upper = values[len(values) - size**2 :].reshape(size, size)
    try:
        return Factors(order, panels, np.linalg.inv(upper + np.triu(upper, 1).T).astype(float))
    except np.linalg.LinAlgError:
        raise NotPositiveError(int(order[border])) from None


def panel_columns(rows: Any, entries: Any, order: Any, place: Any, firsts: Any, owners: Any) -> tuple[Any, Any]:
    """Each panel's columns, ascending: its own unknowns, their later neighbours, and what its children pass on."""
    starts, room = np.zeros(len(firsts), np.int64), 16 * len(order)
    while True:
        columns, marks, family = np.empty(room, np.int64), np.full(len(order), -1), np.full((2, len(firsts)), -1)
        if list_columns(rows, entries, order, place, firsts, owners, starts, columns, marks, *family):
            return starts, columns[: starts[-1]].copy()
        room *= 4
