"""What a run returns, and saving it."""

import json
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from ._arrays import FloatArray
from ._crack_state import CrackState
from ._errors import FatigueError
from ._files import is_among, staged
from ._models import NamedModel, build_model
from ._progress import showing_progress
from ._stress import StressField

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUMMARY_SCHEMA = 1
_SUMMARY = "summary.json"
_MANIFEST = ".fatigue-files.json"


@attrs.frozen
class Findings:
    """An analysis's own part of a result."""

    summary: dict[str, Any]
    fields: dict[str, FloatArray]
    models: list[NamedModel]
    result_type: type["Result"]
    extra: dict[str, Any]
    """The attributes that ``result_type`` adds."""
    parts: dict[str, "Findings"] = attrs.Factory(dict)
    """Findings that become results of their own, as further attributes."""
    pointwise: bool = False
    """Whether each point's life depends on its own stress alone."""
    job: Any = None
    """The job that these are the findings of, if it is not the whole's."""


def status_of(life: float) -> str:
    return "infinite" if life == math.inf else "finite" if life > 0 else "static-failure"


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Result:
    """The outcome of ``run``. Nothing is on disk until ``save``."""

    summary: dict[str, Any]
    fields: Mapping[str, FloatArray]
    models: Mapping[str, Any]
    """The model objects that were used, under the keys of ``summary["models"]``."""
    _writers: Sequence[NamedModel]
    _folder: Path | None

    def __repr__(self) -> str:
        figures = ", ".join(f"{key}={self.summary[key]!r}" for key in ("status", "life", "warnings"))
        return f"{type(self).__name__}({figures})"

    def _repr_html_(self) -> str:
        from ._notebook import as_html

        return as_html(self)

    def plot(self) -> "Figure":
        """The main picture, such as the contour of life or the crack's path, as a matplotlib figure."""
        return build_model("writer", "png").model.figure(self)

    def save(self, folder: str | os.PathLike[str] | None = None, *, progress: bool = False) -> list[Path]:
        """Write ``summary.json`` and the job's outputs; return their paths.

        Files are renamed into place only after all are written, and never over an input of the job.
        """
        if folder is None and self._folder is None:
            raise FatigueError("name a folder to save into, here or in output.folder")
        target = Path(folder if folder is not None else self._folder or "")
        inputs = [Path(entry["path"]) for entry in self.summary["inputs"]]
        earlier = _earlier_outputs(target)
        with showing_progress(progress), staged(target, protect=inputs) as stage:
            for writer in self._writers:
                with writer.blamed():
                    writer.model.write(self, stage)
            (stage / _SUMMARY).write_text(json.dumps(self.summary, indent=2, allow_nan=False) + "\n", encoding="utf-8")
            names = sorted(file.name for file in stage.iterdir())
            (stage / _MANIFEST).write_text(json.dumps({"schema": 1, "files": _stamps(stage, names)}), encoding="utf-8")
        # A picture left from an earlier run would pass for this one's.
        for name in earlier - set(names):
            if not is_among(target / name, inputs):
                (target / name).unlink(missing_ok=True)
        return [target / name for name in names]


@attrs.frozen(eq=False, repr=False, kw_only=True)
class LifeResult(Result):
    """``fields`` has ``sigma_ea``, ``life`` and ``log_life`` for each of ``points``."""

    points: StressField
    """The source's stresses in MPa, before ``load.scale``, with their labels and mesh.

    Under a history they are the summed stresses at the instant when the worst point's Mises stress peaks.
    """
    hot_spot: Mapping[str, FloatArray] = attrs.Factory(dict)
    """The worst point's ``stress`` in time, its counted ``signal``, and its cycles' ``ranges``, ``means``, ``counts``
    and ``damage``, as far as the load has them."""


@attrs.frozen(eq=False, repr=False, kw_only=True)
class DamageResult(LifeResult):
    """``fields`` has ``life``, ``log_life``, ``incubation``, and the ``damage`` when the first point fails."""


@attrs.frozen(eq=False, repr=False, kw_only=True)
class SampledResult(Result):
    """Arrays have one entry per specimen. ``fields`` and ``models`` are the median specimen's."""

    samples: Mapping[str, FloatArray]
    """The draws, by key path."""
    lives: FloatArray
    """``inf`` where a specimen never fails, and NaN where its run failed."""
    runouts: Any
    """Which lives are censored."""
    stages: Mapping[str, FloatArray]
    """For total life: the cycles of ``initiation`` and of ``growth``."""
    errors: Mapping[int, str]
    """Why a run failed, by the specimen's index."""
    median: Result
    """The result with every distribution at its median."""


@attrs.frozen(eq=False, repr=False, kw_only=True)
class CrackResult(Result):
    """``fields`` has ``mises`` for each element of the last step's mesh."""

    steps: Sequence[CrackState]
    """Each solved step, at the cycle's maximum load."""
    outline: FloatArray
    """(edges, points, 2): the part's boundaries and borders."""


@attrs.frozen(eq=False, repr=False, kw_only=True)
class TotalLifeResult(Result):
    """``fields`` are those of the initiation."""

    initiation: LifeResult
    growth: CrackResult


def _stamps(folder: Path, names: Sequence[str]) -> dict[str, list[int]]:
    stats = {name: (folder / name).stat() for name in names if (folder / name).is_file()}
    return {name: [stat.st_size, stat.st_mtime_ns] for name, stat in stats.items()}


def _earlier_outputs(folder: Path) -> set[str]:
    """The files that the last save wrote here and that nobody has changed since."""
    try:
        recorded = json.loads((folder / _MANIFEST).read_text(encoding="utf-8"))["files"]
        present = _stamps(folder, [file.name for file in folder.iterdir()])
        return {name for name, stamp in present.items() if recorded.get(name) == stamp}
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return set()
