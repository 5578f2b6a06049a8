"""A handbook crack on a model: the sizes that the job leaves out, and the stresses through its depth."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from fatigue_core.analysis import BadKeyError, NamedModel, build_model, in_words, under_key
from fatigue_core.toolkit import FloatArray, warn

from .._shared.batches import is_specimen
from .._shared.points import check_load
from ..life._cases import Cases, read_cases
from ..life._signals import scaled_signals
from ._plate_doubts import warn_of_length, warn_of_site
from ._site import Site, Wall
from ._stresses import CrackStresses

_PART_THROUGH = ("surface", "corner")
_MOST_OF_LIFE = 0.8
_DEEPEST = 0.8
_SAMPLES = 1000
_WIDER = 1.25


@attrs.frozen(eq=False)
class Placed:
    site: Site
    geometry: NamedModel
    depths: FloatArray
    """(m,), in mm."""
    stress: FloatArray
    """(cases, m): what opens the crack."""

    def describe(self, summary: dict[str, Any]) -> None:
        """Add to the summary of its growth where it lies, and warn of where the part is no plate."""
        wall, model, growth = self.site.wall, self.geometry.model, summary["curve"]
        summary["location"] = self.site.location
        summary["section"] = {
            "geometry": self.geometry.name,
            "thickness": self.depths[-1],
            "width": getattr(model, "width", None),
            "normal": wall.normal,
            "inward": wall.inward + 0.0,
            "depth": self.depths,
            "stress": self.stress,
        }
        if not is_specimen():
            cycles, lengths = np.asarray(growth["cycles"]), growth.get("c", growth["a"])
            warn_of_site(self.site)
            warn_of_length(self.site, float(np.interp(_MOST_OF_LIFE * cycles[-1], cycles, lengths)))

    @property
    def stresses(self) -> CrackStresses:
        if hasattr(self.geometry.model, "profile_intensities"):
            shares = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
            even = np.array([np.interp(shares * self.depths[-1], self.depths, own) for own in self.stress])
            bending, tension = np.polyfit(1 - 2 * shares, even.T, 1)
            return CrackStresses(tension, bending, self.depths, self.stress)
        # A case that swings must not swing too little, and a steady one must not press the crack shut too much.
        ends = self.site.widest_cycle
        signs = np.where(np.where(ends[:, 0] == ends[:, 1], ends[:, 0], ends @ [1, -1]) < 0, -1, 1)
        lines = [sign * _line_above(self.depths, sign * own) for sign, own in zip(signs, self.stress, strict=True)]
        return CrackStresses(*np.transpose(lines))


def _line_above(depths: FloatArray, stress: FloatArray) -> FloatArray:
    """The tension and bending of the lowest straight line that the stress does not pass before breakthrough."""
    x = np.unique(np.minimum(depths / depths[-1], _DEEPEST))
    y, front = np.interp(x, depths / depths[-1], stress), x < _DEEPEST / 2
    slopes = ((y[~front] - y[front, None]) / (x[~front] - x[front, None])).ravel()
    slope = slopes[(y - slopes[:, None] * (x - _DEEPEST / 2)).max(axis=1).argmin()]
    return np.array([(y - slope * (x - 0.5)).max(), -slope / 2])


def read_crack_cases(job: Any) -> Cases:
    cases, load = read_cases(job, surface=True, whole=np.inf), job.load
    check_load(cases.points, load, scaled_signals(load) if cases.points.has_contact else None)
    return cases


def is_on_model(job: Any, cases: Cases) -> bool:
    """Or else the source is one point, with the remote stress."""
    if cases.points.mesh is not None and cases.points.mesh.blocks:
        if job.crack.bending is not None:
            raise BadKeyError("crack.bending", "has no use on a model, whose stresses hold the bending; remove it")
        return True
    if len(cases.stress) > 1:
        raise BadKeyError(
            "source",
            f"has {len(cases.stress):,} points and no mesh; give the remote stress of one, or the deck as source.mesh",
        )
    if job.crack.at is not None:
        raise BadKeyError("crack.at", "has no use without a mesh; remove it")
    return False


def placed_at(spec: Any, site: Site) -> Placed:
    """``spec`` is the job's ``crack.geometry``."""
    wall = site.wall
    with under_key("crack.geometry"):
        geometry = build_model("geometry", _completed(spec, site) if isinstance(spec, Mapping) else spec)
    thickness = getattr(geometry.model, "thickness", None)
    if thickness is None or geometry.name == "hole-corner":
        raise BadKeyError(
            "crack.geometry",
            f"{geometry.name!r} takes the stress far from the crack, which a mesh's hot spot is not. On a model, use"
            ' "surface" or "corner"; or type the remote stress as source.stress',
        )
    _check_fit(geometry, wall)
    stress = wall.opening(wall.profile).T
    known: Any = ~np.isnan(stress).any(axis=0)
    if not known[0]:
        raise BadKeyError("source", "has no stresses on the surface at the crack; give another place as crack.at")
    thickness = float(np.median(thickness))
    if wall.thickness is None:
        return Placed(site, geometry, wall.depths * thickness, stress)
    if abs(thickness / wall.thickness - 1) > 0.05 and not is_specimen():
        warn(
            f"crack.geometry has a thickness of {thickness:.4g} mm, and the model {wall.thickness:.4g} mm. The stress"
            " at each depth is still the model's."
        )
    depths = wall.depths * thickness
    stress = np.array([np.interp(depths, wall.depths[known] * wall.thickness, own[known]) for own in stress])
    return Placed(site, geometry, depths, stress)


def _check_fit(geometry: NamedModel, wall: Wall) -> None:
    model = geometry.model
    for text in (text for text, share in model.limits(model.initial).items() if np.any(share > 1 + 1e-9)):
        sizes = [f"{key} of {getattr(model, key):.4g} mm" for key in ("thickness", "width") if hasattr(model, key)]
        raise BadKeyError(
            "crack",
            f"a {geometry.name} crack of {in_words(list(model.initial), 'mm')} is outside its valid range, {text}, at"
            f" {in_words((wall.origin.round(6) + 0.0).tolist(), 'mm')}, where the wall has a {' and a '.join(sizes)}."
            " Start with a smaller crack, or check source.units",
        )


def _completed(spec: Mapping[Any, Any], site: Site) -> dict[Any, Any]:
    wall, given = site.wall, {str(key).casefold(): value for key, value in spec.items()}
    name, (near, far) = str(given.get("name")).casefold(), sorted(wall.sides)
    if name not in _PART_THROUGH:
        return dict(spec)
    say = (lambda words: None) if is_specimen() else warn
    try:
        c, width = (float(np.median(own)) for own in (given["c"], given.get("width", 0)))
    except (KeyError, TypeError, ValueError):
        return {"thickness": 1, "width": 1} | given
    if name == "surface" and near < 2 * c and near < 0.25 * far and "width" not in given:
        name = "corner"
        given |= {"name": name}
        say(
            f"The crack starts {round(near, 1):g} mm from an edge, so it was grown as a corner crack of the same a"
            " and c. If that edge is a plane of symmetry in a result file, type the whole crack.geometry.width."
        )
    elif name == "corner" and near > 2 * c:
        say(f"The corner crack has the stresses of a place {near:.3g} mm from the edge; give the edge as crack.at.")
    elif name == "surface" and near < 0.5 * far and "width" not in given:
        say(
            f"The crack's middle is {near:.3g} mm from an edge, so the plate was taken as twice that wide, not"
            f" {near + far:.4g} mm. That ends its growth early. A corner crack at that edge may still be worse."
        )
    if width > _WIDER * (room := 2 * near if name == "surface" else near + far):
        say(
            f"crack.geometry.width is more than the {round(room, 1):g} mm that the model has around the crack. That is"
            " right if the model ends at a plane of symmetry there; at a free edge, the life is too long."
        )
    if wall.thickness is None and "thickness" not in given:
        raise BadKeyError("thickness", "missing, and the file does not tell the shell's; add this key")
    if mirrored := [own for own in wall.mirrored if own not in given]:
        say(
            f"The {' and '.join(mirrored)} at the crack include the mirror image behind a face that is held across"
            " itself. If that is a support, not a plane of symmetry, type them in crack.geometry."
        )
    return {"thickness": wall.thickness, "width": 2 * near if name == "surface" else near + far} | given
