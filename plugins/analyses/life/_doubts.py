"""Second looks at the worst points, for the places where a published criterion or curve misleads."""

from typing import Any

import numpy as np

from fatigue_core import Cycle, History
from fatigue_core.analysis import in_words, open_ledger
from fatigue_core.toolkit import FloatArray, IntArray, principal_values, warn

from .._shared.points import NEARBY_LOADS, warn_of_jump
from .._shared.strength import STRONGEST, outermost
from ._chain import Chain
from ._loadings import Loading, OneCycle, OnPlanes
from ._tabulated import untabulated

_CLOSEST = 8
_SAMPLE = 4000
_NOISE = 0.05
"""Of the largest stress: ranges below it should do little harm."""
_NOTABLE = 1.05
_NUDGE = 0.025
_SHEARED = 1.15
_TO_MISES = (
    np.array([[1, -1, 0, 0, 0, 0], [0, 1, -1, 0, 0, 0], [-1, 0, 1, 0, 0, 0], *6**0.5 * np.eye(6)[3:]]).T / 2**0.5
)


def warn_of_doubts(chain: Chain, loading: Loading, load: History, fields: dict[str, FloatArray]) -> None:
    """``load`` has the instants at which the stress turns, at least."""
    highest = _closest(fields["sigma_ea"], -1)
    worst = highest if fields["life"].min() == np.inf else _closest(fields["life"], 1)
    nearby = np.union1d(worst, highest)
    cases, signals = load.cases, None if load.signals is None else outermost(load.signals)
    # What the models say of these trials is no news.
    with open_ledger():
        given = np.concatenate([factor * cases[nearby] for factor in NEARBY_LOADS])
        lives = loading(given)[1].reshape(len(NEARBY_LOADS), -1).min(axis=1)
        tie = _life_on_rival_plane(chain, untabulated(loading), cases[worst[:2]])
        turning = isinstance(loading, OneCycle) and _ignores_phase(chain, History(cases[worst[:1]], load.signals))
        hidden = _hidden_by_summed_means(chain, cases, signals)
    warn_of_jump(lives.tolist(), "the S-N curve's endurance limit, or the mean at a strength")
    name = chain.criterion.name
    if tie < 0.7 * lives[1]:
        warn(
            f"Another plane has nearly the same shear but more tension, so by {name} the life jumps to"
            f' {in_words(tie)} if the stress changes by a few per cent. Take that life, or use "findley".'
        )
    if turning:
        warn(
            f"The loads are out of phase, and {name} gives about the life of the largest swing alone. Tests fail"
            ' earlier under such loads; compare "papadopoulos" or "findley".'
        )
    if hidden:
        warn(
            f"{name} sums the mean normal stresses, and compression in several directions makes that mean more"
            ' compressive than on any plane, which lengthens the life. Compare "max-principal" or "findley".'
        )


def _closest(values: FloatArray, sign: int) -> IntArray:
    """The rows of the lowest few values, or with −1 of the highest. A sample rules out most of them."""
    rows = np.arange(0, len(values), len(values) // _SAMPLE + 1)
    rows = rows[np.argsort(sign * values[rows], kind="stable")[:_CLOSEST]]
    limit = values[rows[-1]]
    rows = np.union1d(rows, np.flatnonzero(values < limit if sign > 0 else values > limit))
    return rows[np.argsort(sign * values[rows], kind="stable")[:_CLOSEST]]


def _life_on_rival_plane(chain: Chain, loading: Loading, cases: FloatArray) -> float:
    """A small change and twice that change, extended back to none, give the same life unless the plane has flipped."""
    proportional = cases.shape[1] == 1 or not (isinstance(loading, OneCycle | OnPlanes) or hasattr(loading, "static"))
    if getattr(chain.criterion.model, "counted", None) != "largest-shear" or proportional:
        return np.inf
    nudges = _NUDGE * np.linalg.qr(np.random.default_rng(0).normal(size=(8, 6, 6)))[0]
    trials = cases @ (np.eye(6) + np.r_[nudges, -nudges, 2 * nudges, -2 * nudges])[:, None]
    once, twice = np.log(loading(trials.reshape(-1, *cases.shape[1:]))[1].clip(1e-30, 1e30)).reshape(2, -1)
    return float(np.exp(np.maximum(once, 2 * once - twice).min()))


def _ignores_phase(chain: Chain, history: History) -> bool:
    stress = history.stress[0]
    middle = stress.mean(axis=0)
    turns, sizes, _ = np.linalg.svd((stress - middle) @ _TO_MISES, full_matrices=False)
    if len(sizes) < 3 or sizes[1] * np.ptp(turns[:, 1]) <= 0.3 * sizes[0] * np.ptp(turns[:, 0]):
        return False
    flattened = middle + np.outer(turns[:, 0], turns[:, 0] @ (stress - middle))
    whole, alone = chain.of_history(History([stress, flattened]))[0]
    return bool(0 < whole < _NOTABLE * alone)


def _hidden_by_summed_means(chain: Chain, cases: FloatArray, signals: FloatArray | None) -> bool:
    """On the widest cycle of every point, as such a mean may hide a point altogether."""
    probe = Cycle([[-1.0, -1, 0, 0, 0, 0]], 0)
    mean = chain.equivalent("equivalent", probe.stress, probe)[1]
    if (
        mean is None
        or mean[0] > -0.6
        or (cases.shape[1] > 1 and not hasattr(chain.criterion.model, "equivalent_history"))
    ):
        return False
    if signals is not None and signals.shape == (1, 2):
        high, low = sorted(signals[0], key=abs, reverse=True)
        cycle = Cycle(high * cases[:, 0], low / high)
        amplitude, mean = chain.equivalent("equivalent", cycle.stress, cycle)
        least = cycle.mean_factor * cycle.principal[:, 2]
    else:
        parts = np.array_split(cases, 1 + len(cases) * (cases if signals is None else signals).shape[1] // 2**18)
        amplitude, mean, least = np.hstack([_means(chain, History(own, signals)) for own in parts if len(own)])
    assert mean is not None
    if not len(rows := np.flatnonzero(mean < least)):
        return False
    capped = chain.corrected(amplitude[rows], least[rows], amplitude[rows])[0].max()
    return bool(capped > _NOTABLE * chain.corrected(amplitude, mean, amplitude)[0].max())


def _means(chain: Chain, history: History) -> FloatArray:
    """Rows of the criterion's amplitude and mean, and the least mean normal stress."""
    amplitude, mean = chain.equivalent("equivalent_history", history.cases, history)
    trace, everyone = history.trace, np.arange(len(history.cases))
    middle = (history.stress[everyone, trace.argmax(axis=1)] + history.stress[everyone, trace.argmin(axis=1)]) / 2
    middle = np.where(np.ptp(trace, axis=1, keepdims=True) > 0, middle, history.stress.mean(axis=1))
    return np.array([amplitude, mean, principal_values(middle)[:, 2]])


def warn_of_noise(ranges: FloatArray, damage: FloatArray, largest: float) -> None:
    if damage[ranges < _NOISE * largest].sum() > 0.2 * damage.sum():
        warn(
            f"Cycles of under {_NOISE:.0%} of the largest stress do much of the damage. A criterion with its own"
            " mean-stress term charges even the smallest cycle for a static stress, so noise may be setting this life."
            ' Compare "sines" with a correction.'
        )


def warn_of_estimate(chain: Chain, spot: dict[str, Any], cycles: dict[str, FloatArray]) -> None:
    """What someone with a data sheet alone may not know of. ``spot`` is the summary's ``worst_spot``."""
    swing = Cycle(spot["amplitude_tensor"][None], 0)
    ductile = chain.material.group in ("steel", "stainless", "cast-steel", "aluminium")
    if ductile and chain.searches_planes and swing.mises[0] > _SHEARED * np.abs(swing.principal).max():
        warn(
            "The worst spot is largely in shear, which a ductile metal bears up to 42 % less of than the largest"
            ' principal stress says. Compare the criterion "mises" or "findley".'
        )
    free = (cycles["damage"] == 0) & (cycles["ranges"] > 0) if "damage" in cycles else None
    estimated = getattr(chain.curve.model, "estimated", False) and chain.miner is None
    if estimated and free is not None and free.any() and cycles["damage"].any():
        warn(
            "Cycles below the fatigue limit count for nothing here, though larger ones wear that limit down. Set"
            ' method.miner = "elementary" or "haibach".'
        )


def warn_of_curve_units(chain: Chain) -> None:
    with open_ledger(), chain.curve.blamed(), np.errstate(over="ignore"):
        life = float(chain.curve.model.life(np.array([STRONGEST]))[0])
    if life > 1e7:
        warn(f"The S-N curve gives {in_words(life, 'cycles')} at {STRONGEST:g} MPa, which no metal bears. Use MPa.")
