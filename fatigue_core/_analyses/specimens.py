"""Running the specimens of a study: singly, or many at once as further points."""

from collections.abc import Callable, Hashable, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from .._arrays import FloatArray
from .._context import setting
from .._errors import Draws, FatigueError
from .._ledger import open_ledger
from .._memo import remembering
from .._models import job_folder
from .._progress import hiding_progress
from .._scatter import Scatter, with_values
from .._workers import Resources, resources
from .batches import Batch

_BATCH_VALUES = 2**16


@attrs.frozen
class Outcome:
    lives: Sequence[float]
    """The life, then that of each stage if there are several; NaN after a failure."""
    unfinished: bool = False
    """Whether the part would have lasted longer than the life that was counted."""
    warnings: Sequence[str] = ()
    error: str = ""


@attrs.frozen
class Specimens:
    """Called with rows of draws, each led by its specimen's number. This is what workers are sent."""

    job: Any
    scatters: list[Scatter]
    outcome: Callable[[Any], Outcome]
    batch: Batch | None
    memo: dict[Hashable, Any]
    folder: Path

    @property
    def together(self) -> int:
        return max(1, _BATCH_VALUES // self.batch.width) if self.batch else 1

    def __call__(self, rows: FloatArray) -> list[Outcome]:
        from threadpoolctl import threadpool_limits

        # The last bits of a threaded solve depend on the number of threads.
        with (
            threadpool_limits(1),
            setting(resources, Resources()),
            setting(job_folder, self.folder),
            remembering(self.memo),
            hiding_progress(),
        ):
            groups = (rows[start : start + self.together, 1:] for start in range(0, len(rows), self.together))
            return [outcome for group in groups for outcome in self._at_once(group) or map(self._one, group)]

    def _at_once(self, values: FloatArray) -> list[Outcome]:
        """Nothing if a specimen fails, as only single runs can tell which."""
        if self.batch is None or self.together == 1:
            return []

        def spread(repeats: int) -> Any:
            return with_values(self.job, self.scatters, [np.repeat(own, repeats).view(Draws) for own in values.T])

        with open_ledger() as ledger:
            try:
                lives = self.batch.lives(spread, len(values))
            except FatigueError:
                return []
        warnings = list(ledger.warnings)
        return [] if lives is None else [Outcome(own, warnings=warnings) for own in lives.tolist()]

    def _one(self, values: FloatArray) -> Outcome:
        with open_ledger() as ledger:
            try:
                found = self.outcome(with_values(self.job, self.scatters, values.tolist()))
            except (FatigueError, MemoryError, OSError) as error:
                return Outcome((np.nan,), error=str(error) or type(error).__name__)
        return attrs.evolve(found, warnings=list(ledger.warnings))
