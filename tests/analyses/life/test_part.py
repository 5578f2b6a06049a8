"""From the specimen to the part. The check values were computed apart from the product, and agree with pyLife's."""

import json

import numpy as np
import pytest
from helpers import BAR, as_matrices, as_rows, life_job, rotation, run_life
from hypothesis import given
from hypothesis import strategies as st

import fatigue_core as fc
from fatigue_core import FatigueError

STEEL = {"sigma_u": 600, "group": "steel"}
LINE = {"name": "basquin", "sigma_f": 270 * 10**1.2, "b": -0.2}
"""270 MPa at a million cycles."""
ROUGH = {"name": "fkm", "Rz": 25}
K_R = 0.853263
BLOCKS = [{"scale": 1, "R": 0.2, "cycles": 10}, {"scale": 0.7, "R": -0.5, "cycles": 300}]
WAVES = np.sin(np.outer([1, 3], np.linspace(0, 6.2, 40)) + np.array([[0], [1]])) + np.array([[0.4], [0]])
TENSORS = np.array([[220.0, 30, 0, 40, 0, 0], [100, -60, 10, 0, 25, 0], [0, 0, 0, 0, 0, 0], [-40, 0, 0, 10, 0, 0]])


def uniaxial(*sizes):
    return np.outer(sizes, np.eye(6)[0])


def estimate(size, R=-1, material=STEEL, **keys):
    return run_life(uniaxial(size), "max-principal", R, material, **{"sn_curve": "fkm", "mean_stress": "fkm"} | keys)


def said(result):
    return " ".join(result.summary["warnings"])


def test_the_synthetic_curve_is_marked_as_an_estimate():
    result = estimate(300)
    assert result.summary["life"] == pytest.approx(1e6 * 0.9**5)
    assert result.summary["estimated"] and "is an estimate" in said(result)
    assert estimate(269).summary["status"] == "infinite"
    assert "estimated" not in run_life().summary


def test_aluminium_goes_on_below_the_knee():
    alloy = {"sigma_u": 400, "group": "Aluminium"}
    assert estimate(100, material=alloy).summary["life"] == pytest.approx(1e6 * 1.2**15)
    assert estimate(0.999 * 120 / 100 ** (1 / 15), material=alloy).summary["status"] == "infinite"


@pytest.mark.parametrize(("mean", "expected"), [(-200, 89), (50, 105.5), (200, 114.926), (400, 118.852)])
def test_mean_stress(mean, expected):
    found = estimate(mean + 100, (mean - 100) / (mean + 100))
    assert found.summary["sigma_ea"] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("keys", "factor"),
    [
        ({"finish": ROUGH}, K_R),
        ({"finish": ROUGH | {"K_f": 2}}, 1 / (1 + (1 / K_R - 1) / 2)),
        ({"finish": 0.8}, 0.8),
        ({"survival": {"P": 0.99, "s": 0.04}, "sn_curve": LINE}, 0.807135),
        ({"survival": {"P": 0.975, "s": 0.04}}, 1),
        ({"survival": {"P": 0.99, "s": 0.04, "P0": 0.5}, "finish": 0.8}, 0.8 * 0.807135),
    ],
)
def test_factors_on_the_strength(keys, factor):
    summary = estimate(300, **keys).summary
    assert summary["life"] == pytest.approx(1e6 * (0.9 * factor) ** 5, rel=1e-5)
    assert np.prod(list(summary["factors"].values())) == pytest.approx(factor, rel=1e-5)
    assert summary["sigma_ea"] == pytest.approx(300)


def test_a_study_scatters_the_finish_and_the_strength():
    job = life_job(
        uniaxial(400), "mises", -1, STEEL, sn_curve="fkm", finish={"distribution": "uniform", "low": 0.7, "high": 0.9}
    )
    job["material"]["sigma_u"] = {"distribution": "normal", "mean": 600, "sd": 20}
    result = fc.run(job | {"sampling": {"samples": 50}})
    strengths = 0.45 * np.prod(list(result.samples.values()), axis=0)
    assert result.lives == pytest.approx(1e6 * (strengths / 400) ** 5)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"finish": {"name": "fkm", "Rz": 0.025}}, "not mm"),
        ({"finish": 1.25}, "raises the strength"),
        ({"survival": {"P": 0.01, "s": 0.04}}, "not that fails"),
        ({"material": STEEL | {"sigma_w": 200}}, "is not used"),
        ({"material": {"sigma_u": 900, "group": "aluminium"}}, "Check material.group"),
        ({"material": {"sigma_u": 250, "group": "steel"}}, "strain-life"),
    ],
)
def test_slips_that_lengthen_the_life_are_warned_of(keys, words):
    assert words in said(estimate(300, **keys))
    assert words not in said(estimate(300))


def test_shear_and_small_cycles_are_warned_of():
    assert "largely in shear" in said(run_life([[0, 0, 0, 280, 0, 0]], "max-principal", -1, STEEL, sn_curve="fkm"))
    job = life_job(uniaxial(300), "mises", material=STEEL, sn_curve="fkm")
    job["load"] = {"blocks": [{"R": -1, "cycles": 1}, {"R": -1, "scale": 0.85, "cycles": 1000}]}
    assert "count for nothing" in said(fc.run(job))


def test_a_missing_group_is_named():
    with pytest.raises(FatigueError, match=r"material\.group.*cast-aluminium"):
        estimate(300, material={"sigma_u": 600})


@pytest.mark.parametrize(("overload", "expected"), [("constant-R", 1.61194), ("constant-mean", 2.025)])
@pytest.mark.parametrize("sign", [1, -1])
def test_safety_factor_by_goodman(overload, expected, sign):
    curve = LINE | {"knee_cycles": 1e6}
    scale = {"target_life": 1e7, "scale": sign}
    result = run_life(uniaxial(250 * sign, 0), "max-principal", 0.2, STEEL, scale, sn_curve=curve, overload=overload)
    assert result.fields["safety_factor"] == pytest.approx([expected, np.inf], rel=1e-5)
    assert result.summary["safety_factor"] == pytest.approx(expected, rel=1e-5)


def loaded(kind, stress, swing=1.0):
    """The load's swing about its middle is scaled by hand."""

    def wider(signal):
        middle = (np.max(signal) + np.min(signal)) / 2
        return middle + swing * (np.asarray(signal) - middle)

    if kind == "blocks":
        ends = wider([(own["scale"], own["scale"] * own["R"]) for own in BLOCKS])
        return {
            "blocks": [own | {"scale": one, "R": other / one} for own, (one, other) in zip(BLOCKS, ends, strict=True)]
        }
    sources = [{"stress": stress}, {"stress": 0.5 * stress[:, [3, 0, 2, 1, 4, 5]]}]
    signals = WAVES[1:] + 0.3 if kind == "signal" else WAVES
    channels = [{"source": source, "signal": wider(own)} for source, own in zip(sources, signals, strict=False)]
    return {"channels": channels} | ({"counting": "single-cycle"} if kind == "cycle" else {})


@pytest.mark.parametrize("overload", ["constant-R", "constant-mean"])
@pytest.mark.parametrize(
    ("kind", "criterion"), [("blocks", "sines"), ("signal", "mises"), ("cycle", "sines"), ("planes", "max-principal")]
)
def test_each_point_lasts_the_target_life_at_its_safety_factor(kind, criterion, overload):
    def job(stress, swing=1.0, **keys):
        own = life_job(stress, criterion, material={"sigma_u": 1500}, sn_curve=LINE, finish=0.9, skip=0)
        return own | {"load": loaded(kind, stress, swing) | keys}

    whole = job(TENSORS, target_life=2e5)
    whole["method"]["overload"] = overload
    factors = fc.run(whole).fields["safety_factor"]
    assert factors[2] == np.inf
    for row in (0, 1, 3):
        keys = {"scale" if overload == "constant-R" else "swing": factors[row]}
        assert fc.run(job(TENSORS[row : row + 1], **keys)).summary["life"] == pytest.approx(2e5, rel=3e-3)


def test_a_skipped_point_has_a_lower_bound_of_its_safety_factor():
    stress = np.outer(np.linspace(1, 0.1, 40), TENSORS[0])
    job = life_job(stress, "max-principal", material={"sigma_u": 1500}, sn_curve=LINE)
    result = fc.run(job | {"load": loaded("planes", stress) | {"target_life": 1e5}})
    exact = result.summary["load_factor"] / np.linspace(1, 0.1, 40)
    assert result.summary["skipped"] and (result.fields["safety_factor"] <= 1.001 * exact).all()
    assert result.summary["safety_factor"] == pytest.approx(exact[0], rel=1e-3)


@given(st.integers(0, 999), st.floats(0.1, 10))
def test_a_safety_factor_ignores_the_frame_and_falls_with_the_load(seed, scale):
    turned = as_rows(rotation(seed) @ as_matrices(TENSORS) @ rotation(seed).T)
    first, second = (
        run_life(own, "sines", 0.3, STEEL, {"target_life": 1e6}, sn_curve="fkm", mean_stress="fkm").fields[
            "safety_factor"
        ]
        for own in (TENSORS, scale * turned)
    )
    assert scale * second == pytest.approx(first, rel=1e-6)


LAYERS = """*Node
1, 0, 0
2, 1, 0
3, 0, 1
4, 1, 1
5, 0, 2
6, 1, 2
*Element, type=CPS4, elset=Core
1, 1, 2, 4, 3
*Element, type=CPS4, elset=Skin
2, 3, 4, 6, 5
*Nset, nset=Top
5, 6
*Solid Section, elset=Core, material=Steel
*Solid Section, elset=Skin, material=Alloy
*Material, name=Steel
*Elastic
210000., 0.
*Material, name=Alloy
*Elastic
70000., 0.
*Boundary
1, 1, 2
3, 1
5, 1
*Step
*Static
*Boundary
2, 1, 1, 0.0015
4, 1, 1, 0.0015
6, 1, 1, 0.0015
*End Step
"""
"""Strained alike, so the steel bears 315 MPa and the alloy 105."""
CAST = {"sigma_u": 250, "group": "cast-aluminium"}


def layers(path, *regions, position="surface", **keys):
    job = life_job({"path": path, "position": position}, "mises", -1, STEEL, sn_curve="fkm", **keys)
    return fc.run(job | {"regions": list(regions)})


@pytest.mark.parametrize("position", ["integration-point", "surface", "node", "element-node"])
@pytest.mark.parametrize("name", ["skin", "Alloy"])
def test_each_material_keeps_its_own_stress_and_curve_at_their_border(write, position, name):
    region = {"set": name, "material": CAST, "method": {"finish": 0.8}}
    result = layers(write("layers.inp", LAYERS), region, position=position, load={"target_life": 1e6})
    soft = result.points.stress[:, 0] < 200
    assert result.fields["life"] == pytest.approx(1e6 * np.where(soft, 0.8 * 75 / 105, 270 / 315) ** 5)
    assert result.fields["safety_factor"] == pytest.approx(np.where(soft, 0.8 * 75 / 105, 270 / 315))
    summary = result.summary
    assert (summary["region"]["set"], summary["load_factor"]) == (name, pytest.approx(60 / 105))
    assert [own["set"] for own in summary["region_lives"]] == [None, name]
    assert "materials" not in said(result) and "keeps the job's" not in said(result)


def test_regions_that_overlap_add_up(write):
    path = write("layers.inp", LAYERS)
    result = layers(path, {"set": "Alloy", "material": CAST}, {"set": "Top", "method": {"finish": 0.5}})
    assert result.summary["life"] == pytest.approx(1e6 * (0.5 * 75 / 105) ** 5)
    assert result.summary["location"]["node"] in (5, 6)


def test_a_node_between_two_finishes_takes_the_worse(write):
    deck = BAR.replace("*Nset, nset=Left", "*Elset, elset=Cut\n1\n*Nset, nset=Left")
    job = life_job(
        {"path": write("bar.inp", deck), "position": "surface"}, R=-1, load={"scale": 30}, sn_curve=LINE, finish=0.8
    )
    result = fc.run(job | {"regions": [{"set": "Cut", "method": {"finish": 1}}]})
    polished = result.points.coordinates[:, 0] == 0
    assert result.fields["life"] == pytest.approx(1e6 * (0.9 * np.where(polished, 1, 0.8)) ** 5)


def test_regions_of_a_table_and_of_a_study(write):
    table = write("s.csv", "region,element,S11,S22,S12\nA,1,300,0,0\nB,2,100,0,0\n")
    job = life_job({"path": table}, "mises", -1, STEEL, sn_curve="fkm")
    scattered = CAST | {"sigma_u": {"distribution": "uniform", "low": 200, "high": 330}}
    result = fc.run(job | {"regions": [{"set": "B", "material": scattered}], "sampling": {"samples": 12}})
    strengths = np.minimum(0.9, 0.3 * result.samples["regions.0.material.sigma_u"] / 100)
    assert result.lives == pytest.approx(1e6 * strengths**5)


def test_a_region_must_not_borrow_or_leave_a_material_in_silence(write):
    path = write("layers.inp", LAYERS)
    job = life_job({"path": path}, "mises", -1, STEEL | {"sigma_y": 400}, sn_curve=LINE)
    words = said(fc.run(job | {"regions": [{"set": "Alloy", "material": CAST}]}))
    assert "keeps the job's material.sigma_y, method.sn_curve" in words
    assert "2 materials" in said(layers(path, {"set": "Alloy", "method": {"finish": 0.9}}))


@pytest.mark.parametrize(
    ("analysis", "region", "kept"),
    [
        ("life", {"method": {"sn_curve": LINE}}, "material.sigma_u."),
        ("life", {"material": {"E": 7e4}}, "material.sigma_u, method.sn_curve."),
        ("strain-life", {"material": {"sigma_u": 250}}, "material.E."),
    ],
)
def test_the_deck_tells_that_a_region_is_another_metal(write, analysis, region, kept):
    job = life_job({"path": write("layers.inp", LAYERS)}, "mises", -1, STEEL | {"E": 2.1e5}, sn_curve=LINE)
    job |= {} if analysis == "life" else {"analysis": analysis, "method": {"curve": "uniform-material-law"}}
    assert f"keeps the job's {kept}" in said(fc.run(job | {"regions": [{"set": "Alloy", **region}]}))
    if "method" in region:
        job["source"] = {"path": write("bar.inp", BAR.replace("*Nset", "*Elset, elset=Cut\n1\n*Nset", 1))}
        assert "keeps" not in said(fc.run(job | {"regions": [{"set": "Cut", **region}]}))


def test_a_typed_preload_and_an_unloaded_first_case(write):
    held, deck = {"source": {"stress": uniaxial(0)}, "signal": 1.0}, {"path": write("bar.inp", BAR)}
    job = life_job(material=STEEL, sn_curve="fkm")
    with pytest.raises(FatigueError, match="list its channel after this one"):
        fc.run(job | {"load": {"channels": [held, {"source": deck, "signal": [1, -1]}]}})
    result = fc.run(job | {"load": {"channels": [held, {"source": {"stress": uniaxial(9)}, "signal": [1, -1]}]}})
    assert result.summary["status"] == "infinite" and "Every stress is zero" not in said(result)


@pytest.mark.parametrize(("count", "listed", "drawn"), [(1, False, False), (3, True, False), (9, True, True)])
def test_a_few_typed_points_are_not_plotted(tmp_path, count, listed, drawn):
    run_life(uniaxial(*range(300, 300 + count))).save(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert ("<h2>Hot spots" in page, "<h2>Life" in page, "The point has an" in page) == (listed, drawn, count == 1)


@pytest.mark.parametrize(
    ("region", "message"),
    [
        ({"set": "Skni"}, r"regions\.0\.set.*did you mean"),
        ({"set": "Skin", "material": {"sigma_uu": 1}}, r"regions\.0\.material.*sigma_u"),
        ({"set": "Skin", "method": {"finish": -1}}, r"region 'Skin'.*finish"),
        ({"set": "Skin", "material": "alloy"}, r"regions\.0\.material.*table"),
    ],
)
def test_a_bad_region_is_named(write, region, message):
    with pytest.raises(FatigueError, match=message):
        layers(write("layers.inp", LAYERS), region)


def test_the_report_lists_the_factors_and_the_result_opens_again(write, tmp_path):
    region = {"set": "Alloy", "material": CAST, "method": {"finish": ROUGH}}
    result = layers(write("layers.inp", LAYERS), region, load={"target_life": 1e6})
    result.save(tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("Surface finish", "Haigh diagram", "<h2>Safety factor", "the rest"))
    assert (tmp_path / "out/safety_factor.png").is_file()
    again = fc.load_result(tmp_path / "out")
    assert again.fields["safety_factor"] == pytest.approx(result.fields["safety_factor"])
    assert again.models["sn_curve"].sigma_w == 75


def test_the_command_takes_a_data_sheet(write, fatigue):
    table = write("s.csv", "S11,S22,S12\n300,0,0\n")
    flags = [
        "--criterion",
        "mises",
        "-R",
        "-1",
        "--sigma-u",
        "600",
        "--group",
        "steel",
        "--sn-curve",
        "fkm",
        "--json",
        "--finish",
    ]
    assert json.loads(fatigue("life", table, *flags, "fkm, Rz=25")[1])["life"] == pytest.approx(
        1e6 * (0.9 * K_R) ** 5, rel=1e-5
    )
