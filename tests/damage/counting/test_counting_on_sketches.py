"""Long histories, whose planes are first searched on their largest cycles."""

import numpy as np
import pytest
from service import hemisphere, noise, resolved

import fatigue_core as fc
from fatigue_plugins.damage import rainflow
from fatigue_plugins.damage.counting._plane_counter import PlaneCounter

TIME, NOISE = np.arange(2000), noise(0, 3, 2000)


def judge(slope, limit=0):
    def lives(amplitude, mean):
        sigma_ea = amplitude / (1 - mean / 1500).clip(1e-3)
        return sigma_ea, np.where(sigma_ea > limit, (sigma_ea.clip(1e-9) / 2000) ** -slope, np.inf)

    return lives


def search(signals, lives):
    return fc.create_model("counter", "rainflow").on_planes(signals, "normal", lives)


def brute_force(stress, lives):
    """Planes 10° apart, then ever finer patches about the best three."""

    def damage(normals):
        normals = normals / np.linalg.norm(normals, axis=1, keepdims=True)
        cycles = (rainflow(own, repeating=True) for own in resolved(stress, normals, normals))
        return np.array([(1 / lives(own.ranges / 2, own.means)[1]).sum() for own in cycles])

    normals, tops = hemisphere(10)[0], []
    patch = np.mgrid[-2:3, -2:3].reshape(2, -1).T
    for normal in normals[damage(normals).argsort()[-3:]]:
        best = normal
        for step in np.radians([4, 1.5, 0.5, 0.15]):
            trials = best + step * patch @ np.linalg.svd(best[None])[2][1:]
            best = trials[(found := damage(trials)).argmax()]
        tops.append(found.max())
    return max(tops)


@pytest.mark.parametrize(("channels", "slope"), [(2, 5), (3, 8), (3, 15)])
def test_the_sketch_alone_leads_to_the_life_of_brute_force(channels, slope, monkeypatch):
    monkeypatch.delattr(PlaneCounter, "_search_in_full")
    signals, cases = noise(slope, channels, 2500), np.random.default_rng(slope).normal(0, 25, (3, channels, 6))
    cases[0, :, [2, 4, 5]] = 0
    expected = [brute_force(signals.T @ own, judge(slope)) for own in cases]
    assert search(signals, judge(slope)).worst(cases)[1] == pytest.approx(expected, rel=1e-3, abs=0)


@pytest.mark.parametrize(("seed", "point"), [(5, 12), (14, 0)])
def test_a_few_large_cycles_make_hills_that_lie_close(seed, point):
    signals, case = np.rint(noise(seed, 2, 2000, 12)), np.random.default_rng(seed).normal(0, 25, (32, 2, 6))[point]
    with np.errstate(over="ignore"):
        expected = brute_force(signals.T @ case, judge(30))
        assert search(signals, judge(30)).worst(case[None])[1] == pytest.approx(expected, rel=1e-3, abs=0)


def test_many_small_cycles_outweigh_a_few_large_ones_on_another_plane():
    signals = np.array([np.cos(np.pi * TIME), np.cos(2 * np.pi * TIME / 2000)])
    found = search(signals, judge(5)).worst(np.eye(6)[None, :2] * [[100], [300]])[1]
    assert found == pytest.approx(1000 * (100 / 2000) ** 5, rel=1e-3)


@pytest.mark.parametrize(
    ("signals", "scale", "lives"),
    [
        (NOISE, 30, judge(8, limit=200)),
        (np.array([NOISE[0] * (TIME < 500), 4.0 * (TIME < 500), 0.7 * NOISE[1]]), 120, judge(6)),
        (NOISE, 0, judge(8)),
    ],
    ids=["an endurance limit", "small cycles near a static failure", "no stress"],
)
def test_what_a_sketch_would_miss_is_searched_in_full(signals, scale, lives):
    cases, planes = np.random.default_rng(0).normal(0, 1, (16, 3, 6)) * scale, search(signals, lives)
    assert planes._sketch is not None
    assert planes.worst(cases)[1] == pytest.approx(planes._search_in_full(cases)[1], rel=1e-3, abs=0)


def test_a_points_bits_do_not_depend_on_its_neighbours():
    cases, planes = np.random.default_rng(0).normal(0, 30, (6, 3, 6)), search(NOISE, judge(8))
    assert planes.worst(cases)[1].tolist() == [planes.worst(own[None])[1][0] for own in cases]
