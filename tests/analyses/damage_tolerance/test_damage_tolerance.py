import math

import attrs
import numpy as np
import pytest
from by_hand import cycles_of, repeats_to_end
from hypothesis import given, settings
from hypothesis import strategies as st

import fatigue_core as fc
from fatigue_plugins.analyses.damage_tolerance import _analysis
from fatigue_plugins.analyses.damage_tolerance._counting import valleys_of
from fatigue_plugins.analyses.damage_tolerance._loading import loading_of
from fatigue_plugins.analyses.damage_tolerance._stresses import CrackStresses

PARIS = {"name": "paris", "C": 1e-10, "n": 3}
NASGRO = {"name": "nasgro", "C": 1e-10, "n": 3, "p": 0.5, "q": 1, "alpha": 2}
WHEELER, WILLENBORG = {"name": "wheeler", "m": 1.5}, {"name": "willenborg", "shutoff": 3}
CENTRE = {"name": "centre", "a": 5, "width": 100}
SURFACE = {"name": "surface", "a": 1, "c": 2, "thickness": 10, "width": 100}
OVERLOAD = {"blocks": [{"scale": 1.5, "R": 0, "cycles": 1}, {"R": 0.1, "cycles": 999}]}
STEEL = {"KIc": 60, "Kth": 2, "sigma_y": 400}
NOISE = np.random.default_rng(1).normal(size=(2, 60))


def job(load=None, growth=PARIS, retardation=None, material=STEEL, stress=(100, 0, 0, 0, 0, 0), **crack):
    return {
        "analysis": "damage-tolerance",
        "source": {"stress": [list(stress)]},
        "material": material,
        "load": load or {"R": 0.1},
        "crack": {"geometry": CENTRE, "final_a": 25} | crack,
        "method": {"growth": growth, "retardation": retardation},
    }


def run(*given, **keys):
    return fc.run(job(*given, **keys)).summary


def K(a, stress=100):
    return stress * math.sqrt(math.pi * a / 1000 / math.cos(math.pi * a / 100))


def integral(rate, end=25):
    sizes = np.geomspace(5, end, 4001)
    return sum(1e-3 / rate(a) * step for a, step in zip((sizes[1:] + sizes[:-1]) / 2, np.diff(sizes), strict=True))


def said(summary, words):
    return any(words in own for own in summary["warnings"])


@pytest.mark.parametrize(("growth", "lives"), [(PARIS, (34_274, 94_472, 39_623)), (NASGRO, (64_978, 198_260, 122_990))])
def test_lives_under_an_overload_in_each_block(growth, lives):
    found = [run(OVERLOAD, growth, own) for own in (None, WHEELER, WILLENBORG)]
    assert [own["life"] for own in found] == pytest.approx(lives, rel=4e-4)
    assert found[1]["unretarded_life"] == found[0]["life"]


def test_a_surface_crack_grows_in_depth_and_length_apart():
    found = run(growth=PARIS | {"C": 1e-11}, geometry=SURFACE, final_a=8, bending=50)
    assert (found["life"], found["c"]) == pytest.approx((775_638, 13.2957), rel=1e-4)
    assert (found["stop"], found["a"], found["warnings"]) == ("final-size", 8, [])


def test_it_goes_on_as_a_through_crack():
    inside, whole = (run(geometry=SURFACE, final_a=own, bending=50) for own in (8, None))
    rest = run(geometry=CENTRE | {"a": inside["c"]}, final_a=None, bending=50)
    assert whole["breakthrough"] == pytest.approx(inside["life"], rel=1e-4)
    assert whole["life"] == pytest.approx(inside["life"] + rest["life"], rel=1e-4)
    assert (whole["stop"], whole["a"], K(whole["c"], 150)) == ("fracture", 10, pytest.approx(60, rel=1e-3))
    assert run(geometry=SURFACE, final_a=9, bending=50)["life"] == whole["breakthrough"]


@pytest.mark.parametrize("retardation", [WHEELER, WILLENBORG])
@pytest.mark.parametrize("load", [{"R": 0.1}, {"channels": [{"signal": [1, 0.1] * 5}]}])
def test_a_constant_amplitude_is_never_retarded(load, retardation):
    assert run(load, NASGRO, retardation)["life"] == run(load, NASGRO)["life"]


@pytest.mark.parametrize("C", [1e-10, 1e-17])
def test_blocks_of_any_life_meet_the_integral_as_a_level_passes_the_threshold(C):
    blocks = [{"R": 0, "cycles": 1}, {"R": 0, "scale": 0.12, "cycles": 500}]
    life = integral(lambda a: C * (K(a) ** 3 + 500 * K(a, 12) ** 3 * (K(a, 12) > 2)) / 501)
    assert run({"blocks": blocks}, PARIS | {"C": C})["life"] == pytest.approx(life, rel=1e-3)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.integers(-4, 4), min_size=2, max_size=30).filter(lambda own: len(set(own)) > 1))
def test_ordered_counting_finds_the_cycles_of_rainflow(values):
    signal = np.array(values, float)
    peaks = np.flatnonzero((partner := valleys_of(signal)) >= 0)
    ranges, means, _ = fc.create_model("counter", "rainflow").count(signal)
    ours = sorted(zip(signal[peaks], signal[partner[peaks]], strict=True))
    assert ours == sorted(zip(means + ranges / 2, means - ranges / 2, strict=True))


@pytest.mark.parametrize("retardation", [None, WHEELER, WILLENBORG])
def test_a_history_with_a_preload_meets_a_count_by_hand(retardation):
    load = {"channels": [{"signal": NOISE[0], "scale": -0.4}, {"signal": 0.5}]}
    own = job(load, NASGRO | {"C": 6e-8, "Cth": 1.5}, retardation, final_a=12)
    found = fc.run(own).summary
    assert found["life"] == pytest.approx(repeats_to_end(own, 50 - 40 * NOISE[0])[0], rel=2e-3)
    assert (found["life_unit"], found["cycles_per_block"]) == ("blocks", len(cycles_of(NOISE[0])))


def test_tension_and_bending_may_each_have_a_signal():
    channels = [{"signal": 1 + NOISE[0] / 3}, {"source": {"stress": [[0] * 6]}, "signal": NOISE[1]}]
    own = job({"channels": channels}, PARIS | {"C": 5e-9}, geometry=SURFACE, final_a=5, bending=[0, 60])
    life, (_, c) = repeats_to_end(own, 100 + 100 * NOISE[0] / 3, 60 * NOISE[1])
    found = fc.run(own).summary
    assert found["life"] == pytest.approx(life, rel=2e-3)
    # The largest cycle alone adds 0.7 % to c, and may fall on either side of the end.
    assert found["c"] == pytest.approx(c, rel=1e-2)


def test_a_long_history_of_a_billion_cycles_meets_the_integral():
    heights = np.random.default_rng(2).uniform(0.05, 1, 21_000)
    found = run({"channels": [{"signal": np.column_stack([heights, 0 * heights]).ravel()}]}, PARIS | {"C": 5e-15})
    life = integral(lambda a: 5e-15 * K(a) ** 3 * (heights[heights * K(a) > 2] ** 3).sum())
    assert found["life"] == pytest.approx(life, rel=5e-4)
    assert found["life"] * found["cycles_per_block"] > 9e8


@attrs.frozen
class Stepped:
    def rate(self, delta_K, R, material):
        if R < 0 or delta_K.max() > 1e3:
            raise ValueError("not measured")
        return 1e-10 * delta_K**3


@attrs.frozen
class Kinked:
    def rate(self, delta_K, R, material):
        return np.where(delta_K > 13, 4e-10, 1e-10) * delta_K**3 * (2 if R > 0.099 else 1)


class OwnWheeler:
    def zone(self, K_max, material):
        return 1000 * (K_max / 400) ** 2 / (2 * math.pi)

    def retard(self, K_max, K_min, reach, material):
        return K_max, K_min, reach**-1.5


def test_a_users_own_models():
    life = integral(lambda a: (8e-10 if K(a, 90) > 13 else 2e-10) * K(a, 90) ** 3, 8)
    assert run(growth=Kinked(), final_a=8)["life"] == pytest.approx(life, rel=1e-3)
    assert run(growth=Stepped(), final_a=6)["life"] == pytest.approx(run(final_a=6)["life"], rel=1e-3)
    with pytest.raises(fc.FatigueError, match="not measured"):
        run({"R": -1}, Stepped())
    ours, theirs = (run(OVERLOAD, retardation=own, final_a=5.3)["life"] for own in (WHEELER, OwnWheeler()))
    assert theirs == pytest.approx(ours, rel=1e-3)


def test_fracture_comes_at_the_largest_load_in_its_place():
    blocks = [{"R": 0.1, "cycles": 700}, {"scale": -3, "R": -0.6, "cycles": 1}, {"R": 0.1, "cycles": 299}]
    found = run({"blocks": blocks}, final_a=None)
    assert (found["stop"], found["life"] % 1000) == ("fracture", pytest.approx(700, abs=1))
    assert K(found["a"], 180) >= 60 > K(np.interp(found["life"] - 1000, *map(found["curve"].get, ("cycles", "a"))), 180)
    blocks = [{"scale": 5, "R": 0.9, "cycles": 1}, {"R": 0.1, "cycles": 700}, {"scale": -6, "R": 0, "cycles": 1}]
    assert run({"blocks": blocks}, material={"KIc": 60})["status"] == "static-failure"
    late = run({"blocks": blocks[::-1]}, material={"KIc": 60})
    assert late["life"] == pytest.approx(701, abs=1)
    assert said(late, "cannot bear the largest load")


def test_the_other_stops():
    yielded = run(material=STEEL | {"sigma_y": 160})
    assert (yielded["stop"], yielded["a"]) == ("net-section-yield", pytest.approx(18.75, rel=3e-4))
    ended = run(material={}, final_a=None)
    assert (ended["stop"], ended["a"]) == ("geometry-limit", pytest.approx(40))
    assert all(said(ended, words) for words in ("2a/width ≤ 0.8", "material.KIc", "material.sigma_y"))
    resting = run(material=STEEL | {"Kth": 1.01 * K(5, 90)})
    assert (resting["stop"], resting["status"], resting["life"]) == ("threshold", "infinite", None)
    assert said(resting, "life jumps")


def test_signs_and_compression():
    assert run({"R": 10, "scale": -0.1}, stress=(-100, 0, 0, 0, 0, 0))["life"] == pytest.approx(run()["life"], abs=1)
    assert run({"R": -2, "scale": -0.5})["life"] == pytest.approx(integral(lambda a: 1e-10 * K(a, 150) ** 3), rel=1e-3)
    assert said(run({"R": 0.1, "scale": -1}), "never opens")
    assert said(run({"R": -5}), "yields in compression")
    assert said(run({"channels": [{"signal": 1}]}), "does not vary")
    assert run({"channels": [{"signal": 5}]})["status"] == "static-failure"


def test_doubtful_and_bad_input():
    assert said(run(growth=PARIS | {"C": 1e-7}), "units of C")
    assert said(run(stress=(100, 0, 0, 80, 0, 0)), "S12 was not used")
    assert said(run(growth={"name": "table", "delta_K": [12, 20], "rates": [1e-7, 1e-6]}), "leaves the growth table")
    for keys, words in [
        ({"stress": (0, 100, 0, 0, 0, 0)}, "no S11"),
        ({"geometry": CENTRE | {"a": 45}}, "crack.geometry"),
        ({"bending": [1, 2]}, "crack.bending"),
        ({"retardation": WHEELER, "material": {}}, "sigma_y"),
    ]:
        with pytest.raises(fc.FatigueError, match=words):
            run(**keys)


def test_a_study_gives_each_specimen_its_own_life():
    scatter = {"distribution": "lognormal", "log10_mean": -10, "log10_sd": 0.1}
    load = {"channels": [{"signal": [1, 0.1, 0.6, 0.1]}], "scale": {"distribution": "normal", "mean": 1, "sd": 0.05}}
    result = fc.run(job(load, PARIS | {"C": scatter}) | {"sampling": {"samples": 6}})
    C, scale = result.samples["method.growth.C"], result.samples["load.scale"]
    assert result.lives * C * scale**3 == pytest.approx(integral(lambda a: K(a, 90) ** 3 + K(a, 50) ** 3), rel=1e-3)


@pytest.mark.parametrize(("median", "samples"), [(-11.5, 100), (-9, 2)])
def test_retarded_specimens_that_differ_in_pace_share_a_few_growths(median, samples, monkeypatch):
    blocks = [{"scale": 1.5, "R": 0, "cycles": 1}, {"R": 0.1, "cycles": 199}]

    def given(C):
        made = job({"blocks": blocks}, PARIS | {"C": C}) | {"inspection": {"detectable": 8}}
        return made | {"method": made["method"] | {"retardation": {"name": "wheeler", "m": 1.5}}}

    grown, real = [], _analysis.analyse_growth
    monkeypatch.setattr(_analysis, "analyse_growth", lambda *own: grown.append(1) or real(*own))
    scatter = {"distribution": "lognormal", "log10_mean": median, "log10_sd": 0.05}
    study = fc.run(given(scatter) | {"sampling": {"samples": samples}})
    assert len(grown) < 20
    for number in (study.lives.argmin(), study.lives.argmax()):
        alone = fc.run(given(study.samples["method.growth.C"][number])).summary
        assert study.lives[number] == pytest.approx(alone["life"], rel=1e-3)
        assert study.stages["window"][number] == pytest.approx(alone["inspection"]["window"], rel=1e-3)


def test_a_saved_result_loads_again(tmp_path):
    result = fc.run(job(geometry=SURFACE, final_a=None) | {"output": {"writers": ["archive"]}})
    result.save(tmp_path)
    assert result.summary["source"]["S11"] == 100
    assert fc.load_result(tmp_path).headlines() == result.headlines()


def test_frames_are_a_history_like_any_other():
    stresses = CrackStresses(50 + 30 * NOISE[0], 20 * NOISE[1])
    frames = loading_of(fc.Load(frames="all"), stresses)
    rebuilt = frames.stresses.rows[0] + frames.series.T @ frames.stresses.rows[1:]
    assert len(frames.series) == 2
    assert rebuilt == pytest.approx(stresses.rows)


def test_bending_that_opens_the_other_face_is_found_by_the_loads_sign():
    closing, opening = (run({"R": 0.1, "scale": -1}, stress=(-100, 0, 0, 0, 0, 0), bending=own) for own in (50, -50))
    assert said(closing, "face")
    assert not opening["warnings"]
