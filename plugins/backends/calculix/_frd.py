"""CalculiX's .frd result files, in ASCII or binary."""

from functools import cache
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from fatigue_core import FatigueError, Mesh, StressField
from fatigue_core.toolkit import FloatArray, IntArray, once_per_file, wants_strains, warn

from .._shared.element_types import element_counts
from .._shared.frames import (
    FrameOptions,
    carried_by,
    frames_by_step,
    procedures_by_step,
    wants_modes,
    warn_of_mode_shape,
)
from .._shared.harmonic import amplitude
from .._shared.job_files import check_finished, element_types_beside
from .._shared.nonlinear import check_contact, check_turning, check_unseen_yield
from .._shared.strains import note_yield, strain_tensors
from .._shared.tensors import as_tensors, component_named, warn_of_unassessed
from .._text.eigenvalues import modal_beside
from .._text.rows import TextFile
from ._bending import check_nodal
from ._frd_binary import binary_blocks, is_binary
from ._frd_blocks import ELEMENTS, NODES, Block, Frd, in_own_steps, text_blocks
from ._frd_mesh import read_mesh
from ._frd_sets import with_sets
from ._participation import mended

_Frames = dict[str, dict[tuple[str, int], Block]]
"""For each result that is used, its blocks by step and frame."""


@attrs.frozen(kw_only=True)
class Results(FrameOptions):
    """CalculiX .frd files, ASCII or binary, with the output S: stresses averaged at the nodes, and the mesh."""

    @classmethod
    def claims(cls, path: Path) -> bool:
        return path.suffix.lower() == ".frd"

    def prefers_surface(self, path: Path) -> bool:
        return is_binary(path)

    asks_for_units = prefers_surface

    def read_mesh(self, path: Path) -> Mesh | None:
        return _contents(path)[1]

    def with_sets(self, mesh: Mesh, deck: Mesh) -> Mesh:
        """The file has no sets, so ``source.mesh`` gives them."""
        nodes = deck.find_nodes(mesh.node_labels)
        gaps = np.abs(deck.coordinates[nodes] - mesh.coordinates)[nodes >= 0]
        strays = not np.isin(mesh.element_labels, deck.element_labels).all()
        if strays or gaps.max(initial=0) > 1e-3 * np.ptp(mesh.coordinates, axis=0).max():
            warn(
                "source.mesh was not used: its nodes or elements differ from the .frd's. Give the deck that was solved."
            )
            return mesh
        return with_sets(mesh, deck)

    def read(self, path: Path) -> StressField:
        frd, mesh, results = _contents(path)
        if not results["STRESS"]:
            raise FatigueError("the file holds no stresses; the step needs *EL FILE followed by a line S")
        frames = frames_by_step(results["STRESS"])
        # The default is the last step that the file itself numbers.
        moved = {at[0]: frames[at[0]] for at, own in results["STRESS"].items() if own.is_renumbered}
        step, frame = key = self.pick(moved | frames if self.step is None else frames)
        block, imaginary = results["STRESS"][key], results["STRESSI"].get(key)
        nodes, stress = _stresses(frd, block)

        def parts_at(number: int) -> list[FloatArray]:
            blocks = [results[name].get((step, number)) for name in ("STRESS", "STRESSI")]
            parts = [_stresses(frd, own)[1] for own in blocks if own]
            if parts[0].shape != parts[-1].shape:
                raise FatigueError("the real and imaginary stresses are of different nodes; the file is damaged")
            return parts

        if block.is_mode:
            warn_of_mode_shape()
        else:
            self.check_default_frame(frames[step], lambda n: np.linalg.norm(parts_at(n), axis=0), sweep=bool(imaginary))
        if harmonic := bool(imaginary) and not block.is_mode:
            stress = amplitude(*parts_at(frame))
        check_finished(path, step)
        strains, plastic = results["MESTRAIN"].get(key) or results["TOSTRAIN"].get(key), results["PE"].get(key)
        if not (block.is_mode or harmonic):
            check_contact(path, key in results["CONTACT"])
            if not plastic:
                check_unseen_yield(path)
            if mesh and self.frame is not None and len(results["STRESS"]) > 1 and key in results["DISP"]:
                check_turning(mesh.coordinates, _moves_where_given(frd, mesh, results["DISP"][key]), mesh.blocks)
        field = StressField(
            stress,
            strain=_strains(frd, strains, nodes, stress) if strains and wants_strains() and not harmonic else None,
            has_yielded=note_yield(plastic and frd.rows(plastic, 1)[1].any()),
            node=nodes,
            mesh=mesh,
            step=step,
            frame=frame,
            frames=frames,
            procedures=procedures_by_step(
                (at[0], "harmonic" if at in results["STRESSI"] and not own.is_mode else own.procedure)
                for at, own in results["STRESS"].items()
            ),
            frequency=block.value if harmonic or block.procedure == "modes" else None,
            element_kinds=element_counts(mesh) if mesh else {},
            carried=carried_by(step == "1" or block.is_mode or harmonic),
            is_harmonic=harmonic,
            prefers_surface=frd.text is None,
        )
        if block.procedure == "modes":
            # CalculiX's modes have unit mass.
            modal: dict[str, Any] = {"mass": 1.0} | modal_beside(
                path, frames[step].index(frame) + 1, block.value, is_rank=True
            )
            # It solves a sector of an axisymmetric model, which a force on the whole ring does not fit.
            is_round = any(kind.startswith("CAX") for kind in element_types_beside(path))
            if is_round and "participation" in modal:
                modal["participation"] = modal["participation"] * [np.nan, 1, np.nan]
            if mesh is not None and not is_round and (shape := results["DISP"].get(key)):
                modal["displacements"] = _moves_where_given(frd, mesh, shape)
            field = attrs.evolve(field, modal=mended(modal, path, mesh) if wants_modes() else modal)
        if mesh is not None:
            check_nodal(field, element_types_beside(path), cache(lambda: _moves(frd, mesh, results["DISP"].get(key))))
            warn_of_unassessed(_without_stress(mesh, nodes, stress))
        return field


@once_per_file
def _contents(path: Path) -> tuple[Frd, Mesh | None, _Frames]:
    frd, geometry, results = _blocks(path)
    return frd, read_mesh(frd, geometry), results


def _blocks(path: Path) -> tuple[Frd, dict[str, Block], _Frames]:
    frd = Frd(path, None if is_binary(path) else TextFile.read(path))
    geometry: dict[str, Block] = {}
    results: _Frames = {name: {} for name in ("STRESS", "STRESSI", "DISP", "TOSTRAIN", "MESTRAIN", "PE", "CONTACT")}
    for block in in_own_steps(text_blocks(frd.text) if frd.text else binary_blocks(frd)):
        if block.name in (NODES, ELEMENTS):
            geometry[block.name] = block
        elif block.name in results:
            # Modes and frequencies share one increment, so they are counted on.
            own, number = results[block.name], block.increment
            while (block.step, number) in own or not number:
                number += 1
            own[block.step, number] = block
    return frd, geometry, results


def _stresses(frd: Frd, block: Block) -> tuple[IntArray, FloatArray]:
    nodes, values = frd.rows(block, len(block.components))
    if block.is_binary and (np.diff(np.sort(nodes), prepend=0) <= 0).any():
        raise frd.error(block.start, "these stresses repeat a node, or name none; the file is damaged")
    names = (component_named(name) or name for name in block.components)
    return nodes, as_tensors(dict(zip(names, values.T, strict=True)))


def _strains(frd: Frd, block: Block, nodes: IntArray, stress: FloatArray) -> FloatArray:
    own, values = frd.rows(block, len(block.components))
    if not np.array_equal(own, nodes):
        raise frd.error(block.start, "the strains are of other nodes than the stresses; request both for one set")
    names = (component_named(f"S{name[-2:]}") or name for name in block.components)
    return strain_tensors(dict(zip(names, values.T, strict=True)), stress, "tensor")


def _without_stress(mesh: Mesh, nodes: IntArray, stress: FloatArray) -> dict[str, int]:
    """Springs and gaps are lines, whose nodes show the stress of the bodies that they join, or none."""
    given, own = np.zeros((2, len(mesh.coordinates) + 1), bool)
    rows = mesh.find_nodes(nodes)
    given[rows], own[rows] = True, stress.any(axis=1)
    for block in mesh.blocks:
        if block.shape != "line":
            own[block.nodes] = False
    return {
        kind: int((~(own if block.shape == "line" else given)[block.nodes].any(axis=1)).sum())
        for kind, block in zip(element_counts(mesh), mesh.blocks, strict=True)
    }


def _moves(frd: Frd, mesh: Mesh, block: Block | None) -> FloatArray | None:
    if block is None:
        return None
    nodes, values = frd.rows(block, 3)
    moves = np.zeros((len(mesh.coordinates) + 1, 3))
    moves[mesh.find_nodes(nodes)] = values
    # Output for a set of nodes alone tells nothing of the others.
    return moves if len(nodes) >= len(mesh.nodes_of(np.arange(len(mesh.element_labels)))) else None


def _moves_where_given(frd: Frd, mesh: Mesh, block: Block) -> FloatArray:
    nodes, values = frd.rows(block, 3)
    moves = np.full((len(mesh.coordinates) + 1, 3), np.nan)
    moves[mesh.find_nodes(nodes)] = values
    return moves[:-1]


def largest_displacement(path: Path) -> float:
    """A mode's size is arbitrary, and does not count."""
    frd, _, results = _blocks(path)
    blocks = [block for block in results["DISP"].values() if not block.is_mode]
    return max((float(np.abs(frd.rows(block, 3)[1]).max(initial=0)) for block in blocks), default=0)
