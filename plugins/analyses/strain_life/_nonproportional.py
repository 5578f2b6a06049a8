"""The lives under channels or frames that do not follow one signal: local tensors in time, counted on planes.

Each class is a ``Loading`` whose severity is the largest strain amplitude on the critical plane. ``signals`` (k, t)
weigh the cases, and are None where those are frames. Strains have tensor shears: half the engineering ones.
"""

from collections.abc import Callable
from typing import Any, ClassVar, Self

import attrs
import numpy as np

from fatigue_core.toolkit import FloatArray, principal_values, warn

from ..life._loadings import reciprocal
from ..life._reduction import counter_for
from ._chain import Chain
from ._contract import Loops
from ._nonproportional_bound import Envelope, envelope_of_frames, size
from ._nonproportional_paths import MISES, Yielding, dyads, nonproportionality
from ._nonproportional_planes import Planes

_NORMAL_PER_SHEAR = 0.5
"""On a plane of largest shear. In tension it is 0.27, but another channel may swing during the cycle."""
_TURNING_FLOW = 1.5
"""A turning path's plastic strain, over that of a straight one of the same width."""
_NOTABLE_TURNING, _NOTABLE_FLOW = 0.3, 5e-4


@attrs.frozen(eq=False, kw_only=True, slots=False)
class OnPlanes:
    chain: Chain
    signals: FloatArray | None
    single: bool
    """Whether the whole block is one cycle."""
    chunk_points: int = 4
    is_modelled: ClassVar[bool] = False

    @classmethod
    def of(cls, job: Any, chain: Chain, signals: FloatArray | None, **more: Any) -> Self:
        return cls(chain=chain, signals=signals, single=counter_for(job.load) is None, **more)

    def local(self, path: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The stresses and strains (t, 6), from one point's cases in time."""
        raise NotImplementedError

    def __call__(self, cases: FloatArray) -> tuple[FloatArray, FloatArray]:
        amplitude, damage = np.empty((2, len(cases)))
        for number, own in enumerate(cases):
            planes, frame = self._critical(own)
            loops = planes.loops(frame[None])[1]
            amplitude[number], damage[number] = loops.amplitude.max(initial=0), self.chain.damage(loops).sum()
        return amplitude, reciprocal(damage)

    def supported(self, cases: FloatArray, support: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self(cases / support[:, None, None])

    def details(self, cases: FloatArray) -> dict[str, FloatArray]:
        """The loops that are drawn are of what was counted: on a plane of shear, the shear stress and strain."""
        planes, frame = self._critical(cases[0])
        loops, weights = planes.loops(frame[None])[1], dyads(frame[0], frame[int(planes.shear)])
        if not planes.shear and nonproportionality(planes.strain @ MISES) > _NOTABLE_TURNING:
            warn(
                f"The hot spot's strains are out of phase, and {self.chain.parameter} is uniaxial. In tests of ductile"
                ' metals the life was then often 3 to 5 times too long. Use method.parameter = "brown-miller".'
            )
        closed, weights = np.r_[: len(planes.stress), 0], weights * planes.factors(frame[None])[0]
        return {
            "local_stress": planes.stress[closed] @ weights,
            "local_strain": planes.strain[closed] @ weights * (1 + planes.shear),
            "is_shear": np.array([float(planes.shear)]),
            "ranges": 2 * (loops.peak - loops.mean),
            "means": loops.mean,
            "strain_ranges": 2 * loops.amplitude,
            "counts": np.ones(len(loops.mean)),
            "damage": self.chain.damage(loops),
            "normal": frame[0],
        }

    def _path(self, cases: FloatArray) -> FloatArray:
        return cases if self.signals is None else self.signals.T @ cases

    def _critical(self, cases: FloatArray) -> tuple[Planes, FloatArray]:
        raised = self.is_modelled and not self.chain.in_shear
        planes = Planes(*self.local(self._path(cases)), self.chain.in_shear, self.chain.damage, self.single, raised)
        return planes, planes.critical()


@attrs.frozen(eq=False, kw_only=True, slots=False)
class _Bounded(OnPlanes):
    envelope: Callable[[FloatArray], tuple[FloatArray, FloatArray, FloatArray]] = attrs.field(init=False)

    @envelope.default
    def _of_signals(self) -> Any:
        return envelope_of_frames if self.signals is None else Envelope.of(self.signals)

    def worse_loops(self, cases: FloatArray) -> tuple[Loops, FloatArray]:
        """As (n, groups), with their counts."""
        raise NotImplementedError

    def bound(self, cases: FloatArray) -> tuple[FloatArray, FloatArray]:
        loops, counts = self.worse_loops(cases)
        damage = np.where(loops.amplitude > 0, self.chain.damage(loops), 0) * counts
        return loops.amplitude[:, 0], reciprocal(damage.sum(axis=1))

    def supported_bound(self, cases: FloatArray, support: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self.bound(cases / support[:, None, None])


@attrs.frozen(eq=False, kw_only=True, slots=False)
class _Modelled(OnPlanes):
    is_modelled = True
    yielding: Yielding = attrs.field(init=False)

    @yielding.default
    def _of_chain(self) -> Yielding:
        metal, model = self.chain.metal, self.chain.models["plasticity"]
        with model.blamed():
            hardening = model.model.extra_hardening(metal.material)
        return Yielding.of(metal.E, metal.material, self.chain.local, model, hardening)

    def details(self, cases: FloatArray) -> dict[str, FloatArray]:
        if self.yielding.hardening is None:
            plastic = self._plastic(*self.local(self._path(cases[0])))
            if nonproportionality(plastic) > _NOTABLE_TURNING and np.ptp(plastic, axis=0).max() > _NOTABLE_FLOW:
                warn(
                    "The hot spot yields along a path that turns, which hardens most metals and shortens their life."
                    ' Set method.plasticity = { name = "iwan", hardening = "estimate" }, or a number; 0 for none.'
                )
        return super().details(cases)

    def _plastic(self, stress: FloatArray, strain: FloatArray) -> FloatArray:
        if self.chain.in_shear:
            return (strain - self.yielding.hooke(stress)) @ MISES / 1.5
        return (strain - stress / self.yielding.E) @ MISES


@attrs.frozen(eq=False, kw_only=True, slots=False)
class AtNotches(_Modelled, _Bounded):
    """The cases (n, k, 6) are elastic stresses."""

    def local(self, path: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self.yielding.at_notch(path, uniaxial=not self.chain.in_shear)

    def worse_loops(self, cases: FloatArray) -> tuple[Loops, FloatArray]:
        elastic, counts, middle = self.envelope(cases)
        harder, widest = 1 + (self.yielding.hardening or 0), elastic[:, :1]
        stress, strain = self.chain.local(elastic)
        springy = stress / self.yielding.E
        plastic = _TURNING_FLOW * (strain - springy)
        peak = np.minimum(middle + widest, 2 / 3**0.5 * harder * self.chain.local(middle + widest)[0])
        if not self.chain.in_shear:
            strain = harder * springy + plastic
            return Loops(strain, strain, (peak - stress).clip(0), peak + 0 * stress), counts
        shear = (1 + self.chain.metal.nu) * springy + 3**0.5 * plastic
        mean = np.minimum(middle + (peak - stress).clip(0) / 2, peak)
        return Loops(shear, _NORMAL_PER_SHEAR * shear, mean, np.minimum(mean + harder * stress, peak)), counts


@attrs.frozen(eq=False, kw_only=True, slots=False)
class UnderStrains(_Modelled):
    """The cases (n, k, 6) are strains, of which the components ``imposed`` count. The others' stresses are zero."""

    imposed: tuple[int, ...]

    def local(self, path: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self.yielding.under_strain(path, self.imposed, uniaxial=not self.chain.in_shear)


@attrs.frozen(eq=False, kw_only=True, slots=False)
class OfLocalTensors(_Bounded):
    """The cases (n, k, 12) are the local stresses and then the total strains."""

    def local(self, path: FloatArray) -> tuple[FloatArray, FloatArray]:
        return path[:, :6], path[:, 6:]

    def worse_loops(self, cases: FloatArray) -> tuple[Loops, FloatArray]:
        strain, counts, _ = self.envelope(cases[..., 6:])
        if self.signals is None:
            peak = principal_values(cases[..., :6])[..., :1].max(axis=1).clip(0) + 0 * strain
        else:
            peak = size(cases[..., :6]) @ np.abs(self.signals).max(axis=1, keepdims=True) + 0 * strain
        return Loops(strain, strain, peak, peak), counts
