"""The strain-life constants from strain-controlled tests, and laboratories' tables of those."""

import tomllib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fatigue_core import FatigueError, FatigueWarning, run
from fatigue_plugins.damage import fit_strain_life

E = 203000
KEYS = ("sigma_f_prime", "b", "eps_f_prime", "c", "K_prime", "n_prime")
TRUE = [915, -0.095, 0.26, -0.47, 915 / 0.26 ** (0.095 / 0.47), 0.095 / 0.47]
CYCLES = np.array([100, 300, 1000, 3000, 10_000, 30_000, 100_000, 300_000])
STRESS, PLASTIC = 915 * (2 * CYCLES) ** -0.095, 0.26 * (2 * CYCLES) ** -0.47
STRAIN = STRESS / E + PLASTIC


def constants(found):
    return [found.curve[key] for key in KEYS]


@settings(max_examples=5, derandomize=True, deadline=None)
@given(st.integers(0, 1000))
def test_life_is_the_dependent_variable(seed):
    lives = CYCLES * 10 ** np.random.default_rng(seed).normal(0, 0.15, 8)
    found = fit_strain_life(STRAIN, lives, E=E, stress=STRESS)
    for values, coefficient, exponent in (
        (STRESS, found.sigma_f_prime, found.b),
        (PLASTIC, found.eps_f_prime, found.c),
    ):
        slope, start = np.polyfit(np.log10(values), np.log10(2 * lives), 1)
        assert [coefficient, exponent] == pytest.approx([10 ** (-start / slope), 1 / slope], rel=1e-4)
    assert constants(found)[4:] == pytest.approx(TRUE[4:])


def test_strains_and_lives_alone_give_compatible_constants():
    with pytest.warns(FatigueWarning, match="Without stresses"):
        assert constants(fit_strain_life(STRAIN, CYCLES, E=E)) == pytest.approx(TRUE, rel=0.01)


def test_tests_that_are_all_plastic_do_not_pass_for_an_elastic_line():
    lives = np.geomspace(30, 3000, 8)
    with pytest.warns(FatigueWarning, match="Without stresses"), pytest.warns(FatigueWarning, match="are guesses"):
        fit_strain_life(915 / E * (2 * lives) ** -0.095 + 0.26 * (2 * lives) ** -0.47, lives, E=E)


def test_noise_in_a_vanishing_plastic_strain_and_an_early_stop_change_nothing():
    stress = 915 * 4e6**-0.095
    tests = np.c_[[STRAIN, CYCLES, STRESS], [stress / E + 1e-6, 2e6, stress], [STRAIN[4], 50, STRESS[4]]]
    found = fit_strain_life(*tests[:2], E=E, stress=tests[2], runouts=[0] * 9 + [1])
    assert constants(found) == pytest.approx(TRUE, rel=1e-3)


@pytest.mark.parametrize(
    ("strain", "stress", "words"),
    [(100 * STRAIN, STRESS, "percent"), (STRAIN, 2 * STRESS, "amplitudes"), (STRESS / E, STRESS, "plastic line")],
)
def test_impossible_tests_are_refused(strain, stress, words):
    with pytest.raises(FatigueError, match=words):
        fit_strain_life(strain, CYCLES, E=E, stress=stress)


def table(header, form, last=""):
    return header + "\n" + "".join(form(*own) + "\n" for own in zip(STRAIN, STRESS, CYCLES, strict=True)) + last


TABLES = {
    "percent": table("Strain amplitude (%),Stress amplitude (MPa),Nf", lambda e, s, n: f"{100 * e},{s},{n}"),
    "percent cells": table("eps_a,sigma_a,cycles", lambda e, s, n: f"{100 * e}%,{s},{n}"),
    "micro": table("Strain range (µε),Stress range (ksi),2Nf", lambda e, s, n: f"{2e6 * e},{2 * s / 6.894757},{2 * n}"),
    "halves": table("Δε/2,Δεe/2,Δεp/2,Δσ/2,Reversals", lambda e, s, n: f"{e},{s / E},{e - s / E},{s},{2 * n}"),
    "ranges": table("Δε [mm/m],Δσ [MPa],E (GPa),N", lambda e, s, n: f"{2e3 * e},{2 * s},203,{n}"),
    "both lives": table("ea,Sa,Cycles,Reversals", lambda e, s, n: f"{e},{s},{n},{2 * n}"),
    "ends": table(
        "max strain,min strain,max stress,min stress,life", "{0},-{0},{1},-{1},{2}".format, ".01,0,500,-200,9\n"
    ),
    "mean": table("strain amp,stress amp,mean stress,life", "{},{},3,{}".format, "0.003,300,-150,900000\n"),
    "ratio": table("strain amp,stress amp,Strain ratio,life", "{},{},-1,{}".format, "0.003,300,0,900\n"),
    "torsion": table("strain amp,stress amp,shear strain,life", "{},{},,{}".format, ",,0.01,900\n"),
    "kinds": table("strain amp,stress amp,loading,life", "{},{},axial,{}".format, "0.01,250,torsion,90000\n"),
    "run-out": table("strain amp,stress amp,life", "{},{},{}".format, "0.0009,180,>10000000\n"),
}


@pytest.mark.parametrize("name", TABLES)
def test_tables_give_the_constants_that_they_were_made_from(fatigue, write, name):
    code, out, err = fatigue("fit", write("tests.csv", TABLES[name]), "--E", E)
    assert (code, err) == (0, "")
    assert [tomllib.loads(out)["method"]["curve"][key] for key in KEYS] == pytest.approx(TRUE, rel=1e-3)


def test_the_fragment_runs_and_the_plot_is_drawn(fatigue, write, tmp_path):
    out = fatigue("fit", write("tests.csv", TABLES["percent"]), "--E", E, "-R", -1, "--plot", "fit.svg")[1]
    elastic = (E * STRESS[5] * STRAIN[5]) ** 0.5
    job = {"analysis": "strain-life", "source": {"stress": [[elastic, 0, 0, 0, 0, 0]]}, "load": {"R": -1}}
    assert run(job | tomllib.loads(out)).summary["life"] == pytest.approx(CYCLES[5], rel=1e-3)
    assert "reversals" in (tmp_path / "fit.svg").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_untold_measure_is_not_guessed_in_silence(fatigue, write):
    path = write("tests.csv", table("strain,stress,life", lambda e, s, n: f"{2 * e},{2 * s},{n}"))
    assert "--measure range" in fatigue("fit", path, "--E", E)[2]
    assert "sigma_f_prime = 91" in fatigue("fit", path, "--E", E, "--measure", "range")[1]
    assert 'name = "basquin"' in fatigue("fit", path, "-R", -1)[1]


def test_two_materials_are_not_mixed(fatigue, write):
    path = write("tests.csv", table("ea,Sa,N,material", "{},{},{},A".format, "0.01,200,50,B\n"))
    assert "--only 'material=A'" in fatigue("fit", path, "--E", E)[2]
    assert "sigma_f_prime = 91" in fatigue("fit", path, "--E", E, "--only", "material=A")[1]
