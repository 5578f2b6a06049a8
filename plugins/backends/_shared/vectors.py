"""Directions."""

import numpy as np

from fatigue_core.toolkit import FloatArray


def unit(vectors: FloatArray) -> FloatArray:
    """Along the last axis. A vector of no length stays so."""
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(1e-300)
