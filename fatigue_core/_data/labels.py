"""Looking up nodes or elements by instance and label."""

from functools import cached_property

import numpy as np

from .._support.arrays import IntArray, NameArray, group_names
from .._support.errors import FatigueError


class LabelIndex:
    def __init__(self, what: str, labels: IntArray, instances: NameArray) -> None:
        self._what, self._labels = what, labels
        self._by_instance = {str(name).upper(): self._sorted(rows) for name, rows in group_names(instances).items()}

    def find(self, labels: IntArray, instances: NameArray | str | None) -> IntArray:
        """Indices, or −1. A mesh without instances answers for any instance that is asked for."""
        if instances is None or (len(self._by_instance) == 1 and "" in self._by_instance):
            return _look_up(self._across_instances, labels)
        if isinstance(instances, str):
            return _look_up(self._by_instance.get(instances.upper()), labels)
        found = np.full(len(labels), -1)
        for name, asked in group_names(instances).items():
            found[asked] = self.find(labels[asked], str(name))
        return found

    def _sorted(self, rows: IntArray) -> tuple[IntArray, IntArray]:
        rows = rows[np.argsort(self._labels[rows], kind="stable")]
        return self._labels[rows], rows

    @cached_property
    def _across_instances(self) -> tuple[IntArray, IntArray] | None:
        # Assembly-level reference points reuse the first labels and carry no stress.
        named = [entry for name, entry in self._by_instance.items() if name or len(self._by_instance) == 1]
        if len(named) <= 1:
            return named[0] if named else None
        labels, rows = self._sorted(np.concatenate([rows for _, rows in named]))
        if (labels[1:] == labels[:-1]).any():
            raise FatigueError(f"{self._what} labels repeat across the mesh's instances, and no instance is named")
        return labels, rows


def _look_up(entry: tuple[IntArray, IntArray] | None, labels: IntArray) -> IntArray:
    if entry is None:
        return np.full(labels.shape, -1)
    known, rows = entry
    if 4 * len(labels) > len(known) and known[0] >= 0 and known[-1] < 4 * len(known):
        # Labels are mostly dense, and a table is then much faster than a search.
        table = np.full(known[-1] + 2, -1)
        table[known[::-1]] = rows[::-1]
        return table.take(labels.clip(-1, len(table) - 1))
    nearest = np.minimum(known.searchsorted(labels), len(rows) - 1)
    return np.where(known[nearest] == labels, rows[nearest], -1)
