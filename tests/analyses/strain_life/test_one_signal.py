import numpy as np
import pytest
from helpers import BAR
from hypothesis import given, settings
from hypothesis import strategies as st
from keyhole_tests import keyhole_ratios
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

import fatigue_core as fc
from fatigue_core.toolkit import as_components, as_matrices

pytestmark = pytest.mark.filterwarnings("ignore::fatigue_core.FatigueWarning")
E, K, N = 206_000, 990, 0.15
STEEL = {"E": E, "nu": 0.3, "sigma_u": 600, "sigma_y": 400, "group": "steel"}
CURVE = {"name": "coffin-manson", "sigma_f_prime": 900, "b": -0.087, "eps_f_prime": 0.59, "c": -0.58}
CURVE |= {"K_prime": K, "n_prime": N}
PARAMETERS = ["strain", "morrow", "swt", "brown-miller", "fatemi-socie"]
X, XY = np.eye(6)[[0, 3]]
NOISE = np.random.default_rng(0).normal(size=400)


def run(stress, load, material=STEEL, tables=(), **method):
    source = stress if isinstance(stress, dict) else {"stress": np.atleast_2d(stress)}
    job = {"source": source, "material": material, "load": load, "method": {"curve": CURVE, **method}}
    return fc.run({"analysis": "strain-life", **job, **dict(tables)})


def life(*arguments, **keywords):
    return run(*arguments, **keywords).fields["life"].min()


def signal(values, static=None, **more):
    held = [] if static is None else [{"source": {"stress": np.atleast_2d(static)}, "signal": 1.0}]
    return {"channels": [{"signal": values}, *held], **more}


def blocks(*rows):
    return {"blocks": [{"scale": scale, "R": R, "cycles": cycles} for scale, R, cycles in rows]}


def neuber(elastic):
    stress = brentq(lambda own: own**2 + E * own * (own / K) ** (1 / N) - elastic**2, 0, 2000, xtol=1e-12)
    return np.sign(elastic) * np.array([stress, stress / E + (stress / K) ** (1 / N)])


def swt(peak, amplitude):
    def excess(x):
        return 900**2 / E * 10 ** (-0.174 * x) + 900 * 0.59 * 10 ** (-0.667 * x) - peak * amplitude

    return 10 ** brentq(excess, 0, 200, xtol=1e-13) / 2 if peak > 1e-9 else np.inf


def by_hand(values):
    """The textbook's way: from no load, with the stress and strain of each open reversal on a stack."""
    start = int(np.abs(values).argmax())
    values = [*values[start:], *values[:start], values[start]]
    values = [own for own, before in zip(values, [None, *values], strict=False) if own != before]
    turns = [b for a, b, c in zip(values, values[1:], values[2:], strict=False) if (b - a) * (c - b) < 0]
    stack, damage = [(values[0], neuber(values[0]))], 0.0
    for level in [*turns, values[0]]:
        while len(stack) > 1 and abs(level - stack[-1][0]) >= abs(stack[-1][0] - stack[-2][0]):
            (_, one), (_, other) = stack.pop(), stack.pop()
            damage += 1 / swt(max(one[0], other[0]), abs(one[1] - other[1]) / 2)
        stack.append((level, stack[-1][1] + 2 * neuber((level - stack[-1][0]) / 2) if stack else neuber(level)))
    return 1 / damage if damage else np.inf


ALUMINIUM = {"E": 71_000, "sigma_u": 450, "group": "aluminium"}


@pytest.mark.parametrize(
    ("material", "values", "notch", "peak", "lives"),
    [
        (STEEL, [600, -600], "neuber", 400.8887, [6427.68, 6427.68, 6225.14]),
        (STEEL, [600, -600], "glinka", 377.2856, [12822.20, 12822.20, 12395.91]),
        (STEEL, [600, -200, 400, -500, 300, 0], "neuber", 400.8887, [9326.70, 9112.08, 8296.46]),
        (ALUMINIUM, [500, 0], "neuber", 389.5697, [66875.0, 13879.9, 8306.03]),
    ],
)
def test_uniaxial_check_values(material, values, notch, peak, lives):
    load = signal(values) if len(values) > 2 else {"scale": values[0], "R": values[1] / values[0]}
    for parameter, expected in zip(PARAMETERS, lives, strict=False):
        summary = run(X, load, material, curve="uniform-material-law", notch=notch, parameter=parameter).summary
        assert (summary["life"], summary["sigma_max"]) == pytest.approx((expected, peak), rel=4e-6)
        assert summary["estimated"]


@pytest.mark.parametrize(("parameter", "expected"), [("brown-miller", 10353.8), ("fatemi-socie", 7227.6)])
def test_hoffmann_seeger_check_values(parameter, expected):
    summary = run([600, 200, 0, 0, 0, 0], {"R": -1}, parameter=parameter).summary
    found = summary["life"], summary["sigma_max"], summary["strain_amplitude"]
    assert found == pytest.approx((expected, 438.365, 0.00573209), rel=1e-5)


def test_loops_of_the_fkm_example(data):
    table = np.loadtxt(data / "parts/neuber_memory_fkm_example.csv", delimiter=",", skiprows=1)[-3:]
    values = 1.43696 * np.array([100, -200, 100, -250, 200, 0, 200, -200])
    loops = run(X, signal(values), curve=CURVE | {"K_prime": 1184, "n_prime": 0.187}).hot_spot
    for *_, amplitude, mean, strain, _ in table:
        own = np.abs(loops["ranges"] / 2 - amplitude).argmin()
        assert loops["ranges"][own] / 2 == pytest.approx(amplitude, rel=2e-3)
        assert loops["means"][own] == pytest.approx(mean, abs=0.6)
        assert loops["strain_ranges"][own] / 2 == pytest.approx(strain, abs=1e-5)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.integers(-8, 8), min_size=2, max_size=14).filter(np.ptp), st.integers(-3, 3))
def test_memory_and_preload_against_a_count_by_hand(levels, preload):
    values = 100.0 * np.array(levels)
    result = run(X, signal(values, 100.0 * preload * X))
    assert result.fields["life"][0] == pytest.approx(by_hand(values + 100 * preload), rel=1e-7)
    stress, strain = result.hot_spot["local_stress"], result.hot_spot["local_strain"]
    assert stress[0] == pytest.approx(stress[-1])
    assert np.ptp(stress) == pytest.approx(result.hot_spot["ranges"].max())
    # A path that jumped between branches would be steeper than the elastic line, or run backwards.
    assert (np.abs(np.diff(stress)) <= E * np.diff(strain) * np.sign(np.diff(stress)) + 1e-6).all()


@pytest.mark.parametrize("parameter", ["morrow", "swt"])
@pytest.mark.parametrize("mean", [0, -4])
def test_the_table_is_as_good_as_each_point_alone(parameter, mean):
    rng, values = np.random.default_rng(1), NOISE[:60] + mean
    stress = np.outer(rng.choice([-1, 1], 4000) * np.geomspace(1, 3000, 4000), X)
    together = run(stress, signal(values), parameter=parameter).fields["life"]
    few = np.concatenate([run(stress[at::500], signal(values), parameter=parameter).fields["life"] for at in (0, 377)])
    assert np.r_[together[::500], together[377::500]] == pytest.approx(few, rel=2e-5)


@pytest.mark.parametrize("parameter", PARAMETERS[2:])
def test_skipped_points_have_true_bounds(parameter):
    stress, static = np.random.default_rng(2).normal(size=(2, 150, 6)) * np.geomspace(10, 80, 150)[:, None]
    some, every = (run(stress, signal(NOISE, 2 * static), parameter=parameter, skip=own).fields for own in (10, 0))
    assert some["skipped"].any()
    assert some["life"].min() == pytest.approx(every["life"].min())
    assert (some["life"] <= every["life"] * (1 + 1e-9)).all()


@pytest.mark.parametrize("parameter", PARAMETERS[2:])
@pytest.mark.parametrize("static", [None, [0, 200, 0, 0, 0, 0], [0, 0, 0, 150, 0, 0]])
def test_axes_do_not_matter(parameter, static):
    turn = Rotation.random(random_state=3).as_matrix()
    for stress in (400 * X, 250 * XY, [400, 400, 0, 0, 0, 0], [500, 200, 90, 0, 0, 0]):
        pairs = [(stress, static)]
        pairs += [
            [own if own is None else as_components(turn @ as_matrices(np.array(own)) @ turn.T) for own in pairs[0]]
        ]
        plain, turned = (life(one, signal([1, -0.5], other), parameter=parameter) for one, other in pairs)
        assert turned == pytest.approx(plain, rel=1e-4)


@pytest.mark.parametrize("parameter", PARAMETERS[3:])
def test_a_preload_in_line_is_a_mean_and_one_across_harms(parameter):
    stress = np.array([500.0, 150, 0, 80, 0, 0])
    for mean in (0.4, -0.4):
        whole = life(stress, signal([1 + mean, mean - 1]), parameter=parameter)
        assert life(stress, signal([1, -1], mean * stress), parameter=parameter) == pytest.approx(whole, rel=1e-6)
    for cyclic, static in ((200 * XY, 150 * X), (300 * X, np.roll(200 * X, 1))):
        alone = life(cyclic, {"R": -1}, parameter=parameter)
        assert life(cyclic, signal([1, -1], static), parameter=parameter) < 0.9 * alone


def plane(s11, s22, s12):
    return np.array([s11, s22, 0, s12, 0, 0], float)


@pytest.mark.parametrize(
    ("cyclic", "static"),
    [
        (plane(200, 199, 0), plane(0, 200, 0)),
        (plane(200, 150, 0), plane(-200, 200, 0)),
        (plane(200, 0, 0), plane(0, 0, 150)),
        (plane(-200, -190, 0), plane(0, 0, 200)),
        (plane(400, 200, 0), plane(-600, -100, 0)),
    ],
)
def test_a_preload_across_the_load_turns_the_plane(cyclic, static):
    """Against every direction in the surface, each counted by hand."""
    angles = np.radians(np.arange(-90, 90, 2))
    normals = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    slopes, offsets = (np.einsum("ai,ij,aj->a", normals, as_matrices(own), normals) for own in (cyclic, static))
    expected = min(
        by_hand(own * np.array([1, -1]) + offset)
        for own, offset in zip(slopes, offsets, strict=True)
        if own > 1 or own < -1
    )
    assert life(cyclic, signal([1, -1], static)) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("parameter", PARAMETERS[1:])
@pytest.mark.parametrize("across", [3, 196])
def test_under_a_preload_a_little_more_of_a_second_stress_changes_little(parameter, across):
    """Each pair lies astride a tie between planes."""
    static = plane(0, 300, 0) if across < 100 else plane(0, 100, 150)
    one, other = (
        life(plane(200, own, 0), signal([1, -1], static), parameter=parameter) for own in (across, across + 4)
    )
    assert one == pytest.approx(other, rel=0.25)


def test_a_preload_alone_breaks_no_plane_that_does_not_slide():
    assert life(plane(100, 100, 0), signal([1, -1], plane(1500, 1500, 0)), parameter="brown-miller") > 1e4


@pytest.mark.parametrize("parameter", PARAMETERS[1:])
def test_a_rosette_with_a_held_strain_gets_the_life_of_its_elastic_stresses(parameter):
    cyclic, static = plane(100, 90, 0), plane(0, 40, 50)
    s11, s22, _, s12, *_ = (np.outer([1, -1], cyclic) + static).T / E
    e11, e22 = s11 - 0.3 * s22, s22 - 0.3 * s11
    rosette = [own.tolist() for own in (e11, (e11 + e22) / 2 + 1.3 * s12, e22)]
    job = {"analysis": "strain-life", "material": STEEL, "method": {"curve": CURVE, "parameter": parameter}}
    found = fc.run(job | {"strain": {"rosette": rosette, "unit": "mm/mm"}}).summary["life"]
    assert found == pytest.approx(life(cyclic, signal([1, -1], static), parameter=parameter), rel=0.03)


def test_tension_across_a_larger_compression_counts():
    assert life([-400, 390, 0, 0, 0, 0], {"R": 0}) < 2 * life([400, -390, 0, 0, 0, 0], {"R": 0})


def test_blocks_are_their_written_out_history():
    rows = (700, -0.2, 2), (300, 0.1, 40), (-650, 0, 1), (300, 0.1, 30), (200, 1, 5), (400, -1, 3)
    values = np.concatenate([np.tile([scale, scale * R], count) for scale, R, count in rows])
    assert life(X, blocks(*rows)) == pytest.approx(len(values) / 2 * by_hand(values), rel=1e-6)


def test_an_overload_that_comes_too_late_does_not_help():
    alone = life(X, {"scale": 500, "R": 0})
    assert life(X, blocks((500, 0, 2 * alone), (900, 0, 1))) == pytest.approx(alone, rel=1e-4)
    assert life(X, blocks((900, 0, 1), (500, 0, 2 * alone))) > 2 * alone


def test_a_block_of_less_than_one_cycle_comes_now_and_then():
    rare, whole = blocks((-800, 0, 0.25), (400, 0, 10)), blocks((-800, 0, 1), (400, 0, 40))
    assert life(X, rare) == pytest.approx(life(X, whole), rel=0.01)


def test_finish_and_survival():
    elastic = CURVE | {"eps_f_prime": 1e-9}
    amplitude = 0.8 * 900 * 2e6**-0.087
    found = life(amplitude * X, {"R": -1}, curve=elastic | {"K_prime": 1e5}, parameter="strain", finish=0.8)
    assert found == pytest.approx(1e6, rel=1e-6)
    ratio = life(600 * X, {"R": -1}, survival={"P": 0.99, "s": 0.04}) / 6225.14
    assert ratio == pytest.approx(0.807135 ** (1 / 0.087), rel=1e-4)


@pytest.mark.parametrize("parameter", ["swt", "fatemi-socie"])
def test_safety_and_load_factors_give_the_target(parameter):
    stress, values = np.outer([1, 0.5], [400, 100, 0, 50, 0, 0]), np.array([1, 0, 0.8, 0.2])
    load = signal(values, target_life=1e5)
    result = run(stress, load, parameter=parameter)
    factor = result.summary["load_factor"]
    assert result.fields["safety_factor"] == pytest.approx([factor, 2 * factor], rel=1e-5)
    assert life(stress, signal(factor * values), parameter=parameter) == pytest.approx(1e5, rel=1e-6)
    held = run(stress, load, parameter=parameter, overload="constant-mean").summary["safety_factor"]
    assert life(stress, signal(0.5 + held * (values - 0.5)), parameter=parameter) == pytest.approx(1e5, rel=1e-4)


def test_a_deck_with_a_region_is_saved_and_loaded(tmp_path):
    (deck := tmp_path / "bar.inp").write_text(BAR, encoding="utf-8")
    regions = {"regions": [{"set": "Right", "method": {"notch": "glinka"}}]}
    result = run({"path": deck}, {"R": -1, "scale": 60}, tables=regions | {"output": {"writers": ["archive"]}})
    assert sorted(set(result.fields["life"].round(1))) == [6225.1, 12395.9]
    assert any("solved with E = 1000 MPa" in own for own in result.summary["warnings"])
    result.save(tmp_path / "out")
    loaded = fc.load_result(tmp_path / "out")
    assert isinstance(loaded, fc.StrainLifeResult)
    assert loaded.hot_spot["local_strain"] == pytest.approx(result.hot_spot["local_strain"])


@pytest.mark.parametrize("parameter", ["swt", "brown-miller"])
def test_a_study_gives_each_specimen_its_own_life(parameter):
    def scatter(mean):
        return {"distribution": "normal", "mean": mean, "sd": 0.05 * mean}

    method, stress = {"curve": "uniform-material-law", "parameter": parameter}, np.outer([500, 300], X + XY / 3)
    load, material = {"R": -0.5, "scale": scatter(1)}, STEEL | {"sigma_u": scatter(600)}
    study = run(stress, load, material, {"sampling": {"samples": 4}}, **method)
    for scale, sigma_u, found in zip(
        *(study.samples[key] for key in ("load.scale", "material.sigma_u")), study.lives, strict=True
    ):
        assert found == pytest.approx(life(stress, load | {"scale": scale}, STEEL | {"sigma_u": sigma_u}, **method))


@pytest.mark.parametrize(
    ("stress", "load", "method", "words"),
    [
        (300 * XY, {"R": -1}, {}, "largely in shear"),
        ([600, 300, 200, 0, 0, 0], {"R": -1}, {}, "all three directions"),
        (-200 * X, {"R": 0.1}, {}, "stay in compression"),
        (500 * X, {"R": 0}, {"parameter": "strain"}, "ignores"),
        (20_000 * X, {"R": 0.99}, {}, "past the ductility"),
        (2500 * X, {"R": 0.9}, {}, "past sigma_u"),
        (500 * X, {"R": 1}, {}, "does not vary"),
        (900 * X, signal(NOISE), {}, "fewer than 10 times"),
        (500 * X, {"R": -1}, {"curve": CURVE | {"eps_f_prime": 59}}, "per cent"),
        (500 * X, {"R": -1}, {"curve": CURVE | {"sigma_f_prime": 130}}, "times the stress"),
    ],
)
def test_warnings(stress, load, method, words):
    assert any(words in own for own in run(stress, load, **method).summary["warnings"])


def test_a_sound_job_has_no_warning_and_a_hopeless_one_no_life():
    assert run(500 * X, {"R": 0}).summary["warnings"] == []
    for parameter in PARAMETERS:
        assert run(5e8 * X, blocks((1, -1, 5), (0.5, 0, 9)), parameter=parameter).summary["status"] == "static-failure"


@pytest.mark.parametrize(
    ("material", "method", "words"),
    [
        (STEEL, {"curve": CURVE | {"b": 0.087}}, "below 0"),
        (STEEL, {"curve": CURVE | {"b": -0.58, "c": -0.087}}, "swap"),
        ({}, {}, "material.E"),
        ({"E": E}, {"parameter": "brown-miller"}, "material.nu"),
        (STEEL | {"E": 206}, {"curve": "uniform-material-law"}, "in MPa"),
        (STEEL | {"group": "grey-iron"}, {"curve": "uniform-material-law"}, "cast iron"),
    ],
)
def test_refusals(material, method, words):
    with pytest.raises(fc.FatigueError, match=words):
        run(X, {"R": -1}, material, **method)


def test_keyhole_tests_are_mostly_within_a_factor_of_three(data):
    ratios = keyhole_ratios()
    assert len(ratios) == 26
    assert np.mean(np.maximum(ratios, 1 / ratios) <= 3) >= 0.8


def test_frames_that_follow_one_signal_give_its_life(write):
    rows = "".join(f"{frame},1,{size},0,0\n" for frame, size in enumerate([600, -200, 400, -500, 300, 0], 1))
    table = write("frames.csv", "frame,node,S11,S22,S12\n" + rows)
    assert life({"path": table}, {"frames": "all"}) == pytest.approx(8296.46, rel=1e-4)


@pytest.mark.parametrize("position", ["surface", "integration-point"])
def test_each_region_is_held_against_the_modulus_of_its_own_elements(position, tmp_path):
    sections = "*Elset, elset=Soft\n2\n*Elset, elset=Hard\n1\n*Solid Section, elset=Soft, material=Alloy\n2.\n"
    sections += "*Material, name=Alloy\n*Elastic\n70000., 0.3\n*Solid Section, elset=Hard"
    text = BAR.replace("*Solid Section, elset=All", sections).replace("1000., 0.25", f"{E}., 0.3")
    (deck := tmp_path / "bar.inp").write_text(text, encoding="utf-8")
    for modulus in (E, 70_000):
        regions = {"regions": [{"set": "Soft", "material": {"E": modulus}}]}
        found = run({"path": deck, "position": position}, {"R": -1, "scale": 60}, tables=regions).summary["warnings"]
        assert any("solved with E" in own for own in found) == (modulus == E)


@pytest.mark.parametrize("parameter", ["swt", "fatemi-socie"])
def test_a_sample_of_the_loops_finds_the_plane_that_all_of_them_do(parameter, monkeypatch):
    varying, static = np.random.default_rng(1).normal(0, 200, (2, 12, 6)) * [1, 1, 0, 1, 0, 0]
    values = np.r_[np.random.default_rng(2).normal(0, 0.15, 900), 1, -0.4]
    load = {"channels": [{"signal": values}, {"source": {"stress": static}, "signal": 1}]}
    sampled = run(varying, load, parameter=parameter, skip=0).fields["life"]
    monkeypatch.setattr("fatigue_plugins.analyses.strain_life._proportional._MANY_LOOPS", np.inf)
    assert sampled == pytest.approx(run(varying, load, parameter=parameter, skip=0).fields["life"], rel=1e-3)
