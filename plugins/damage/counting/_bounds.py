"""Proven bounds on the largest σ_ea and the damage, without counting.

On a plane, the stress is a tensor's product with one of length 1 (normal) or 1/√2 (shear, traceless).
"""

from typing import Any

import numpy as np

from fatigue_core.toolkit import FloatArray, IntArray, principal_values

from ._envelope import Envelope, rungs
from ._trials import Trials

_FROBENIUS = np.array([1, 1, 1, 2, 2, 2.0])


def bound_of_frames(trials: Trials, cases: FloatArray) -> tuple[FloatArray, FloatArray]:
    """On all planes of each point."""
    static = (cases.max(axis=1) + cases.min(axis=1)) / 2
    varying, ranks = cases - static[:, None], rungs(cases.shape[1] // 2)
    swing = np.abs(principal_values(varying)).max(axis=(1, 2))
    travel = _size(cases - np.roll(cases, 1, axis=1), trials.shear).sum(axis=1)
    amplitudes = np.minimum(_size(varying, trials.shear).max(axis=1)[:, None], travel[:, None] / (4 * ranks))
    counts = np.diff(ranks, append=cases.shape[1] // 2 + 1)
    return _most_damage(trials, amplitudes * (1 + 1e-9), counts, *_ends(static, swing))


def bound_of_signals(trials: Trials, envelope: Envelope) -> tuple[FloatArray, FloatArray]:
    """On all planes of each point."""
    varying, static = trials.tensors[:, :-1], trials.tensors[:, -1]
    normal = size = np.minimum(_widest(varying), np.linalg.norm(_size(varying, False), axis=1))
    if trials.shear:
        deviators = varying - varying[..., :3].mean(axis=2, keepdims=True) * [1, 1, 1, 0, 0, 0]
        size = np.minimum(_widest(deviators) / np.sqrt(2), np.linalg.norm(_size(varying, True), axis=1))
    ends = _ends(static, normal * envelope.peak)
    return _most_damage(trials, size[:, None] * envelope.amplitudes, envelope.counts, *ends)


def bound_on_planes(trials: Trials, envelope: Envelope, owners: IntArray, frames: FloatArray) -> FloatArray:
    counted, tracked = trials.weights(owners, frames)
    normal = tracked if trials.shear else counted
    swing, size = envelope.peak * np.linalg.norm(normal[:, :-1], axis=1), np.linalg.norm(counted[:, :-1], axis=1)
    ends = normal[:, -1] - swing, normal[:, -1] + swing
    return np.array(_most_damage(trials, size[:, None] * envelope.amplitudes, envelope.counts, *ends))


def _ends(static: FloatArray, swing: FloatArray) -> tuple[FloatArray, FloatArray]:
    principal = principal_values(static)
    return principal[:, 2] - swing, principal[:, 0] + swing


def _most_damage(trials: Trials, amplitudes: FloatArray, counts: FloatArray, low: Any, high: Any) -> tuple[Any, Any]:
    """``amplitudes`` (m, rungs) bound the cycles; the normal stress stays from ``low`` to ``high``."""
    # A cycle between two rungs is at most the upper one's size, and its mean keeps the lower one's off the ends.
    inset = np.pad(amplitudes[:, 1:], ((0, 0), (0, 1))).clip(max=(high - low)[:, None] / 2) * (not trials.shear)
    ends = [trials.judge(amplitudes.ravel(), own.ravel()) for own in (low[:, None] + inset, high[:, None] - inset)]
    sigma_ea, damage = np.max(ends, axis=0).reshape(2, *amplitudes.shape)
    return sigma_ea.max(axis=1), (np.maximum.accumulate(damage[:, ::-1], axis=1)[:, ::-1] * counts).sum(axis=1)


def _size(tensors: FloatArray, shear: bool) -> FloatArray:
    """The largest shear or normal stress on any plane."""
    principal = principal_values(tensors)
    return (principal[..., 0] - principal[..., 2]) / 2 if shear else np.abs(principal).max(axis=-1)


def _widest(tensors: FloatArray) -> FloatArray:
    """The largest length of the products of (n, r, 6) tensors with any one tensor of length 1."""
    scaled = tensors * np.sqrt(_FROBENIUS)
    pattern = "nrc,nsc->nrs" if tensors.shape[1] < 6 else "nrc,nrd->ncd"
    return np.sqrt(np.linalg.eigvalsh(np.einsum(pattern, scaled, scaled))[:, -1].clip(0))
