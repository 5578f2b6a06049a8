"""Strain-life under loads that do not follow one signal."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import fatigue_core as fc
from fatigue_core.toolkit import as_components, as_matrices
from fatigue_plugins.analyses.strain_life._chain import build_chain
from fatigue_plugins.analyses.strain_life._job import StrainLifeJob, StrainLifeMethod
from fatigue_plugins.analyses.strain_life._nonproportional import AtNotches, OfLocalTensors, UnderStrains
from fatigue_plugins.analyses.strain_life._nonproportional_kernel import count_with_extremes
from fatigue_plugins.analyses.strain_life._nonproportional_planes import Planes
from fatigue_plugins.criteria.strain._iwan import Iwan
from fatigue_plugins.damage import rainflow

STEEL = {"E": 206000, "nu": 0.3, "sigma_u": 600, "sigma_y": 400, "group": "steel"}
PARAMETERS = ("strain", "morrow", "swt", "brown-miller", "fatemi-socie")
AXIAL, SHEAR = np.eye(6)[[0, 3]]
TURN = np.linspace(0, 2 * np.pi, 120, endpoint=False)
CIRCLE = np.array([np.cos(TURN), np.sin(TURN)])


def loading(kind=AtNotches, signals=None, imposed=None, **method):
    method = StrainLifeMethod(curve="uniform-material-law", **method)
    job = StrainLifeJob(
        source=fc.Source(stress=[AXIAL]), material=fc.Material(**STEEL), load=fc.Load(R=-1), method=method
    )
    return kind(chain=build_chain(job), signals=signals, single=False, **({"imposed": imposed} if imposed else {}))


def life(path, *arguments, **method):
    return loading(*arguments, **method)(np.array(path, float)[None])[1][0]


def run(signals, stresses, **method):
    channels = [
        {"signal": list(own), "source": {"stress": [one.tolist()]}} for own, one in zip(signals, stresses, strict=True)
    ]
    method = {"curve": "uniform-material-law", **method}
    return fc.run({"analysis": "strain-life", "material": STEEL, "load": {"channels": channels}, "method": method})


@pytest.mark.parametrize(
    ("signal", "notch", "lives"),
    [
        ([600, -600], "neuber", (6427.68, 6427.68, 6225.14)),
        ([600, -600], "glinka", (12822.20, 12822.20, 12395.91)),
        ([600, -200, 400, -500, 300, 0], "neuber", (9326.70, 9112.08, 8296.46)),
    ],
)
def test_a_uniaxial_load_gets_the_notch_rules_lives(signal, notch, lives):
    found = [life(np.outer(signal, AXIAL), notch=notch, parameter=own) for own in PARAMETERS[:3]]
    assert found == pytest.approx(lives, rel=3e-3)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.floats(60, 500), st.sampled_from(PARAMETERS[:3]), st.sampled_from([0, 1]))
def test_a_faint_second_channel_changes_nothing(seed, size, parameter, twisted):
    signal, faint = np.random.default_rng(seed).normal(0.3, 1, (2, 30))
    stress = size * (SHEAR / 3**0.5 if twisted else AXIAL)
    alone = run([signal], [stress], parameter=parameter).summary["life"]
    assert run([signal, faint], [stress, 1e-3 * np.eye(6)[1]], parameter=parameter).summary["life"] == pytest.approx(
        alone, rel=0.01
    )


@pytest.mark.parametrize("S", [0.3, 1, 2])
def test_a_shear_parameter_in_tension_is_morrows(S):
    """With Poisson's ratios of 0.3 and 0.5, which Brown and Miller's 1.65 and 1.75 stand for."""
    assert life(np.outer([600, -600], AXIAL), parameter={"name": "brown-miller", "S": S}) == pytest.approx(
        6427.68, rel=0.01
    )


@pytest.mark.parametrize("parameter", ["swt", "brown-miller", "fatemi-socie"])
@pytest.mark.parametrize("components", [[0, 1, 3], range(6)])
def test_neither_the_axes_nor_the_sampling_nor_the_start_matter(parameter, components):
    path, turn = np.zeros((9, 6)), Rotation.random(random_state=3).as_matrix()
    path[:, components] = np.random.default_rng(5).normal(30, 150, (9, len(components)))
    method = {"parameter": parameter, "plasticity": {"name": "iwan", "hardening": 0.3}}
    fine = np.column_stack([np.interp(np.arange(450) / 50, range(9), own, period=9) for own in path.T])
    expected = life(path, **method)
    assert life(as_components(turn @ as_matrices(path) @ turn.T), **method) == pytest.approx(expected, rel=2e-3)
    assert life(np.roll(fine, 170, axis=0), **method) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("parameter", ["swt", "fatemi-socie"])
@pytest.mark.parametrize("components", [[0, 1, 3], range(6)])
def test_the_search_finds_the_plane_that_a_fine_grid_does(parameter, components):
    path, chain = np.zeros((7, 6)), loading(parameter=parameter).chain
    path[:, components] = np.random.default_rng(8).normal(0, 200, (7, len(components)))
    planes = Planes(path, path / 1e5, chain.in_shear, chain.damage)
    found = planes.loops(planes.critical()[None])[1]
    numbers, loops = planes.loops(Rotation.random(5000, random_state=0).as_matrix())
    # So many planes come less close to a shear's peak, which is sharp.
    assert (
        0.995
        < chain.damage(found).sum() / np.bincount(numbers, chain.damage(loops)).max()
        < (1.01, 1.1)[chain.in_shear]
    )


@pytest.mark.parametrize("noise", [0, 0.01, 0.3])
@pytest.mark.parametrize("stress", [(300, 120, 0, 40), (300, -200, 0, 40)])
def test_a_proportional_shear_is_judged_on_the_textbooks_plane(stress, noise):
    """Whatever the mean, and though a solver's free surface is not quite free."""
    tensor, chain = np.r_[stress, 300 * noise, -200 * noise], loading(parameter="fatemi-socie").chain
    path = np.outer([1.5, -0.5], tensor)
    planes = Planes(path, path / 1e5, True, chain.damage)
    found, (least, _, most) = planes.loops(planes.critical()[None])[1], np.linalg.eigvalsh(as_matrices(tensor))
    assert (found.amplitude[0], found.peak[0]) == pytest.approx(((most - least) / 1e5, 0.75 * (most + least)), rel=3e-3)


@pytest.mark.parametrize("parameter", ["brown-miller", "fatemi-socie"])
def test_the_life_does_not_jump_where_the_plane_of_largest_shear_flips(parameter):
    """Out of phase, that is near a shear of half the tension. 0.2 % in a stress is under 2 % in the life."""
    paths = (CIRCLE[:, ::5].T @ [300 * AXIAL, own * SHEAR] for own in np.arange(148, 150, 0.3))
    assert np.abs(np.diff(np.log([life(own, parameter=parameter) for own in paths]))).max() < 0.02


def test_nor_where_a_normal_strains_plane_does():
    random = np.random.default_rng(5)
    signals, cases = random.normal(0.2, 0.6, (2, 12)), np.zeros((2, 2, 6))
    cases[..., [0, 1, 3]] = 160 * random.normal(size=(2, 2, 3))
    one, other = (life(signals.T @ (cases[0] + own * (cases[1] - cases[0]))) for own in (0.335, 0.336))
    assert one == pytest.approx(other, rel=0.03)


def test_a_slider_on_a_circle_lags_by_the_closed_form():
    turn = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
    path = np.pad(2 * np.column_stack([np.cos(turn), np.sin(turn)]), ((0, 0), (0, 3)))
    found = Iwan().respond(path, np.array([0, 1, 9.0]), np.array([0, 1, 1.0]))
    assert found[0, :2] == pytest.approx([0.5, 0.75**0.5], abs=2e-3)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.integers(-5, 5), min_size=2, max_size=30))
def test_the_cycles_are_rainflows_and_keep_their_own_extremes(values):
    signal = np.array([values], float)
    found, expected = count_with_extremes(signal, signal, -signal, 1e-9), rainflow(values, repeating=True)
    assert sorted(found[:, 1]) == sorted(expected.ranges[expected.ranges > 0])
    assert found[:, 2] + found[:, 4] == pytest.approx(found[:, 1])


@pytest.mark.parametrize("imposed", [(0,), (0, 3), tuple(range(6))])
def test_imposed_strains_meet_the_cyclic_curve(imposed):
    plastic = (400 / 990) ** (1 / 0.15)
    strain = 400 / 206000 * np.array([1, -0.3, -0.3, 0, 0, 0]) + plastic * np.array([1, -0.5, -0.5, 0, 0, 0])
    stress, found = loading(UnderStrains, None, imposed, parameter="brown-miller").local(np.outer([1, -1], strain))
    assert stress[0] == pytest.approx(400 * AXIAL, abs=0.3)
    assert found[0] == pytest.approx(strain, rel=1e-3, abs=1e-9)


def test_imposed_surface_strains_meet_the_cyclic_curve():
    strain = (0.7 * 400 / 206000 + (400 / 990) ** (1 / 0.15) / 2) * np.array([1, 1, 0, 0, 0, 0])
    stress = loading(UnderStrains, None, (0, 1, 3)).local(np.outer([1, -1], strain))[0]
    assert stress[0] == pytest.approx([400, 400, 0, 0, 0, 0], abs=0.3)


def test_imposed_shear_meets_the_cyclic_curve_by_mises():
    gamma = 200 * 2.6 / 206000 + 3**0.5 * (200 * 3**0.5 / 990) ** (1 / 0.15)
    stress = loading(UnderStrains, None, (0, 3)).local(np.outer([1, -1], gamma / 2 * SHEAR))[0]
    assert stress[0] == pytest.approx(200 * SHEAR, abs=0.2)


def test_hardening_raises_the_stress_on_a_circle_and_not_on_a_line():
    def peak(signals, hardening):
        own = loading(UnderStrains, None, (0, 3), plasticity={"name": "iwan", "hardening": hardening})
        return own.local(signals.T @ [0.03 * AXIAL, 0.03 * 0.75**0.5 * SHEAR])[0][:, 0].max()

    assert peak(CIRCLE, 0.3) / peak(CIRCLE, 0) == pytest.approx(1.3, rel=0.02)
    assert peak(CIRCLE[[0, 0]], 0.3) / peak(CIRCLE[[0, 0]], 0) == pytest.approx(1, rel=0.01)


def test_local_tensors_are_taken_as_they_are():
    stress, strain = 400.8887, 600**2 / 206000 / 400.8887
    tensors = np.r_[stress * AXIAL, strain * np.array([1, -0.4, -0.4, 0, 0, 0])]
    assert life(np.outer([1, -1], tensors), OfLocalTensors) == pytest.approx(6225.14, rel=1e-4)


@pytest.mark.parametrize("parameter", PARAMETERS)
def test_the_bound_is_below_the_life(parameter):
    random = np.random.default_rng(1)
    cases = np.zeros((6, 2, 6))
    cases[..., [0, 1, 3]] = random.normal(size=(6, 2, 3)) * np.geomspace(40, 300, 6)[:, None, None]
    signals = random.normal(0.2, 0.6, (2, 40))
    for own, given_ in ((signals, cases), (None, signals.T @ cases)):
        planes = loading(AtNotches, own, parameter=parameter)
        assert (planes.bound(given_)[1] <= planes(given_)[1]).all()


def test_a_turning_path_without_hardening_is_warned_of():
    stresses = [600 * AXIAL, 350 * SHEAR]
    plain, hard = run(CIRCLE, stresses), run(CIRCLE, stresses, plasticity={"name": "iwan", "hardening": "estimate"})
    assert ["hardens" in " ".join(own.summary["warnings"]) for own in (plain, hard)] == [True, False]
    assert hard.summary["life"] < plain.summary["life"]
    assert "is uniaxial" in " ".join(hard.summary["warnings"])
    assert hard.hot_spot["damage"].sum() == pytest.approx(1 / hard.summary["life"])
    with pytest.raises(fc.FatigueError, match="hardening"):
        run(CIRCLE, stresses, plasticity={"name": "iwan", "hardening": 30})


@pytest.mark.parametrize("parameter", ["swt", "fatemi-socie"])
def test_a_faint_second_strain_changes_nothing(parameter):
    def of(**strain):
        method = {"curve": "uniform-material-law", "parameter": parameter}
        job = {"analysis": "strain-life", "material": STEEL, "strain": strain | {"unit": "percent"}, "method": method}
        return fc.run(job).summary["life"]

    shear = [0.8, -0.2, 0.5, -0.6]
    assert of(shear=shear, axial=[0, 1e-6, -1e-6, 0]) == pytest.approx(of(shear=shear), rel=0.01)


def test_skipping_under_a_preload_keeps_the_worst_point():
    random = np.random.default_rng(2)
    stresses = np.zeros((3, 60, 6))
    stresses[..., [0, 1, 3]] = random.normal(size=(3, 60, 3)) * np.geomspace(5, 100, 60)[:, None]
    signals = [*random.normal(size=(2, 21)).tolist(), 0.7]
    channels = [{"signal": own, "source": {"stress": one}} for own, one in zip(signals, stresses, strict=True)]
    job = {"analysis": "strain-life", "material": STEEL, "load": {"channels": channels}}
    some, every = (fc.run(job | {"method": {"curve": "uniform-material-law", "skip": own}}) for own in (10, 0))
    assert some.summary["skipped"] > 0
    assert some.summary["life"] == every.summary["life"]
    assert (some.fields["life"] <= every.fields["life"]).all()
