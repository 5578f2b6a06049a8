"""A part under its load: the steps that stress-life and strain-life share, before and after their laws."""

from collections.abc import Callable, Mapping
from typing import Any, Self

import attrs
import numpy as np

from fatigue_core import Cycle, History, StressField
from fatigue_core.analysis import Findings
from fatigue_core.toolkit import FloatArray, warn

from .._shared.points import PointFindings
from .._shared.review import add_shortfall, review, signed
from .._shared.spectrum import ends_of
from .._shared.support import Supporter
from .._shared.surface import surface_above
from ._cases import Cases
from ._safety import Overload, add_safety_factor, at_constant_ratio
from ._signals import described
from ._zones import Assessment, Zone

_MOST_CASES = 3
_LEAST_SHARE = 0.3
"""Of the largest channel's stress range at a hot spot. A smaller channel does not decide whether to trust it."""


@attrs.frozen(eq=False)
class Loaded:
    load: Any
    cases: Cases
    signals: FloatArray | None
    """Of the channels, if the load has any."""
    stress: FloatArray
    """(points, k, 6). Frames are scaled here; the other loads' scale is in their course."""
    course: FloatArray | None
    """The signals, or the ends of the blocks as one signal; None for frames."""
    supporter: Supporter

    @classmethod
    def of(cls, load: Any, cases: Cases, signals: FloatArray | None) -> Self:
        stress = load.scale * cases.stress if load.frames and load.scale != 1 else cases.stress
        course = ends_of(load.levels).reshape(1, -1) if load.levels else signals
        return cls(load, cases, signals, stress, course, Supporter(cases, course, load.scale if load.frames else 1.0))

    def credit(self, findings: Findings, *further: Any) -> None:
        """Name the source, and the ``further`` models that served."""
        findings.models = [own for own in (self.cases.reader, *findings.models, *further) if own]
        findings.summary["source"] = self.cases.origins[0]

    def at_surface(self) -> tuple[StressField, FloatArray] | None:
        """The points there and their stresses, if the job's own lie under it."""
        if not (above := surface_above(self.cases.points)):
            return None
        lifted = above[1] @ self.stress.reshape(len(self.stress), -1)
        return above[0], lifted.reshape(len(above[0]), *self.stress.shape[1:])

    def review(self, findings: PointFindings, toes: Mapping[int, str] | None = None) -> None:
        cases = self.cases
        weights = np.ones(cases.stress.shape[1]) if self.course is None else np.ptp(self.course, axis=1)

        def leading(index: int) -> list[StressField]:
            shares = weights * np.linalg.norm(cases.stress[index], axis=1)
            order = np.argsort(-shares, kind="stable")[: _MOST_CASES if self.load.channels else 1]
            return [cases.field(own) for own in order if shares[own] >= _LEAST_SHARE * shares.max()]

        solved = [cases.field(number) for number, own in enumerate(cases.known) if own["solved"]]
        review(findings, self.load.target_life, solved or [cases.points], leading, toes)

    def hold_against_target(
        self, found: Assessment, outer: Assessment, at_constant_mean: Callable[[Any, Zone], Overload]
    ) -> None:
        """``outer`` is the assessment at the surface, or as near it as the job has one."""

        def overload(zone: Zone) -> Overload:
            held = zone.job.method.overload == "constant-mean"
            return at_constant_mean(self.course, zone) if held else at_constant_ratio(zone)

        if (target := self.load.target_life) is not None:
            add_shortfall(found.findings.summary, outer.findings, target)
            add_safety_factor(found, target, overload)

    def add_history(self, findings: Findings, counted: bool) -> None:
        load, cases, history = self.load, self.cases, History(self.stress, self.signals)
        summary, hot_spot, worst = findings.summary, findings.extra["hot_spot"], findings.summary["location"]["index"]
        hot_spot["stress"] = History(history.cases[worst : worst + 1], history.signals).stress[0]
        instants = Cycle(hot_spot["stress"], 0)
        instant = int(instants.mises.argmax())
        peak = history.cases[:, instant] if history.signals is None else history.signals[:, instant] @ history.cases
        findings.points = attrs.evolve(cases.points, stress=peak, frame=None if load.frames else cases.points.frame)
        if load.channels:
            summary["load"] = {"channels": list(map(described, load.channels, cases.origins))}
        else:
            summary["load"] = {"frames": [origin["frame"] for origin in cases.origins]}
        if "normal" in hot_spot:
            summary["critical_plane"] = signed(hot_spot.pop("normal"))
        if counted:
            with np.errstate(divide="ignore", over="ignore"):
                findings.fields["damage"] = 1 / findings.fields["life"]
            summary |= {"life_unit": "blocks", "damage": findings.fields["damage"][worst]}
            summary |= {
                "cycles_per_block": hot_spot["counts"].sum(),
                "skipped": int(np.sum(findings.fields.get("skipped", 0))),
            }
        if load.target_life and any(
            np.ndim(own.signal) == 0 and not isinstance(own.signal, Mapping) for own in load.channels or ()
        ):
            warn("The load factor, like load.scale, multiplies the constant channels too.")
