"""Finding each point's most damaged plane under a history."""

from collections.abc import Callable
from typing import Any, Self

import attrs
import numpy as np

from fatigue_core.analysis import open_ledger
from fatigue_core.toolkit import FloatArray, choose, own_axes

from ._bounds import bound_of_frames, bound_of_signals
from ._cells import divide
from ._envelope import Envelope
from ._hills import approach, best_of, leading, polish
from ._kernels import count_combinations
from ._orientations import grid
from ._search import FINEST_STEP, best_rows, both_ways, climb, grid_scores, score, starts
from ._sketch import Sketch
from ._trials import Trials

_TIE_WEIGHT = 0.002
_LUMPY = 0.4
"""Where one cycle does more than this share of the damage, hills may lie too close for the grid."""
_MOST_LEFT_OUT = 0.7
"""Where the cycles outside the sketch may do more than this share of the damage, the sketch is not used."""


@attrs.frozen(eq=False)
class PlaneCounter:
    """Searches on a sketch of the history where that will do, and else in full."""

    _envelope: Envelope | None
    """None where the cases are frames."""
    _counted: str
    _judge: Callable[[FloatArray, FloatArray], tuple[FloatArray, FloatArray]]
    _sketch: Sketch | None = None

    @classmethod
    def of(cls, signals: FloatArray | None, counted: str, judge: Callable[..., Any]) -> Self:
        counted = choose("counted stress", counted, ("normal", "shear", "largest-shear"))
        envelope = None if signals is None else Envelope.of(signals)
        # The largest normal stress within a shear cycle may be at any instant, so a sketch would not hold it.
        return cls(envelope, counted, judge, Sketch.of(envelope.series) if envelope and counted == "normal" else None)

    @property
    def quick(self) -> bool:
        """If points take so little time that more should come at once."""
        return self._sketch is not None

    def worst(self, cases: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self._search(cases)[:2]

    def details(self, cases: FloatArray) -> dict[str, FloatArray]:
        # The search also judges cycles that never occur, of which a curve should not warn.
        with open_ledger():
            trials, frame = self._trials(cases), self._search(cases)[2]
        counted, tracked = trials.weights(owner := np.zeros(1, np.int64), frame)
        ranges, levels, _ = count_combinations(trials.series, owner, counted, tracked)
        # Counted in the same order, with the signal tracking itself, the cycles give their tops and so their means.
        means = count_combinations(trials.series, owner, counted, counted)[1] - ranges / 2 if trials.shear else levels
        return {
            "normal": frame[0, :, 0],
            "signal": counted[0, :-1] @ trials.series[0] + counted[0, -1],
            **{"ranges": ranges, "means": means, "counts": np.ones(len(ranges))},
            "damage": self._cycle_damage(ranges / 2, levels)[1],
        }

    def bound(self, cases: FloatArray) -> tuple[FloatArray, FloatArray]:
        trials = self._trials(cases)
        return bound_of_frames(trials, cases) if self._envelope is None else bound_of_signals(trials, self._envelope)

    def _cycle_damage(self, amplitudes: FloatArray, levels: FloatArray) -> tuple[FloatArray, FloatArray]:
        if not len(amplitudes):
            return amplitudes, amplitudes
        sigma_ea, life = self._judge(amplitudes, levels)
        with np.errstate(divide="ignore", over="ignore"):
            return sigma_ea, 1 / life

    def _trials(self, cases: FloatArray) -> Trials:
        if self._envelope is None:
            tensors = np.broadcast_to(np.eye(7, 6), (len(cases), 7, 6))
            series = np.ascontiguousarray(cases.transpose(0, 2, 1))
        else:
            tensors, series = np.einsum("nkc,kr->nrc", cases, self._envelope.mixing), self._envelope.series[None]
        return Trials(tensors, series, self._counted != "normal", self._cycle_damage)

    def _search(self, cases: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Each point's largest σ_ea, damage and frame."""
        if self._sketch is None:
            return self._search_in_full(cases)
        (sigma_ea, damage), frames = np.zeros((2, len(cases))), np.empty((len(cases), 3, 3))
        sure, left_out = self._sketch.suits(self._trials(cases).tensors, self._cycle_damage)
        if len(rows := np.flatnonzero(sure)):
            with np.errstate(invalid="ignore"):
                sigma_ea[rows], damage[rows], frames[rows], lacking = self._search_by_sketch(cases[rows], self._sketch)
                sure[rows] = np.maximum(left_out[rows], 2 * lacking) < _MOST_LEFT_OUT * damage[rows]
        if len(rows := np.flatnonzero(~sure)):
            sigma_ea[rows], damage[rows], frames[rows] = self._search_in_full(cases[rows])
        return sigma_ea, damage, frames

    def _search_by_sketch(self, cases: FloatArray, sketch: Sketch) -> tuple[Any, Any, Any, Any]:
        """Finds the hills on the sketch, and their tops on the full history. Also the damage that it lacks there."""
        full, everyone = self._trials(cases), np.arange(len(cases))
        short, frames = attrs.evolve(full, series=sketch.series[None]), own_axes(full.tensors)[:, None] @ grid(1)
        owners, tops, rough = starts(frames, grid_scores(short, self._envelope, everyone, frames))
        owners, tops, rough = approach(short.damage, owners, tops, rough.clip(0))
        best = best_rows(owners, rough)
        if len(rows := np.flatnonzero(short.largest_damage(everyone, tops[best]) > _LUMPY * rough[best])):
            more, others, _ = divide(short, self._envelope, rows, frames[rows], rough[best])
            owners, tops = np.r_[owners, more], np.r_[tops, others]
        kept = leading(owners, tops, damage := full.count(owners, tops)[1], 0.95)
        owners, tops, damage, bumpy = polish(full.damage, owners[kept], tops[kept], damage[kept])
        kept = leading(owners, tops, damage, 0.99)
        if len(rows := kept[bumpy[kept]]):
            tops[rows], damage[rows] = climb(full, owners[rows], tops[rows], damage[rows])
        sigma_ea, damage = full.count(everyone, chosen := tops[best_rows(owners, damage)])
        return sigma_ea, damage, chosen, damage - short.count(everyone, chosen)[1]

    def _search_in_full(self, cases: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        trials, everyone, by_shear = self._trials(cases), np.arange(len(cases)), self._counted == "largest-shear"
        # Where the shear alone picks the plane, the damage is not at a peak there and needs the angle more exactly.
        guide, finest = (trials.scaled(1, _TIE_WEIGHT), FINEST_STEP / 16) if by_shear else (trials, FINEST_STEP)
        frames = own_axes(cases if self._envelope is None else trials.tensors)[:, None] @ grid(8 if trials.shear else 1)
        owners, tops, scores = both_ways(guide, *starts(frames, grid_scores(guide, self._envelope, everyone, frames)))
        tops, scores = climb(guide, owners, tops, scores, finest)
        more, others, heights = both_ways(
            guide, *divide(guide, self._envelope, everyone, frames, best_of(owners, scores))
        )
        others, heights = climb(guide, more, others, heights, finest)
        owners, tops, scores = np.r_[owners, more], np.r_[tops, others], np.r_[scores, heights]
        if by_shear:
            # The plane across the direction of shear carries the same shear; the normal stress decides among ties.
            most = best_of(owners, scores)
            tied = scores >= np.minimum(0.97 * most, 1.003 * most)[owners]
            owners, tops = np.tile(owners[tied], 2), np.concatenate([tops[tied], tops[tied][:, :, [1, 0, 2]]])
        found = trials.count(owners, tops)
        chosen = best_rows(owners, score(found))
        return found[0, chosen], found[1, chosen], tops[chosen]
