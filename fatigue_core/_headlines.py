"""A result's main figures in words, for a terminal or a notebook."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ._result import LifeResult, Result, SampledResult, TotalLifeResult
from ._stress import StressField


def headline_rows(result: Result) -> dict[str, object]:
    summary = result.summary
    life = _cycles(summary["life"], summary.get("life_unit", "cycles")) + (
        " (static failure)" if summary["status"] == "static-failure" else ""
    )
    if isinstance(result, SampledResult):
        beyond = (summary["life"] or 0) > summary["sampling"].get("runout", math.inf)
        return {"median life": life + " (beyond the run-out)" * beyond, **_study_rows(summary)}
    if isinstance(result, TotalLifeResult):
        first = {
            "initiation": _cycles(summary["initiation"]["life"]),
            "location": _life_rows(result.initiation)["location"],
        }
        return {"life": life, **first, "growth": _cycles(summary["growth"]["life"]), **_crack_rows(summary["growth"])}
    return {"life": life, **(_life_rows(result) if isinstance(result, LifeResult) else _crack_rows(summary))}


def _cycles(life: float | None, unit: str = "cycles") -> str:
    return "infinite" if life is None else f"{life:,.0f} {unit}" if 100 <= life < 1e10 else f"{life:.4g} {unit}"


def _study_rows(summary: Mapping[str, Any]) -> dict[str, object]:
    found, unit = summary["statistics"], summary.get("life_unit", "cycles")
    counts = {"run-outs": found.get("runouts"), "failed": found["failed"], "resumed": summary["resumed_specimens"]}
    rows: dict[str, object] = {
        "specimens": ", ".join([f"{summary['sampling']['samples']:,}", *(f"{n:,} {k}" for k, n in counts.items() if n)])
    }
    if found.get("log10_mean") is not None:
        rows["log10 life"] = f"mean {found['log10_mean']:.4f}, sd {found['log10_sd']:.4f}"
    for name, fewest in (("B10", 10), ("B1", 100)):
        if (own := found.get(name, {})).get("life") is not None and summary["sampling"]["samples"] >= fewest:
            bound = "too few specimens for a bound" if own["lower"] is None else f"above {_cycles(own['lower'], unit)}"
            rows[name] = f"{_cycles(own['life'], unit)}; at {found['confidence']:.0%} confidence, {bound}"
    if (shortest := found.get("growth", {}).get("B10", {}).get("life")) is not None:
        rows["B10 of growth"] = _cycles(shortest)
    if "short_of_target" in found:
        rows["target life"] = f"missed by {found['short_of_target']:.2%} of the specimens"
    shares = sorted(found.get("shares", {}).items(), key=lambda item: -item[1])[:3]
    return rows | {"scatter from": ", ".join(f"{key} {share:.0%}" for key, share in shares) or None}


def _millimetres(place: Sequence[float]) -> str:
    return ", ".join(f"{round(value, 9) + 0:.5g}" for value in place) + " mm"


def _life_rows(result: LifeResult) -> dict[str, object]:
    summary, place = result.summary, result.summary["location"]
    return {
        "sigma_ea": None if summary.get("sigma_ea") is None else f"{summary['sigma_ea']:.5g} MPa",
        "incubation": _cycles(summary["incubation"]) if "incubation" in summary else None,
        "uncoupled": _cycles(summary["uncoupled_life"]) if summary.get("coupled") else None,
        "location": result.points.describe(place["index"]),
        "x, y, z": _millimetres(place["coordinates"]) if "coordinates" in place else None,
        "plane normal": ", ".join(f"{round(value, 3) + 0:.3f}" for value in summary.get("critical_plane", ())) or None,
        "block": f"{summary['cycles_per_block']:,.0f} cycles" if "cycles_per_block" in summary else None,
        "points": f"{summary['points']:,}"
        + (f", {n:,} of them skipped as far from critical" if (n := summary.get("skipped")) else ""),
        "frame": None if "channels" in summary["load"] else frame_in_words(result.points),
        "load factor": summary.get("load_factor") and f"{summary['load_factor']:.5g} for the target life",
    }


def _crack_rows(summary: Mapping[str, Any]) -> dict[str, object]:
    lengths, resumed = summary["lengths"], summary["resumed_steps"]
    tips = {
        f"tip {number}": f"{_millimetres(tip['points'][-1])}, K1 {tip['K1'][0]:.4g} to {tip['K1'][-1]:.4g} MPa*m^0.5"
        for number, tip in enumerate(summary["tips"], 1)
    }
    stop = f"{summary['stop']}, after {len(lengths) - 1} steps" + (f" ({resumed} solves resumed)" if resumed else "")
    return {"stop": stop, "length": f"{lengths[0]:.5g} to {lengths[-1]:.5g} mm", **tips}


def frame_in_words(field: StressField) -> str | None:
    return None if field.step is None else f"step {field.step}" + f", frame {field.frame}" * (field.frame is not None)
