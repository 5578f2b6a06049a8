"""What each kind of result puts on the report: its template's name, and the figures and rows for it."""

from typing import Any

from fatigue_core import CrackResult, DamageResult, LifeResult, Result, SampledResult, TotalLifeResult
from fatigue_core.analysis import PointResult

from .._shared.growth import has_growth_curve
from .._shared.mapping import drawable_mesh
from ..surface._hot_spots import DIP, MOST_HOT_SPOTS
from ._haigh import haigh_drawing
from ._pictures import has_figure, has_own_plot, main_png, rms_png, safety_png
from ._scene import scene_of
from ._sn_plot import sn_drawing
from ._viewer import viewer_data
from ._weld_plots import toe_drawings
from ._wording import span_in_words

_OF_A_PART = {"factors", "safety_factor", "estimated"}
_MOST_MODES = 10


def section_of(result: Result) -> tuple[str, dict[str, Any]]:
    """The plots that need matplotlib are imported only for the results that have them."""
    plain = {"rows": result.headlines(), "view": None, "own_plot": has_own_plot(result)}
    if isinstance(result, SampledResult):
        from ._study_plots import shares_figure

        shares = result.summary["statistics"].get("shares") and shares_figure(result)
        if "figure" in result.summary:
            return "plain", plain | {"pictures": [main_png(result), shares]}
        return "study", {"probability": main_png(result), "shares": shares}
    if isinstance(result, TotalLifeResult):
        return "total-life", {}
    if isinstance(result, CrackResult):
        from ._crack_plots import growth_figure

        return "crack", {"path": main_png(result), "growth": growth_figure(result)}
    if has_growth_curve(result.summary):
        from ._tolerance_plots import tolerance_content

        return "tolerance", tolerance_content(result.summary)
    if isinstance(result, DamageResult):
        from ._damage_plot import damage_figure

        return "damage", _spots(result, "damage") | {"history": damage_figure(result)}
    if isinstance(result, LifeResult) and "rms" in result.fields:
        return "spectral", _spots(result, "rms") | _spectral(result)
    if isinstance(result, LifeResult) and "strain_amplitude" in result.fields:
        return "life", _spots(result, "strain_amplitude") | _life_pictures(result) | _strain_pictures(result)
    if isinstance(result, LifeResult):
        return "life", _spots(result, "sigma_ea") | _life_pictures(result)
    view = viewer_data(result) if isinstance(result, PointResult) else None
    return "plain", plain | {"view": view, "pictures": [has_figure(result) and main_png(result)]}


def _life_pictures(result: LifeResult) -> dict[str, Any]:
    pictures: dict[str, Any] = {"history": None, "counted": None, "haigh": None}
    if "stress" in result.hot_spot:
        from ._history_plots import history_figure

        pictures["history"] = history_figure(result)
    if len(result.hot_spot.get("counts", ())) > 1:
        from ._history_plots import cycles_figure

        pictures["counted"] = cycles_figure(result)
    if _OF_A_PART & result.summary.keys() and "weld" not in result.summary:
        pictures["haigh"] = haigh_drawing(result)
    return pictures | {
        "toes": toe_drawings(result),
        "safety": safety_png(result),
        "sn_curve": sn_drawing(result) if "sn_curve" in result.models else None,
    }


def _strain_pictures(result: LifeResult) -> dict[str, Any]:
    from . import _strain_plots as plots

    return {
        "net_section": result.headlines().get("net section"),
        "in_shear": plots.is_in_shear(result),
        "loops": plots.loops_drawing(result),
        "worst_loops": plots.worst_loops(result),
        "strain_curve": plots.curve_drawing(result),
        "haigh": plots.limit_drawing(result) if _OF_A_PART & result.summary.keys() else None,
    }


def _spectral(result: LifeResult) -> dict[str, Any]:
    from ._spectral_plots import curve_drawing, psd_drawing

    summary, spot, rows = result.summary, result.hot_spot, result.headlines()
    modes, unit = summary.get("modes", []), summary.get("excitation", {}).get("unit", "load")
    ranked = sorted(modes, key=lambda own: -max(abs(own["share"]), own["mass_share"] or 0))
    listed = [own for own in modes if own in ranked[:_MOST_MODES]]
    loads = {f"channel {number}": own for number, own in enumerate(spot["load_psd"])}
    return {
        "shaking": modes and f"The load is {rows['load']}. Modes: {rows['modes']}.",
        "modes": listed,
        "others": ranked[_MOST_MODES:],
        "estimates": {name: span_in_words(life) for name, life in summary.get("estimators", {}).items()},
        "rms_picture": rms_png(result),
        "safety": safety_png(result),
        "load_psd": psd_drawing(spot["frequencies"], loads, f"{unit}²/Hz", listed),
        "stress_psd": psd_drawing(spot["frequencies"], {"": spot["psd"]}, "MPa²/Hz", listed),
        "sn_curve": curve_drawing(result) if "sn_curve" in result.models else None,
    }


def _spots(result: LifeResult, shown: str) -> dict[str, Any]:
    points, fields, summary, scene = result.points, result.fields, result.summary, scene_of(result)
    verdicts = {own["location"]["index"]: own for own in summary.get("hot_spots", ())}
    rows = [
        {
            "place": points.describe(index),
            "coordinates": points.location(index).get("coordinates"),
            "value": fields[shown][index] * (100 if shown == "strain_amplitude" else 1),
            "life": fields["life"][index],
            "verdict": verdicts.get(index),
        }
        for index in scene.spots
    ]
    return {
        # Without geometry, the table tells all of a few points.
        "contour": main_png(result) if points.coordinates is not None or len(points) > MOST_HOT_SPOTS else None,
        "view": viewer_data(result),
        "spots": rows,
        "worst_place": points.describe(summary.get("worst_spot", summary)["location"]["index"]),
        "dip": DIP,
        "spatial": scene.is_spatial,
        "geometry": "mesh" if drawable_mesh(points) else None if points.coordinates is None else "points",
    }
