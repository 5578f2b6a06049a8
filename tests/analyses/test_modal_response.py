import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shaken_beam import CURVE

import fatigue_core as fc

MODES = [
    {"frequency": 100, "participation": 0.03, "stress": [4000, 0, 0, 0, 0, 0]},
    {"frequency": 260, "participation": 0.015, "stress": [-80000, 20000, 0, 30000, 0, 0]},
]
FLAT = [[20, 0.04], [500, 0.04]]


def shaken(modes=MODES, **load):
    load = {"psd": FLAT, "base": "y", "damping": 0.02, "modes": modes} | load
    return fc.run({"analysis": "spectral", "load": load, "method": {"sn_curve": CURVE}})


def warned(result, words):
    return any(words in own for own in result.summary["warnings"])


def test_two_modes_give_the_check_values():
    result = shaken()
    assert (result.summary["rms"], result.summary["life"]) == pytest.approx((122.988, 262.18), rel=2e-5)
    assert sum(own["share"] for own in result.summary["modes"]) == pytest.approx(1)
    assert np.trapezoid(result.hot_spot["psd"], result.hot_spot["frequencies"]) == pytest.approx(122.988**2, rel=0.02)
    assert warned(result, "reaches 500 Hz, past the highest mode at 260 Hz")


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.floats(5, 3000), st.floats(-4.5, -0.5))
def test_one_mode_under_white_noise_follows_miles(natural, log_damping):
    damping = 10**log_damping
    result = shaken([MODES[0] | {"frequency": natural}], psd=[[0, 1e-9], [1e6, 1e-9]], damping=damping)
    static = 4000 * 0.03 * 9806.65 / (2 * np.pi * natural) ** 2
    assert result.summary["rms"] == pytest.approx(static * np.sqrt(np.pi * natural * 1e-9 / (4 * damping)), rel=1e-5)


def test_modes_are_summed_before_they_are_squared():
    one = shaken(MODES[:1]).summary["rms"]
    assert shaken(MODES[:1] * 2).summary["rms"] == pytest.approx(2 * one)
    assert shaken([MODES[0], MODES[0] | {"participation": -0.03}]).summary["rms"] < 1e-6 * one


def test_a_narrow_spike_of_the_psd_and_each_mode_s_damping_count():
    result = shaken(psd=[[170, 0], [170.01, 100], [170.02, 0]], damping=[0.01, 0.09])
    stress = sum(
        np.multiply(own["stress"], own["participation"]) / (f**2 - 170.01**2 + 2j * ratio * f * 170.01)
        for own, f, ratio in zip(MODES, (100, 260), (0.01, 0.09), strict=True)
    )
    xx, yy, xy = stress[[0, 1, 3]] * 9806.65 / (2 * np.pi) ** 2
    mises = np.sqrt(abs(xx) ** 2 + abs(yy) ** 2 - (xx * yy.conj()).real + 3 * abs(xy) ** 2)
    assert result.summary["rms"] == pytest.approx(mises, rel=1e-6)


def test_a_mode_just_outside_the_psd_is_told_of_if_it_matters():
    band = [[20, 0.04], [240, 0.04]]
    assert warned(shaken(psd=band), "Mode 2, at 260 Hz, lies just outside")
    assert not warned(shaken([MODES[0], MODES[1] | {"participation": 1e-5}], psd=band), "outside")
    assert not warned(shaken(psd=[[20, 0.04], [150, 0.04], [160, 0], [900, 0]]), "mode")


def test_doubtful_damping_and_levels_are_told_of():
    assert warned(shaken(damping=0.3), "write 0.003")
    assert warned(shaken(psd=[[20, 40], [500, 40]]), "g²/Hz")


@pytest.mark.parametrize(
    ("load", "words"),
    [
        ({"damping": None}, "load.damping: missing"),
        ({"damping": 2}, "load.damping: .*write 0.02"),
        ({"damping": [0.02, 3]}, "load.damping: .*write 0.03"),
        ({"damping": 0}, "load.damping: must be at least"),
        ({"damping": [0.02]}, "1 ratios for 2 modes"),
        ({"base": None}, "load.base: missing"),
        ({"base": "up"}, "load.base: expected"),
        ({"base": [0, 0, 0]}, "load.base: expected"),
        ({"force": {"node": 1, "direction": "x"}}, "load.force: has no use beside base"),
    ],
)
def test_mistakes_get_one_message(load, words):
    with pytest.raises(fc.FatigueError, match=words):
        shaken(**load)


def test_a_measured_acceleration_gives_its_psd_and_its_mean():
    signal = -2 + np.random.default_rng(0).normal(size=2**18) * np.sqrt(0.04 * 1000)
    load = {"signal": signal, "rate": 2000, "base": "y", "damping": 0.02, "modes": MODES[:1]}
    job = {"analysis": "spectral", "material": {"sigma_u": 900}, "load": load, "method": {"sn_curve": CURVE}}
    summary, static = fc.run(job).summary, 4000 * 0.03 * 9806.65 / (200 * np.pi) ** 2
    assert summary["rms"] == pytest.approx(static * np.sqrt(np.pi * 100 * 0.04 / 0.08), rel=0.04)
    assert summary["mean_stress"] == pytest.approx(2 * static, rel=0.02)


def test_damping_may_scatter():
    load = {"psd": FLAT, "base": "y", "damping": {"distribution": "uniform", "low": 0.01, "high": 0.03}}
    job = {"analysis": "spectral", "load": load | {"modes": MODES}, "method": {"sn_curve": CURVE}}
    lives = fc.run(job | {"sampling": {"samples": 8}}).lives
    assert shaken(damping=0.01).summary["life"] < lives.min() < lives.max() < shaken(damping=0.03).summary["life"]


def test_the_report_and_the_saved_result(tmp_path):
    (result := shaken(scale=0.5)).save(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "8,390 seconds (2.33 hours)" in page
    assert all(words in page for words in ("The load's PSD", "The worst point's PSD", "The modes that matter"))
    assert fc.load_result(tmp_path).headlines() == result.headlines()


@pytest.mark.parametrize("seconds", [30, 1.5])
def test_a_tone_on_a_resonance_keeps_its_response(seconds):
    """Throughout the record or only at its start, against the mode's equation of motion, stepped in time."""
    from scipy import signal

    rate, omega = 8192, 2 * np.pi * 50
    times = np.arange(30 * rate) / rate
    noise = signal.sosfilt(signal.butter(4, 0.1, output="sos"), np.random.default_rng(0).normal(size=len(times)))
    base = 3 * noise + 0.5 * np.sin(omega * times) * (abs(times - 0.3 - seconds / 2) < seconds / 2)
    stress = signal.lfilter(*signal.bilinear([9806.65 * 0.03 * 400], [1, 0.02 * omega, omega**2], rate), base)
    modes = [{"frequency": 50, "participation": 0.03, "stress": [400, 0, 0, 0, 0, 0]}]
    load = {"psd": None, "signal": base, "rate": rate, "damping": 0.01}
    result = shaken(modes, **load)
    assert result.summary["rms"] == pytest.approx(stress.std(), rel=0.02)
    assert not warned(result, "too coarse")
    assert warned(shaken(modes, resolution=2, **load), "Remove load.resolution")
    assert warned(shaken(modes, **load | {"signal": base[:rate]}), "Use a longer record")


def test_a_signed_axis_is_its_vector():
    from fatigue_plugins.analyses.spectral._shaking import unit_vector

    assert unit_vector("-y").tolist() == unit_vector((0, -2, 0)).tolist() == [0, -1, 0]


@pytest.mark.parametrize("title", ["Velocity PSD", "PSD [m²/Hz]", "(mm/s)^2/Hz", "Force (N^2/Hz)"])
def test_a_base_takes_no_other_quantity(tmp_path, title):
    (path := tmp_path / "psd.csv").write_text(f"Hz,{title}\n20,0.04\n500,0.04\n", encoding="utf-8")
    with pytest.raises(fc.FatigueError, match="is no acceleration"):
        shaken(psd={"path": path}, scale=2)


@pytest.mark.parametrize(("title", "warns"), [("g/Hz", True), ("g2/Hz", False), ("Ch2", False), ("PSD 6 g", False)])
def test_a_unit_without_brackets_is_read_too(tmp_path, title, warns):
    (path := tmp_path / "psd.csv").write_text(f"Hz,{title}\n20,0.04\n500,0.04\n", encoding="utf-8")
    assert warned(shaken(psd={"path": path}), "its title does not say so") == warns
