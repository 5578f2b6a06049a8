"""What the analyses that give each point a life have in common."""

import math
import re
from collections.abc import Iterable, Sequence

import attrs
import numpy as np

from fatigue_core import Load, StressField
from fatigue_core.analysis import BadKeyError, Findings, NamedModel, in_words, listing, remembered
from fatigue_core.fe import BodyForce, Model, Support, Temperature
from fatigue_core.toolkit import FloatArray, warn

from .spectrum import counted_levels

_LOW_CYCLE_LIFE = 1e3
_FEWEST_REPEATS = 10
_ENDLESS = 1e15
_JUMP = 1.3
NEARBY_LOADS = (0.99, 1.0, 1.01, 1.02)


@attrs.define
class PointFindings(Findings):
    points: StressField = attrs.field(kw_only=True)
    pointwise: bool = False
    """Whether each point's life depends on its own stress alone."""


def status_of(life: float) -> str:
    return "infinite" if life == math.inf else "finite" if life > 0 else "static-failure"


def point_findings(
    points: StressField,
    fields: dict[str, FloatArray],
    severity: FloatArray,
    models: Iterable[NamedModel | None],
    result_type: type,
    one_material: bool = True,
) -> PointFindings:
    """Among equal lives, infinite ones too, the larger ``severity`` is the worse point."""
    life = float(fields["life"].min())
    ties = np.flatnonzero(fields["life"] == life)
    worst = int(ties[severity[ties].argmax()])
    if life == math.inf and not points.stress.any() and not severity.any():
        warn("Every stress is zero. Check that source.step and source.frame name a loaded state.")
    if one_material:
        remembered("materials", lambda: warn_of_materials(points))
    if "log_life" not in fields:
        with np.errstate(divide="ignore"):
            fields["log_life"] = np.log10(fields["life"])
    summary = {
        "life": life,
        "status": status_of(life),
        "points": len(points),
        "location": points.location(worst),
        "source": {"step": points.step, "frame": points.frame},
    }
    return PointFindings(summary, fields, [model for model in models if model], points=points, result_type=result_type)


def warn_of_materials(points: StressField) -> None:
    if len(names := materials_of(points)) > 1:
        warn(
            f"The points are of {len(names)} materials ({listing(names)}), but one S-N curve or damage law was applied"
            " to all. Run a job for each, with source.set; or in a life job, give each its [[regions]]."
        )


def materials_of(points: StressField) -> list[str]:
    mesh = points.mesh
    if (mesh is None or not mesh.materials) and points.region is not None:
        # Abaqus's reports name a region after its section, as in "solid < STEEL >".
        return sorted(
            {name for region in set(points.region) for name in re.findall(r"< *([^<>]*?) *>", str(region))[:1]}
        )
    if mesh is None or len(mesh.materials) < 2 or (points.element is None and points.node is None):
        return []
    if points.element is not None and points.element.min() >= 0:
        used = np.bincount(
            mesh.find_elements(points.element, points.instance) + 1, minlength=len(mesh.element_labels) + 1
        )
        names = [name for name, own in mesh.materials.items() if used[own + 1].any()]
    else:
        # A node on a border says nothing of which side was chosen.
        nodes = {name: mesh.nodes_of(own) for name, own in mesh.materials.items()}
        single = np.bincount(np.concatenate(list(nodes.values())), minlength=len(mesh.coordinates)) == 1
        present = np.isin(np.arange(len(single)), mesh.find_nodes(points.labels["node"], points.instance))
        names = [
            name for name, own in nodes.items() if (present & single)[own].any() or (len(own) and present[own].all())
        ]
    return names


def warn_of_range(load: Load, life: float) -> None:
    if 0 < life < _LOW_CYCLE_LIFE:
        warn(f"The life is under {_LOW_CYCLE_LIFE:g} cycles, where plasticity governs and stress-life does not hold.")
    if load.levels and not any(np.any(own.scale) and own.R != 1 for own in counted_levels(load)):
        warn("The load does not vary (R = 1 or scale = 0), so there is no fatigue cycle.")


def warn_of_jump(lives: Sequence[float], limit: str) -> None:
    """``lives`` are at ``NEARBY_LOADS``. A smooth law loses about as much life in each of those steps."""
    logs = np.log(np.clip(lives, 1e-30, _ENDLESS))
    before, step, after = -np.diff(logs)
    if step > 2 * max(min(before, after), 0, after * (lives[1] >= _ENDLESS)) + math.log(_JUMP):
        warn(
            f"The life jumps here: a load only 1 % larger gives {in_words(lives[2])} in place of {in_words(lives[1])},"
            f" as the stress is right at {limit}. Do not rely on the longer one."
        )


def warn_of_harmonic(points: StressField, load: Load) -> None:
    if points.is_harmonic and not load.channels and (load.frames or any(own.R != -1 for own in load.levels)):
        warn(
            "These stresses are the amplitudes of a harmonic result, which swings fully both ways. This load takes them"
            " as something else, so the life may be far too long. Use load.R = -1, at one frequency."
        )


def steady_in(model: Model) -> tuple[str, ...]:
    """As ``StressField.steady``, for an analysis that solves the model itself."""
    names = {BodyForce: "gravity or spin", Temperature: "temperature"}
    natures = {names.get(type(load), "") for load in model.loads}
    natures |= {"" for own in model.constraints if isinstance(own, Support) and own.value.any()}
    return tuple(sorted(natures - {""})) if len(natures) > 1 else ()


def warn_of_steady(steady: Sequence[str], load: Load) -> None:
    if steady and not load.channels and not load.frames:
        warn(
            f"The step has several kinds of load, among them {' and '.join(steady)}, and this job cycles them all"
            " alike. One that stays steady gives a mean stress instead, and the life may then be shorter. Put it in a"
            " step of its own, and give each step its signal in a life job's load.channels."
        )


def check_load(points: StressField, load: Load, signals: FloatArray | None = None) -> None:
    """Whether these stresses may be scaled by this load."""
    refuse_reversed_contact(points.has_contact, load, signals)
    warn_of_harmonic(points, load)
    warn_of_steady(points.steady, load)


def refuse_reversed_contact(has_contact: bool, load: Load, signals: FloatArray | None = None) -> None:
    factors = [load.scale] if load.frames else [signals] if signals is not None else []
    if has_contact and any(np.min(own) < 0 for own in factors + [end for b in load.levels for end in (b.scale, b.R)]):
        raise BadKeyError(
            "load",
            "reverses the load on a pin or other contact, which then bears elsewhere. Keep R and scale from 0 up, or"
            " solve the whole cycle and give it as load.frames",
        )


def warn_of_few_repeats(load: Load, life: float) -> None:
    """For analyses that average over the blocks."""
    if len(load.levels) > 1 and 0 < life < _FEWEST_REPEATS * sum(block.cycles for block in load.levels):
        warn(
            f"The blocks repeat fewer than {_FEWEST_REPEATS} times in this life. Their order is not followed, so it"
            " may be wrong by up to one repeat."
        )
