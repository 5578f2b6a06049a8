"""[[welds]] in life jobs. The plate's stress is straight, so that at the toe is known; a false peak sits on the toe."""

from pathlib import Path

import attrs
import numpy as np
import pytest
from solids import bricks, sheet

import fatigue_core as fc

FAT100 = {"name": "iiw", "FAT": 100}
PARENT = {
    "criterion": "max-principal",
    "sn_curve": {"name": "basquin", "sigma_f": 1000, "b": -0.1},
    "mean_stress": "none",
}
WELD = {"toe": "Toe", "plate": "Plate", "thickness": 10, "sn_curve": FAT100, "root_checked": True}


def joint(component=0, far=0.0, size=1.0, peak=500):
    """A step in a plate 10 thick, whose toe is at x = 10. There, the stress rises from 80 to 100 along y."""
    mesh = bricks(
        (20, 4, 4),
        lambda u, v, w: (40 * size * u, 20 * size * v, 20 * size * w),
        lambda u, v, w: (w < 0.5) | (u < 0.25),
    )
    x, y, z = mesh.coordinates.T / size
    toe = np.flatnonzero((x == 10) & (z == 10))
    stress = (79.98 + np.interp(y, [5, 15], [0, 20]) - (x - 10)) * np.where(x < 10, 0.2, 1)
    stress[toe] = peak
    stress[(x == 40) & (y == 0) & (z == 0)] += far
    plate = np.flatnonzero(z[mesh.blocks[0].nodes].max(axis=1) <= 10)
    mesh = attrs.evolve(mesh, element_sets={"Plate": plate}, node_sets={"Toe": toe, "End": np.flatnonzero(x > 30)})
    return fc.StressField(np.outer(stress, np.eye(6)[component]), node=mesh.node_labels, mesh=mesh)


def run(load=None, field=None, weld=(), **tables):
    job = {
        "source": {"stress": field or joint()},
        "load": load or {"R": 0},
        "method": PARENT,
        "welds": [WELD | dict(weld)],
    }
    return fc.run({key: own for key, own in (job | tables).items() if own is not None})


def test_the_toe_has_its_own_curve_and_its_peak_is_masked():
    result = run({"R": 0, "target_life": 2.5e5}, material={"sigma_u": 400})
    summary, (weld,), (toe,) = result.summary, result.summary["welds"], result.toes
    assert (summary["life"], weld["life"], weld["range"]) == pytest.approx((2e6, 2e6, 100))
    assert summary["location"]["coordinates"] in ([10, 15, 10], [10, 20, 10])
    assert weld["location"]["coordinates"] in ([10, 15, 10], [10, 20, 10])
    assert (summary["load_factor"], summary["safety_factor"], weld["safety_factor"]) == pytest.approx((2, 2, 2))
    assert weld["masked"] == {"points": 19, "radius": 4, "peak_stress": 500}
    assert sorted(toe["life"]) == pytest.approx(2e6 * (100 / np.array([100, 100, 90, 80, 80])) ** 3)
    assert summary["weld"] == "Toe"
    assert summary["parent_metal"]["life"] == pytest.approx((99.98 / 2000) ** -10)
    assert summary["warnings"] == []
    assert "Toe: 2,000,000 cycles" in result.headlines()["weld 1"]


def test_nothing_else_is_hidden():
    summary = run(field=joint(far=550.02)).summary
    assert summary["life"] == pytest.approx(0.3**-10)
    assert summary["welds"][0]["life"] == pytest.approx(2e6)
    assert "weld" not in summary


def test_regions_keep_their_curves():
    region = {"set": "End", "method": {"sn_curve": {"name": "iiw", "FAT": 39}}}
    assert run(regions=[region]).summary["life"] == pytest.approx(2e6 * (39 / 77.98) ** 3)


def test_welds_alone_need_no_method():
    summary = run(field=joint(far=550.02), method=None).summary
    assert (summary["life"], summary["points"]) == pytest.approx((2e6, 19))
    assert any("Only the welds" in own for own in summary["warnings"])
    with pytest.raises(fc.FatigueError, match="method: missing"):
        run(method=None, welds=None)


def test_the_thickness_corrects_the_curve():
    life = run(field=joint(size=4), weld={"thickness": 40}).summary["life"]
    assert life == pytest.approx(2e6 / 1.6**0.9)


KNEE = 100 * 0.2 ** (1 / 3)
SMALL = 1e7 * (KNEE / 40) ** 5
TWO = [{"signal": [0, -1, 0, 0, 0]}, {"signal": [0, 0, 0, -0.4, 0]}]


@pytest.mark.parametrize(
    ("load", "life"),
    [
        ({"R": -1, "scale": 0.2}, 1e7 * (KNEE / 40) ** 22),
        ({"blocks": [{"R": 0, "cycles": 1}, {"scale": 0.4, "R": 0, "cycles": 99}]}, 100 / (1 / 2e6 + 99 / SMALL)),
        ({"channels": [{"signal": [0, 1, 0, 0.4]}, {"signal": -3}]}, 1 / (1 / 2e6 + 1 / SMALL)),
        ({"channels": TWO}, 1 / (1 / 2e6 + 1 / SMALL)),
        ({"channels": TWO, "counting": "single-cycle"}, 2e6),
    ],
)
def test_any_load(load, life):
    assert run(load).summary["welds"][0]["life"] == pytest.approx(life, rel=1e-5)


def test_the_worse_face_of_a_shell_decides(tmp_path):
    """The bottom is in compression, which counts in full."""
    mesh = sheet()
    mesh = attrs.evolve(mesh, node_sets={"Toe": np.flatnonzero(mesh.coordinates[:, 0] == 0)})
    x, labels = mesh.centroids[:, 0], np.tile(mesh.blocks[0].labels, 2)
    stress, faces = np.outer(np.r_[50 - x, x - 100], np.eye(6)[0]), np.repeat(["top", "bottom"], len(x))
    field = fc.StressField(stress, element=labels, section_point=faces, mesh=mesh)
    result = run(field=field, weld={"plate": None}, output={"writers": ["report"]})
    assert result.summary["life"] == pytest.approx(2e6, rel=2e-3)
    assert result.summary["welds"][0]["location"]["face"] == result.summary["location"]["section_point"] == "bottom"
    result.save(tmp_path)
    assert "The life along the toe" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_what_is_not_assessed_is_warned_of():
    def warnings(**keys):
        return " ".join(run(**keys).summary["warnings"])

    assert "from its root" in warnings(weld={"root_checked": False})
    assert "FAT 225 is for" in warnings(weld={"sn_curve": {"name": "iiw", "FAT": 225}})
    assert "half the range" in warnings(weld={"sn_curve": PARENT["sn_curve"]})
    for component in (1, 3):
        assert "runs along the toe" in warnings(field=joint(component))


def test_a_fault_names_its_weld():
    for key, value in (("toe", "Tow"), ("sn_curve", "iiw"), ("thickness", 0)):
        with pytest.raises(fc.FatigueError, match=rf"welds\.0\.{key}"):
            run(weld={key: value})
    with pytest.raises(fc.FatigueError, match=r"welds\.0.*mesh"):
        run(field=[[1.0, 0, 0, 0, 0, 0]])


def test_a_study_draws_the_class():
    drawn = {"distribution": "uniform", "low": 80, "high": 120}
    result = run(weld={"sn_curve": {"name": "iiw", "FAT": drawn}}, sampling={"samples": 8, "seed": 1})
    assert result.lives == pytest.approx(2e6 * (result.samples["welds.0.sn_curve.FAT"] / 100) ** 3)


def test_the_report_plots_each_toe_and_the_result_loads_again(tmp_path):
    result = run({"R": 0, "target_life": 1e6}, output={"writers": ["report", "archive"]})
    result.save(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "The stress range along the toe" in page
    assert "The life along the toe" in page
    loaded = fc.load_result(tmp_path)
    assert loaded.toes[0]["life"].tolist() == result.toes[0]["life"].tolist()
    assert loaded.headlines() == result.headlines()


def test_the_example_is_near_beam_theory_and_has_no_warning():
    """The plate's edge bears 70 + 17.5 MPa, and a stiffener on one side adds little to that."""
    summary = fc.run(Path(__file__).parents[3] / "examples" / "jobs" / "weld" / "job.toml").summary
    assert [own["range"] for own in summary["welds"]] == pytest.approx([87.5, 87.5], rel=0.08)
    assert summary["warnings"] == []
    assert summary["hot_spots"][0]["weld"] == summary["weld"]
    named = [{own["location"]["node"] for own in summary[key]} for key in ("hot_spots", "welds")]
    assert named[0] == named[1]


def test_effective_notch_stress_in_a_region():
    """The region takes the notch's principal range as it is, without the parent metal's correction and finish."""
    field = fc.StressField([[360, 0, 0, 0, 0, 0], [360, 90, 0, 180, 0, 0]], sets={"Notch": np.array([1])})
    result = fc.run(
        {
            "source": {"stress": field},
            "material": {"sigma_u": 600},
            "load": {"R": 0},
            "method": PARENT | {"mean_stress": "goodman", "finish": 0.9},
            "regions": [{"set": "Notch", "method": {"sn_curve": {"name": "iiw", "FAT": 225}}}],
        }
    )
    assert result.fields["life"] == pytest.approx([(180 / 0.7 / 900) ** -10, 2e6 * (225 / 450) ** 3])


@pytest.mark.parametrize(("x", "excused"), [(11, True), (31, False)])
def test_a_peak_under_the_surface_is_excused_only_on_the_toe(x, excused):
    mesh = joint().mesh
    peak = np.linalg.norm(mesh.centroids - [x, 7.5, 7.5], axis=1) < 0.1
    stress = np.outer(np.where(peak, 500, 100), np.eye(6)[0])
    summary = run(field=fc.StressField(stress, element=mesh.element_labels, mesh=mesh)).summary
    assert any("peak stress on the surface" in own for own in summary["warnings"]) != excused
