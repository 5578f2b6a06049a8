"""Assembling TᵀKT in one pass. Import this only where it is used: it loads numba."""

from typing import Any

import numpy as np

from fatigue_core.toolkit import kernel


@kernel
def project(
    starts: Any, dofs: Any, values: Any, targets: Any, t_starts: Any, t_columns: Any, t_values: Any, size: int
) -> tuple[Any, Any, Any]:
    """From the CSR arrays of the element rows and of T, those of the result. Its columns are not sorted."""
    first = np.zeros(size + 2, np.int64)
    for target in targets:
        for at in range(t_starts[target], t_starts[target + 1]):
            first[t_columns[at] + 2] += 1
    first = np.cumsum(first)
    sources, shares = np.empty(first[-1], np.int64), np.empty(first[-1])
    most = 0
    for row in range(len(targets)):
        width = 0
        for entry in range(starts[row], starts[row + 1]):
            width += t_starts[dofs[entry] + 1] - t_starts[dofs[entry]]
        for at in range(t_starts[targets[row]], t_starts[targets[row] + 1]):
            slot = first[t_columns[at] + 1]
            sources[slot], shares[slot] = row, t_values[at]
            first[t_columns[at] + 1] += 1
            most += width
    rows, columns, data = np.zeros(size + 1, np.int64), np.empty(most, np.int64), np.empty(most)
    places, count = np.full(size, -1), 0
    # Nearly every degree of freedom is an unknown itself, and needs no loop over terms.
    plain = np.full(len(t_starts) - 1, -1)
    for target in targets:
        if t_starts[target + 1] - t_starts[target] == 1 and t_values[t_starts[target]] == 1:
            plain[target] = t_columns[t_starts[target]]
    for unknown in range(size):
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
    return data[:count], columns[:count], rows
