"""What a spectral job returns."""

from collections.abc import Mapping
from typing import Any

import attrs

from fatigue_core.analysis import PointResult, in_words
from fatigue_core.toolkit import FloatArray

from .._shared.part import part_rows
from .._shared.surface import surface_rows
from ..life._result import LifeResult


@attrs.frozen(eq=False, repr=False, kw_only=True)
class SpectralResult(LifeResult):
    """``fields`` has ``life`` in seconds, ``log_life``, the Mises stress's ``rms`` in MPa, its ``crossing_rate`` in Hz
    and ``irregularity``, and any ``mean_stress``, for each of ``points``."""

    hot_spot: Mapping[str, FloatArray] = attrs.Factory(dict)
    """The worst point's ``psd`` of Mises stress, in MPa²/Hz, at ``frequencies``; and there, each
    load's ``load_psd``."""

    def headlines(self) -> dict[str, str | None]:
        summary, common = self.summary, PointResult.headlines(self)
        life, mean = summary["life"], summary.get("mean_stress")
        hours = f" ({in_words(life / 3600, 'hours')})" if life and life >= 3600 else ""
        return {
            **surface_rows(summary),
            "life": f"{common['life']}{hours}",
            "rms stress": f"{summary['rms']:.5g} MPa, at {summary['crossing_rate']:.4g} Hz",
            "mean stress": f"{mean:.5g} MPa" if mean else None,
            "location": common["location"],
            "x, y, z": common["x, y, z"],
            "points": f"{summary['points']:,}",
            **_modal_rows(summary),
            "resonance": None if "modes" in summary else "left out; the first mode must lie well above the PSD",
            "load factor": summary.get("load_factor") and f"{summary['load_factor']:.5g} for the target life",
            **part_rows(summary),
        }


def _modal_rows(summary: Mapping[str, Any]) -> dict[str, str | None]:
    if not (modes := summary.get("modes")):
        return {}
    load, leading = summary["excitation"], max(modes, key=lambda own: own["share"])
    held = "" if load["mass_share"] is None else f", which hold {100 * load['mass_share']:.1f} % of the mass"
    rest = "; the static stress of the mass left out is added" * (load["residual_share"] is not None)
    return {
        "load": f"{load['rms']:.4g} {load['unit']} rms",
        "modes": f"{len(modes)}, up to {max(own['frequency'] for own in modes):.5g} Hz{held}{rest}",
        "leading mode": f"{leading['number']}, at {leading['frequency']:.5g} Hz, with"
        f" {100 * leading['share']:.0f} % of the variance",
    }
