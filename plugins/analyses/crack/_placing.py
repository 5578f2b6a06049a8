"""Starting a crack at a place on the part, normal to the largest tension there."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from fatigue_core import Source
from fatigue_core.analysis import BadKeyError, load_model, load_source, method_models, remembered
from fatigue_core.toolkit import FloatArray, as_matrices

from .._shared.spectrum import ends_of
from ._job import Crack, CrackJob, Growth

_LEAST_TENSION = 0.2
"""Of the compression. Below it, a principal tension is mostly the error of a point that lies under the surface."""


def with_points(job: CrackJob) -> CrackJob:
    """The same job, with a polyline in place of ``crack.at``."""
    if job.crack.at is None:
        return job
    source = remembered("model", lambda: load_model(job.source)).source
    points = remembered("uncracked", lambda: load_source(source.changed({"position": "surface"}))[0])
    assert points.coordinates is not None
    gaps = np.linalg.norm(points.coordinates[:, :2] - job.crack.at, axis=1)
    if gaps.min() > 0.5 * np.ptp(points.coordinates, axis=0).max():
        raise BadKeyError("crack.at", f"lies {gaps.min():.4g} mm from the part; give a place on it, in mm")
    return attrs.evolve(job, crack=crack_at(job, source, points.stress[gaps.argmin()], job.crack.at))


def crack_at(job: Any, source: Source, stress: FloatArray, place: Sequence[float] | None) -> Crack:
    """A crack of the job's ``initial_length`` from ``place``, in mm, where the source has the tensor ``stress``."""
    ends = ends_of(job.load.levels).ravel().tolist()
    extremes = tuple(round(pick(ends) / (max(map(abs, ends)) or 1), 2) for pick in (min, max))

    def mouth_and_tip() -> Any:
        method, unit = method_models(job.method)["stress_intensity"], source.factors[0]
        if not hasattr(method.model, "start") or place is None:
            raise BadKeyError("method.stress_intensity", f"{method} cannot place a crack at this hot spot")
        values, directions = np.linalg.eigh(as_matrices(stress)[:2, :2])
        tension, compression = (pick(np.outer(extremes, values), axis=0) for pick in (np.max, np.min))
        opening = tension.argmax() if tension.max() > -_LEAST_TENSION * compression.min() else compression.argmin()
        model, length = remembered("model", lambda: load_model(source)).model, job.crack.initial_length / unit
        with method.blamed():
            return (
                unit * method.model.start(model, np.array(place[:2]) / unit, directions[:, opening], length)
            ).tolist()

    line = remembered(
        ("start", tuple(place or ()), stress.tobytes(), extremes, job.crack.initial_length), mouth_and_tip
    )
    return Crack(points=line, **{own.name: getattr(job.crack, own.name) for own in attrs.fields(Growth)})
