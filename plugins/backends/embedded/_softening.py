"""Solving one model again and again while a few of its elements soften."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from fatigue_core.toolkit import FloatArray, IntArray

from ._elements import Elements
from ._ports import port_forces
from ._system import System

_MOST_PORTS = 800
_MOST_KEPT_VALUES = 3e7


@attrs.define(eq=False)
class Softening:
    """The answer depends on the stiffness alone, to the last bit, and not on what was asked before."""

    _system: System
    _blocks: Sequence[tuple[IntArray, IntArray, FloatArray]]
    """Elements, their degrees of freedom and their matrices."""
    _recovery: Any
    """From displacements to four stress components at each point."""
    _afresh: Callable[[FloatArray], FloatArray]
    _columns: dict[int, FloatArray] = attrs.Factory(dict)
    """The x and y displacements that a unit force on a degree of freedom causes, then the gaps' openings."""

    @classmethod
    def of(
        cls,
        system: System,
        batches: Sequence[tuple[IntArray, IntArray, Elements]],
        afresh: Callable[[FloatArray], FloatArray],
    ) -> "Softening":
        from scipy.sparse import csr_array, vstack

        def recovery(dofs: IntArray, elements: Elements) -> Any:
            values = elements.elasticity @ elements.strain
            columns = np.broadcast_to(dofs[:, None, None], values.shape).ravel()
            starts = np.arange(0, values.size + 1, dofs.shape[1])
            return csr_array((values.ravel(), columns, starts), (len(starts) - 1, len(system.sprung)))

        blocks = [(rows, dofs, elements.stiffness()) for rows, dofs, elements in batches]
        return cls(system, blocks, vstack([recovery(*batch[1:]) for batch in batches], "csr"), afresh)

    def effective_stress(self, stiffness: FloatArray) -> FloatArray:
        soft = [(dofs[own], matrices[own], 1 - stiffness[rows[own]]) for rows, dofs, matrices in self._blocks
                if (own := stiffness[rows] != 1).any()]  # fmt: skip
        ports = np.unique(np.concatenate([np.empty(0, np.int64), *(dofs.ravel() for dofs, _, _ in soft)]))
        system, width = self._system, len(self._system.sprung) // 3
        if len(ports) > _MOST_PORTS or len(ports) * width > _MOST_KEPT_VALUES:
            return self._afresh(stiffness)
        if len(ports):
            lost = np.zeros(len(ports) ** 2)
            for dofs, matrices, shares in soft:
                places = np.searchsorted(ports, dofs)
                cells = (places[:, :, None] * len(ports) + places[:, None]).ravel()
                lost += np.bincount(cells, (shares[:, None, None] * matrices).ravel(), len(lost))
            displacements = self._softened(ports, lost.reshape(len(ports), -1), width)
        else:
            displacements = system.displacements
        stress = np.zeros((self._recovery.shape[0] // 4, 6))
        stress[:, :4] = (self._recovery @ displacements).reshape(-1, 4)
        return stress

    def _softened(self, ports: IntArray, lost: FloatArray, width: int) -> FloatArray:
        system, gaps = self._system, len(self._system.closed)
        if len(self._columns) * width > _MOST_KEPT_VALUES:
            self._columns.clear()
        rows = np.r_[width + np.arange(gaps), ports // 6 * 2 + ports % 6]
        columns = np.array([self._column(port)[rows] for port in ports.tolist()]).T
        flexibility = np.hstack([np.vstack([system.gap_flexibility, columns[:gaps].T]), columns])
        start = np.r_[system.openings @ system.sprung, system.sprung[ports]]
        forces = port_forces(flexibility, start, system.spring, system.closed, lost)[0]
        nodal = system.openings.T @ forces[:gaps]
        nodal[ports] += forces[gaps:]
        return system.sprung + system.response(nodal)

    def _column(self, dof: int) -> FloatArray:
        if dof not in self._columns:
            unit = np.zeros(len(self._system.sprung))
            unit[dof] = 1
            moved = self._system.response(unit)
            self._columns[dof] = np.r_[moved.reshape(-1, 6)[:, :2].ravel(), self._system.openings @ moved]
        return self._columns[dof]
