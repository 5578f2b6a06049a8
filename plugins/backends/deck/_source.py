"""The ``deck`` stress source: read a deck and solve it."""

from pathlib import Path
from typing import Any, Literal

import attrs

from fatigue_core import FatigueError, Mesh, StressField, create_model, fe
from fatigue_core.toolkit import shared_by_cases

from .._mechanics.loads import is_axisymmetric, is_plane
from .._shared.frames import FrameOptions, wants_modes, warn_of_default_step
from ..embedded._solver import Embedded
from ._cards import UnsupportedError
from ._deck import Deck
from ._extended import has_extended_forms, has_extended_keywords
from ._native import NativeSolver
from ._steps import Step


@attrs.frozen(kw_only=True)
class DeckSource(FrameOptions):
    """Abaqus and CalculiX input decks (.inp), solved first."""

    solver: Any = "embedded"
    position: Literal["integration-point", "element-node", "node", "surface"] = "integration-point"
    """Integration points lie under the surface, and miss some of the peak stress.

    A job that gives none takes "surface", unless release 0.1.0 could run it.
    """

    @classmethod
    def claims(cls, path: Path) -> bool:
        return path.suffix.lower() == ".inp"

    def read_mesh(self, path: Path) -> Mesh:
        return Deck.read(path).drawn_mesh()

    def read_model(self, path: Path) -> fe.Model:
        deck = Deck.read(path)
        try:
            return deck.model(deck.step(self.step))[0]
        except UnsupportedError as error:
            raise UnsupportedError(f"{error}. For a life or uncoupled damage, {_able_solver(deck)}") from None

    def read(self, path: Path) -> StressField:
        field = self.read_points(path)
        done = self.position == "integration-point" or (field.node is not None and self.position != "surface")
        return field if done else create_model("position", self.position).recover(field)

    def read_points(self, path: Path) -> StressField:
        try:
            solver = create_model("solver", self.solver)
        except FatigueError as error:
            raise FatigueError(f"source.solver: {error}") from None
        deck = _for_modes(path) if wants_modes() else Deck.read(path)
        step = self._of_modes(deck) if wants_modes() else deck.step(self.step, warns=True)
        native = solver if isinstance(solver, NativeSolver) and solver.takes(deck) else None
        if step.frequency and (native or isinstance(solver, Embedded)):
            return self._mode(native, deck, step)
        if native and (native.prefers_decks or has_extended_keywords(deck, step)):
            return self._as_it_is(native, deck, step)
        try:
            model, steady = deck.model(step)
        except UnsupportedError as error:
            if native:
                return self._as_it_is(native, deck, step)
            raise FatigueError(f"{error}. {_able_solver(deck)}") from None
        frames = {other.name: [1] for other in deck.steps}
        self.pick(frames)
        field = deck.annotated(fe.solve(model, solver).stress, step, at_points=self.position == "integration-point")
        is_solid = isinstance(solver, Embedded) and (is_axisymmetric(model) or not is_plane(model))
        on_surface = is_solid or has_extended_keywords(deck, step) or has_extended_forms(deck)
        field = attrs.evolve(field, steady=steady, prefers_surface=on_surface, procedures=_steps_of_modes(deck))
        return attrs.evolve(field, step=step.name, frame=1, frames=frames)

    def _of_modes(self, deck: Deck) -> Step:
        if not (names := [step.name for step in deck.steps if step.frequency]):
            raise FatigueError("the deck has no *Frequency step, so no modes; add one, with the number of modes below")
        if self.step is None:
            warn_of_default_step(names)
        if not (step := deck.step(names[-1] if self.step is None else self.step)).frequency:
            raise FatigueError(f"the step {step.name} has no *Frequency; set source.step to {names[-1]!r}")
        return step

    def _mode(self, native: NativeSolver | None, deck: Deck, step: Step) -> StressField:
        from ._frequency import densities_of, mode_of

        if native:
            field = self._as_it_is(native, deck, step)
            return attrs.evolve(
                field, modal={**field.modal, **densities_of(deck)}, procedures={field.step or "": "modes"}
            )
        try:
            field = mode_of(deck, step, self.frame)
        except UnsupportedError as error:
            raise FatigueError(f"{error}. {_able_solver(deck)}") from None
        return deck.annotated(field, step, at_points=self.position == "integration-point")

    def _as_it_is(self, solver: NativeSolver, deck: Deck, step: Step) -> StressField:
        field = solver.solve_deck(deck, step, self.frame, self.position)
        return attrs.evolve(field, steady=deck.steady(step), procedures={**field.procedures, **_steps_of_modes(deck)})


def _steps_of_modes(deck: Deck) -> dict[str, str]:
    return {own.name: "modes" for own in deck.steps if own.frequency}


def _for_modes(path: Path) -> Deck:
    """Read once for all its modes."""
    decks = shared_by_cases("decks")
    if (key := path.absolute()) not in decks:
        decks[key] = Deck.read(path)
    return decks[key]


def _able_solver(deck: Deck) -> str:
    able = '"abaqus", or "calculix" if it knows these keywords,' if deck.is_flat else '"abaqus"'
    return f"source.solver = {able} runs the deck as it is"
