"""What the command prints."""

import inspect
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ._cycle import Cycle
from ._errors import FatigueError, listing
from ._models import to_json
from ._registry import KINDS, registry
from ._result import LifeResult, Result, SampledResult
from ._stress import COMPONENTS, StressField, set_names
from ._structure import argument_names


def printable(text: object) -> str:
    """Names from a user's file must not act as terminal escape codes."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", str(text))


def show_rows(rows: Mapping[str, object], warnings: Iterable[str] = ()) -> None:
    from rich.console import Console
    from rich.text import Text

    console = Console(soft_wrap=True, highlight=False)
    width = max(map(len, rows), default=0) + 2
    for name, value in rows.items():
        if value is not None:
            console.print(Text.assemble((printable(name).ljust(width), "bold"), printable(value)))
    for warning in warnings:
        console.print(Text.assemble(("warning: ", "bold yellow"), printable(warning)))


def show_result(result: Result, files: Sequence[Path], as_json: bool) -> None:
    summary = result.summary
    if as_json:
        print(json.dumps(summary, indent=2))
        return
    rows = {
        **_rows(result),
        "models": ", ".join(model["name"] for model in summary["models"].values()),
        "saved": f"{files[0].parent}: {listing(file.name for file in files if not file.stem[-1].isdigit())}",
    }
    show_rows(rows, summary["warnings"])


def _rows(result: Result) -> dict[str, object]:
    summary = result.summary
    life = _cycles(summary["life"], summary.get("life_unit", "cycles")) + (
        " (static failure)" if summary["status"] == "static-failure" else ""
    )
    if isinstance(result, SampledResult):
        return {"median life": life, **_study_rows(summary)}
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
    for name in ("B10", "B1"):
        if (own := found.get(name, {})).get("life") is not None:
            bound = "too few specimens for a bound" if own["lower"] is None else f"above {_cycles(own['lower'], unit)}"
            rows[name] = f"{_cycles(own['life'], unit)}; at {found['confidence']:.0%} confidence, {bound}"
    shares = sorted(found.get("shares", {}).items(), key=lambda item: -item[1])[:3]
    return rows | {"scatter from": ", ".join(f"{key} {share:.0%}" for key, share in shares) or None}


def _millimetres(place: Sequence[float]) -> str:
    return ", ".join(f"{value:.5g}" for value in place) + " mm"


def _life_rows(result: LifeResult) -> dict[str, object]:
    summary, place = result.summary, result.summary["location"]
    return {
        "sigma_ea": None if summary.get("sigma_ea") is None else f"{summary['sigma_ea']:.5g} MPa",
        "incubation": _cycles(summary["incubation"]) if "incubation" in summary else None,
        "uncoupled": _cycles(summary["uncoupled_life"]) if summary.get("coupled") else None,
        "location": result.points.describe(place["index"]),
        "x, y, z": _millimetres(place["coordinates"]) if "coordinates" in place else None,
        "plane normal": ", ".join(f"{value:.3f}" for value in summary.get("critical_plane", ())) or None,
        "block": f"{summary['cycles_per_block']:,.0f} cycles" if "cycles_per_block" in summary else None,
        "points": f"{summary['points']:,}"
        + (f", {n:,} of them skipped as far from critical" if (n := summary.get("skipped")) else ""),
        "frame": _frame(result.points),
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


def _frame(field: StressField) -> str | None:
    return None if field.step is None else f"step {field.step}" + f", frame {field.frame}" * (field.frame is not None)


def show_field(field: StressField, reader: str, warnings: Sequence[str], as_json: bool) -> None:
    mises = Cycle(field.stress, 0).mises
    peak = int(mises.argmax())
    mesh = field.mesh and {"nodes": len(field.mesh.coordinates), "elements": len(field.mesh.element_labels)}
    if as_json:
        facts = {
            "format": reader,
            "points": len(field),
            "step": field.step,
            "frame": field.frame,
            "frames": field.frames,
            "labels": list(field.labels),
            "mesh": mesh,
            "sets": set_names(field),
            "peak": {"mises": mises[peak], "stress": field.stress[peak], "location": field.location(peak)},
            "warnings": warnings,
        }
        print(json.dumps(to_json(facts), indent=2))
        return
    rows = {
        "format": reader,
        "points": f"{len(field):,}",
        "read": _frame(field),
        **{f"step {step}": f"frames {listing(frames)}" for step, frames in field.frames.items()},
        "labels": listing(field.labels) or "none",
        "mesh": "{nodes:,} nodes, {elements:,} elements".format(**mesh) if mesh else "none",
        "sets": listing(set_names(field)) or "none",
        "peak Mises": f"{mises[peak]:.6g} MPa at {field.describe(peak)}",
        "stress there": ", ".join(
            f"{name} {value:.6g}" for name, value in zip(COMPONENTS, field.stress[peak], strict=True)
        ),
    }
    show_rows(rows, warnings)


def show_plugins(as_json: bool) -> None:
    problems = dict.fromkeys(registry().failures)
    listed: dict[str, list[dict[str, object]]] = {}
    for kind in KINDS:
        for entry in sorted(registry().of_kind(kind), key=lambda entry: entry.name):
            about = (inspect.getdoc(entry.model) or "").partition("\n")[0]
            facts = {"name": entry.name, "provider": entry.provider, "arguments": argument_names(entry.model)}
            listed.setdefault(kind, []).append({**facts, "about": about})
            try:
                registry().find(kind, entry.name)
            except FatigueError as error:
                problems[str(error)] = None
    if as_json:
        print(json.dumps({"models": listed, "problems": list(problems)}, indent=2))
        return
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table("kind", "name", "provider", "arguments", box=None)
    for column in table.columns[:3]:
        column.no_wrap = True
    for kind, models in listed.items():
        for model in models:
            cells = kind, model["name"], model["provider"], listing(model["arguments"])  # type: ignore[arg-type]
            table.add_row(*(Text(printable(cell)) for cell in cells))
    Console().print(table)
    show_rows({}, problems)
