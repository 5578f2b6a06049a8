"""The choice among the places and planes that a crack could take on a model, by growing it in each."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fatigue_core import FatigueError, Load
from fatigue_core.analysis import build_model, in_words, open_ledger, remembered, remembering
from fatigue_core.toolkit import FloatArray, progress, warn

from .._shared.spectrum import ends_of
from .._shared.subsurface import outer_instants
from ..life._cases import Cases
from ..life._signals import read_channel_signals
from ._busiest import Cycles
from ._loading import loading_of
from ._on_model import Placed, placed_at
from ._placing import Places
from ._record import Record
from ._site import Site

_NOTABLE = 1.1
_MUCH_SOONER = 2.0
"""More than a corner crack gains on a surface crack under the same stress."""
_MOST_RIVALS = 3


def course_of(load: Load, cases: Cases) -> FloatArray:
    """(cases, t): the weights on the cases in time."""
    if load.levels:
        return ends_of(load.levels).reshape(1, -1)
    return load.scale * (read_channel_signals(load.channels) if load.channels else np.eye(cases.stress.shape[1]))


def remember_site(site: Site) -> tuple[float, ...]:
    """The ``crack.at`` that leads to it."""
    remembered(("site", at := tuple(site.wall.origin.tolist())), lambda: site)
    return at


def placed_on(job: Any, cases: Cases) -> Placed:
    """A study's specimens share the median one's place."""
    site = remembered(("site", job.crack.at), lambda: chosen_site(job, cases, job.crack.at))
    return placed_at(job.crack.geometry, site)


def chosen_site(
    job: Any, cases: Cases, at: Sequence[float] | None = None, among: Any = None, is_typed: bool = True
) -> Site:
    """At ``at``; or else at the hot spot of the points, or of those ``among`` them.

    That is where the widest swing is worst, unless all the cycles together grow the crack faster somewhere else.
    """
    course = course_of(job.load, cases)
    places = Places(cases, outer_instants(course, cases.stress.shape[1]))
    site = places.site(cycle := places.instants, at, among, is_typed)
    if course.shape[1] > 2:
        cycles, rows = Cycles(job.load, course), among if at is None else places.nearest(at)
        harm, busiest = cycles.busiest(cases.stress if rows is None else cases.stress[rows])
        if harm > _NOTABLE * cycles.on_plane(site.wall.opening(site.wall.profile[0]))[0]:
            other = places.site(busiest, at, among, is_typed)
            if not _is_sooner(_trial(job, site), _trial(job, other), 1.0):
                site, cycle = other, busiest
    for words in site.notes:
        warn(words)
    if among is None and is_typed:
        _warn_of_rivals(job, site, places.rivals(site, cycle, elsewhere=at is None), cycle)
    return site


def _trial(job: Any, site: Site) -> Record | None:
    """None for a crack that does not fit there. Any other mistake is met again in the real growth."""
    from ._growth import first_count, grow
    from ._rates import Laws

    with open_ledger(), remembering({}):
        try:
            placed = placed_at(job.crack.geometry, site)
            loading = loading_of(job.load, placed.stresses)
            laws = Laws(build_model("growth", job.method.growth), None, job.material)
            return grow(placed.geometry, loading, first_count(placed.geometry, loading), laws, job.crack.final_a)
        except FatigueError:
            return None


def _is_sooner(one: Record | None, other: Record | None, factor: float) -> bool:
    """A growth that its geometry's range cuts short is compared only as far as both went."""
    if one is None or other is None:
        return False
    lives = [own.life for own in (one, other)]
    if "geometry-limit" in (one.stop, other.stop) and max(lives) < math.inf:
        area = min(own.sizes[-1].prod() for own in (one, other) if own.stop == "geometry-limit")
        lives = [float(np.interp(area, own.sizes.prod(axis=1), own.cycles)) for own in (one, other)]
    return factor * lives[0] < lives[1]


def _warn_of_rivals(job: Any, site: Site, rivals: Iterator[Site], cycle: FloatArray) -> None:
    """A lower stress may still be worse, if it reaches deeper or the wall is thinner."""
    tried: list[tuple[Record | None, Site]] = []
    with progress("Trying other places", None) as tick:
        for rival in rivals:
            if len(tried) < _MOST_RIVALS and _may_be_worse(rival, site, cycle):
                tried.append((_trial(job, rival), rival))
            tick(1)
    own = _trial(job, site) if tried else None
    if worse := [(found.life, rival) for found, rival in tried if found and _is_sooner(found, own, _MUCH_SOONER)]:
        life, rival = min(worse, key=lambda pair: pair[0])
        place, normal = (in_words((own.round(3) + 0.0).tolist(), "") for own in (rival.wall.origin, rival.wall.normal))
        warn(
            f"The same crack grows over twice as fast at [{place.strip()}], normal to [{normal.strip()}], where the"
            f" stress is lower at the surface but reaches deeper, or the wall is thinner. It lasts"
            f" {in_words(life, 'cycles' if job.load.levels else 'blocks')} there. If a flaw may lie so, this life is"
            " too long."
        )


def _may_be_worse(rival: Site, site: Site, cycle: FloatArray) -> bool:
    walls = rival.wall, site.wall
    thin, thick = (own.thickness or 1.0 for own in walls)
    depths = np.linspace(0, 0.5, 26) * min(thin, thick)
    theirs, ours = (
        np.interp(depths, own.depths * size, np.ptp((own.opening(own.profile) @ cycle).clip(0), axis=1))
        for own, size in zip(walls, (thin, thick), strict=True)
    )
    return bool(thin < thick / 2 or (theirs > _NOTABLE * ours).any())
