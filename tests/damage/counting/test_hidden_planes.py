"""Worst planes that a grid and a climb would miss."""

import numpy as np
import pytest
from helpers import as_matrices, as_rows, life_job, rotation
from service import CURVE, STEEL, TENSION, TORSION, run_channels

import fatigue_core as fc

HYDROSTATIC = np.array([1.0, 1, 1, 0, 0, 0])
ALPHA = STEEL["sigma_w"] / STEEL["tau_w"]
ON_SHEAR, ON_NORMAL = 2 * np.sqrt(ALPHA - 1), 2 - ALPHA
"""Findley's factors."""


def in_turn(*cycles):
    """Signals that each swing so often while the others rest."""
    return np.repeat(np.repeat(np.eye(len(cycles)), cycles, axis=1), 2, axis=1) * np.tile([1, -1], sum(cycles))


@pytest.mark.parametrize("frames", [False, True])
@pytest.mark.parametrize("criterion", ["max-principal", "findley"])
def test_many_cycles_just_over_an_endurance_limit_are_found(criterion, frames):
    turns = np.array([rotation(seed) for seed in range(8)])
    size, counted = (1, "normal") if criterion == "max-principal" else (np.hypot(ON_SHEAR, ON_NORMAL), "shear")
    over = as_rows(turns @ as_matrices(200.1 / size * TORSION) @ turns.transpose(0, 2, 1))
    cases = np.stack(np.broadcast_arrays(over, 190 / size * TORSION, 215 * TENSION), axis=1)
    signals = in_turn(60, 80, 1)

    def judge(amplitude, level):
        sigma_ea = amplitude if counted == "normal" else ON_SHEAR * amplitude + ON_NORMAL * level
        return sigma_ea, np.where(sigma_ea > 200, (sigma_ea.clip(200) / 200) ** -5, np.inf)

    search = fc.create_model("counter", "rainflow").on_planes(None if frames else signals, counted, judge)
    damage = search.worst(signals.T @ cases if frames else cases)[1]
    # Each of the 60 cycles does about 1. The large one and the changes of load may add a few.
    assert ((damage > 59) & (damage < 66)).all()


def test_shear_is_counted_in_both_senses():
    """Tension comes in the small cycle. The large one holds it too if it runs from valley to valley, and else not."""
    shear, preload = np.linspace([-150, 400], [150, 200], 8).T
    static = np.zeros((8, 6))
    static[:, 0], static[:, [1, 2, 5]] = preload, np.random.default_rng(0).normal([-500, -500, 0], 150, (8, 3))
    cases = [shear[:, None] * TORSION, np.tile(300 * HYDROSTATIC, (8, 1)), static]
    signals, steep = [[1, -1, 1, 0], [0, 0, 0, 1], 1], CURVE | {"b": -1 / 30}
    lives = run_channels(cases, signals, "findley", skip=0, sn_curve=steep).fields["life"]
    sigma_ea = ON_SHEAR * np.abs(shear) * [[1], [0.5]] + ON_NORMAL * (preload + 300)
    assert 1 / lives == pytest.approx(((sigma_ea / 2000) ** 30).sum(axis=0), rel=1e-3, abs=0)


def test_a_block_that_harms_only_a_sliver_of_mohrs_circle_is_found():
    sizes, ratio = np.linspace(1.0001, 1.002, 8), 0.5
    peak = 200 / np.hypot(ON_SHEAR * (1 - ratio) / 2, ON_NORMAL)
    blocks = [{"scale": peak, "R": ratio, "cycles": 1e7}, {"scale": 0.8 * peak, "R": -1, "cycles": 1}]
    job = life_job(sizes[:, None] * TORSION, "findley", material=STEEL, sn_curve=CURVE | {"endurance_limit": 200})
    lives = fc.run(job | {"load": {"blocks": blocks}}).fields["life"]
    assert lives == pytest.approx((sizes * 200 / 2000) ** -8, rel=1e-3)


def test_a_curve_does_not_warn_of_cycles_that_only_the_search_tried():
    material = STEEL | {"sigma_u": 600, "sigma_w": 270, "group": "steel"}
    cases, method = [665 * TENSION, 100 * TORSION], {"sn_curve": "fkm", "mean_stress": "none"}
    summary = run_channels(cases, in_turn(200, 200), material=material, **method).summary
    assert summary["life"] == pytest.approx(1e6 * (270 / 665) ** 5 / 200, rel=1e-3)
    assert "10,000 cycles" not in " ".join(summary["warnings"])
