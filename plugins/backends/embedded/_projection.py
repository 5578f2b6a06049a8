"""Assembling TᵀKT in one pass."""

from typing import Any

import numpy as np

from .._shared.loops import loop


def project(rows: Any, targets: Any, expand: Any) -> tuple[Any, Any, Any]:
    """From the element rows and T, the CSR arrays of the result. Its columns are not sorted."""
    size, plain = expand.shape[1], np.full(expand.shape[0], -1)
    terms = expand.indptr.astype(np.int64), expand.indices.astype(np.int64), expand.data
    count = np.diff(expand.indptr)[targets].sum()
    sources = np.zeros(size + 2, np.int64), np.empty(count, np.int64), np.empty(count)
    _list_sources(targets, *terms, *sources, plain)
    room, starts = len(rows.data) + size, np.zeros(size + 1, np.int64)
    while True:
        columns, data, places = np.empty(room, np.int64), np.empty(room), np.full(size, -1)
        if _add_rows(rows.indptr, rows.indices, rows.data, *sources, *terms, plain, places, starts, columns, data):
            return data[: starts[-1]], columns[: starts[-1]], starts
        room *= 4


@loop
def _list_sources(
    targets: Any, t_starts: Any, t_columns: Any, t_values: Any, first: Any, sources: Any, shares: Any, plain: Any
) -> None:
    """The element rows that add to each unknown, and their shares."""
    for target in targets:
        for at in range(t_starts[target], t_starts[target + 1]):
            first[t_columns[at] + 2] += 1
        # Nearly every degree of freedom is an unknown itself, and needs no loop over terms.
        if t_starts[target + 1] - t_starts[target] == 1 and t_values[t_starts[target]] == 1:
            plain[target] = t_columns[t_starts[target]]
    for at in range(1, len(first)):
        first[at] += first[at - 1]
    for row in range(len(targets)):
        for at in range(t_starts[targets[row]], t_starts[targets[row] + 1]):
            slot = first[t_columns[at] + 1]
            sources[slot], shares[slot] = row, t_values[at]
            first[t_columns[at] + 1] += 1


@loop
def _add_rows(
    starts: Any,
    dofs: Any,
    values: Any,
    first: Any,
    sources: Any,
    shares: Any,
    t_starts: Any,
    t_columns: Any,
    t_values: Any,
    plain: Any,
    places: Any,
    rows: Any,
    columns: Any,
    data: Any,
) -> bool:
    """False if the result may not fit."""
    count = 0
    for unknown in range(len(places)):
        if count + len(places) > len(data):
            return False
        for slot in range(first[unknown], first[unknown + 1]):
            for entry in range(np.uint64(starts[sources[slot]]), np.uint64(starts[sources[slot] + 1])):
                dof = np.uint64(dofs[entry])
                if plain[dof] >= 0:
                    column = np.uint64(plain[dof])
                    if places[column] < rows[unknown]:
                        places[column], columns[count], data[count] = count, column, 0
                        count += 1
                    data[np.uint64(places[column])] += shares[slot] * values[entry]
                    continue
                for term in range(np.uint64(t_starts[dof]), np.uint64(t_starts[dof + np.uint64(1)])):
                    column = np.uint64(t_columns[term])
                    if places[column] < rows[unknown]:
                        places[column], columns[count], data[count] = count, column, 0
                        count += 1
                    data[np.uint64(places[column])] += shares[slot] * values[entry] * t_values[term]
        rows[unknown + 1] = count
    return True
