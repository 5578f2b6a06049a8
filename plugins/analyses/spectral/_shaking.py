"""The keys of a job that is answered by modes."""

from typing import Any

import attrs
import numpy as np

from fatigue_core import FatigueError
from fatigue_core.analysis import BadKeyError, is_distribution, shown, under_key
from fatigue_core.toolkit import FloatArray, Range, warn

Direction = str | tuple[float, ...]
_LEAST_DAMPING, _HIGH_DAMPING, _MOST_DAMPING = 1e-5, 0.1, 0.5


def unit_vector(direction: Direction) -> FloatArray:
    if isinstance(direction, str):
        if (axis := direction.strip().lower().lstrip("+-")) in ("x", "y", "z"):
            return np.eye(3)["xyz".index(axis)] * (-1 if "-" in direction else 1)
    elif len(direction) == 3 and 0 < (size := np.linalg.norm(direction)) < np.inf:
        return np.divide(direction, size)
    raise FatigueError(f'expected "x", "y", "z" or a vector such as [1, 1, 0], got {shown(direction)}')


@attrs.frozen(kw_only=True)
class Force:
    """A random force at one node; the PSD is then in N²/Hz."""

    node: int | str
    """Its label, or a node set that holds it alone."""
    direction: Direction

    def __attrs_post_init__(self) -> None:
        with under_key("direction"):
            unit_vector(self.direction)


@attrs.frozen(kw_only=True)
class TypedMode:
    """One mode at one point, normalised to unit mass in tonnes, for a check by hand."""

    frequency: float = attrs.field(validator=Range(above=0))
    participation: float
    """Along ``load.base``."""
    stress: tuple[float, float, float, float, float, float]


def check_modal_load(load: Any) -> None:
    if load.base is None and load.force is None:
        for key in ("damping", "participation", "modes"):
            if getattr(load, key) is not None:
                raise BadKeyError("base", f'missing; {key} is for modes, so name the shaken axis, such as "y"')
        return
    for key, other in (("force", "base"), ("participation", "force"), ("channels", "base"), ("channels", "force")):
        if getattr(load, key) is not None and getattr(load, other) is not None:
            raise BadKeyError(key, f"has no use beside {other}: modes take one load at a time; remove one of them")
    if load.base is not None:
        with under_key("base"):
            unit_vector(load.base)
    if load.damping is None:
        raise BadKeyError("damping", "missing; give the modes' ratio of critical damping, such as 0.02 for 2 %")
    given = load.damping if isinstance(load.damping, tuple) else [load.damping]
    if not any(map(is_distribution, given)):
        _check_ratios(np.array(given, float))


def check_modal_job(job: Any) -> None:
    if job.load.modes and (job.source is not None or job.load.participation):
        raise BadKeyError("load.modes", "typed modes go without source and load.participation; remove those, or these")
    if job.load.modes and job.load.base is None:
        raise BadKeyError("load.base", 'missing; typed modes need the shaken axis, such as "y"')


def _check_ratios(ratios: FloatArray) -> None:
    if (ratios >= _MOST_DAMPING).any():
        most = ratios.max()
        raise BadKeyError("damping", f"is a ratio, not a percentage or Q; for {most:g} %, write {most / 100:g}")
    if not len(ratios) or not (ratios >= _LEAST_DAMPING).all():
        raise BadKeyError("damping", f"must be at least {_LEAST_DAMPING:g}: undamped, a resonance has no bound")


def damping_ratios(given: Any, count: int) -> FloatArray:
    ratios = np.array(given, float, ndmin=1)
    if np.ndim(given) and len(ratios) != count:
        raise BadKeyError(
            "load.damping", f"has {len(ratios)} ratios for {count} modes; give one for each, or one number"
        )
    if (most := ratios.max()) > _HIGH_DAMPING:
        warn(
            f"A damping of {most:g} is {100 * most:g} % of critical, as of rubber mounts; metal parts have 0.005 to"
            f" 0.05. If {most:g} % was meant, write {most / 100:g}: this life is then far too long."
        )
    return np.broadcast_to(ratios, count)
