import json
import re
import shutil
import subprocess

import pytest
from cantilevers import cantilever, tip_mass
from shaken_beam import CURVE, rms_at, theory, write_beam

import fatigue_core as fc


def shaken(path, top=2000, low=20, **load):
    load = {"psd": [[low, 0.04], [top, 0.04]], "damping": 0.02} | (load or {"base": "y"})
    return fc.run({"analysis": "spectral", "source": {"path": path}, "load": load, "method": {"sn_curve": CURVE}})


@pytest.fixture(scope="module")
def beam(tmp_path_factory):
    return write_beam(tmp_path_factory.mktemp("beam") / "beam.inp")


def test_the_rms_root_stress_follows_beam_theory(beam):
    result = shaken(beam)
    assert rms_at(result, 0) == pytest.approx(theory(20, 2000, 0.04, 0.02), rel=0.015)
    assert rms_at(result, 104) == pytest.approx(theory(20, 2000, 0.04, 0.02, 104), rel=0.01)
    assert any("sits on a support" in own for own in result.summary["warnings"])
    # A cantilever's first mode holds 61.3 % of its mass.
    assert result.summary["modes"][0]["mass_share"] == pytest.approx(0.613, rel=0.005)
    assert "the static stress of the mass left out is added" in result.headlines()["modes"]


def test_the_missing_mass_gives_the_static_stress(tmp_path):
    """One mode alone would give 11 % less at the root, and nothing at all along the beam."""
    path = write_beam(tmp_path / "beam.inp", modes=1)
    assert rms_at(shaken(path, 2, 1), 0) == pytest.approx(theory(1, 2, 0.04, 0.02), rel=0.015)
    result = shaken(path, 2, 1, base="x")
    assert rms_at(result, 0) == pytest.approx(7.85e-9 * 9806.65 * 200 * 0.2, rel=0.005)
    assert any("hold only 0% of the mass" in own for own in result.summary["warnings"])


def test_a_vector_is_one_motion_along_it(beam):
    """The top face's middle line feels only the part along y."""
    assert rms_at(shaken(beam, base=[0, 3, 4]), 0) == pytest.approx(0.6 * theory(20, 2000, 0.04, 0.02), rel=0.015)


def test_a_force_at_the_tip(beam):
    result = shaken(beam, 1000, force={"node": "Tip", "direction": "y"})
    assert rms_at(result, 0) == pytest.approx(theory(20, 1000, 0.04, 0.02, at_tip=True), rel=0.015)
    for node, words in (("Root", "names 8 nodes"), (1, "no mode moves node 1"), (10**6, "names 0 nodes")):
        with pytest.raises(fc.FatigueError, match=words):
            shaken(beam, force={"node": node, "direction": "y"})


def test_a_mode_is_not_taken_for_a_unit_load(beam):
    with pytest.raises(fc.FatigueError, match=r"load\.base: missing; the source holds modes"):
        shaken(beam, damping=None)


def test_the_shaker_example(fatigue, tmp_path):
    fatigue("example", "shaker", "--out", tmp_path)
    summary = json.loads((tmp_path / "results" / "summary.json").read_text(encoding="utf-8"))
    assert summary["warnings"] == []
    assert summary["excitation"]["rms"] == pytest.approx(14.1, abs=0.05)
    assert summary["hot_spots"][0]["resolved"]
    assert summary["hot_spots"][0]["model_known"]
    page = (tmp_path / "results" / "report.html").read_text(encoding="utf-8")
    assert re.search(r"<h1>[\d,]+ seconds \([\d.,]+ hours\)</h1>", page)
    assert "rms stress (MPa)" in page
    assert 'Name="rms"' in (tmp_path / "results" / "life.vtu").read_text(encoding="utf-8")


def said(result):
    return " ".join(result.summary["warnings"])


@pytest.fixture
def deck(tmp_path):
    def write(text):
        (path := tmp_path / "beam.inp").write_text(text, encoding="ascii")
        return path

    return write


@pytest.fixture
def frd(deck):
    if not shutil.which("ccx"):
        pytest.skip("CalculiX is absent")

    def solve(text, option=""):
        path = deck(text.replace("*End Step", f"*Node File{option}\nU\n*El File\nS\n*End Step"))
        subprocess.run(["ccx", path.stem], cwd=path.parent, check=True, capture_output=True)
        return path.with_suffix(".frd")

    return solve


@pytest.mark.parametrize("kind", ["C3D8I", "C3D20"])
def test_calculix_modes_are_driven_as_ours_are(frd, kind):
    """Its own factors count incompatible modes, and the turn of a rigid end about a far node, as translations."""
    rigid = "*Node\n90001, 0, 0, 0\n90002, 0, 0, 0\n*Rigid Body, nset=Tip, ref node=90001, rot node=90002"
    path = frd(cantilever(kind, extra=rigid * (kind == "C3D20"), along=8 if kind == "C3D20" else 24))
    theirs, ours = shaken(path, 300), shaken(path.with_suffix(".inp"), 300)
    assert theirs.summary["rms"] == pytest.approx(ours.summary["rms"], rel=0.02)
    assert theirs.summary["modes"][0]["mass_share"] == pytest.approx(0.613, rel=0.01)
    assert "CalculiX" not in said(theirs)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (cantilever(along=3, extra=tip_mass(1e-5, last=3)), "the turn of a rigid body"),
        (cantilever(along=3, extra=tip_mass(1e-5, "Distributing")), "leaves out a point mass"),
        (
            cantilever("C3D8I", along=3, extra="*Element, type=MASS, elset=M\n99, 20\n*Mass, elset=M\n1e-5"),
            "three times",
        ),
        (cantilever(along=3).replace("7.85e-09", "7.85e-12"), "weighs only 7.85 kg/m³"),
    ],
    ids=["rigid", "distributing", "incompatible", "light"],
)
def test_doubts_of_calculix_modes(frd, text, words):
    text = text.replace("type=NODE, name=End\nTip", "name=End\n5, S4\n6, S4")
    assert words in said(shaken(frd(text)))


def test_a_mass_in_kilograms_isolates_the_part(deck):
    for mass, warns in (1e-5, False), (1e-2, True):
        assert ("below the PSD" in said(shaken(deck(cantilever("CPS8", along=4, extra=tip_mass(mass)))))) == warns


def test_shaking_across_a_plane_of_symmetry(deck):
    """Half of a beam that is clamped at both ends."""
    path = deck(cantilever("CPS8", along=4).replace("Root, 1, 2", "Root, 1, 2\nTip, 1, 1"))
    assert "plane of symmetry" in said(shaken(path, base=[1, 3, 0]))
    assert "plane of symmetry" not in said(shaken(path))


def test_a_static_case_tells_that_it_has_no_resonance(deck):
    path = deck(cantilever("CPS8", along=4).replace("*Step", "*Step\n*Static\n*Cload\nTip, 2, 1.\n*End Step\n*Step"))
    job = {"source": {"path": path, "step": "1"}, "load": {"psd": [[20, 1], [500, 1]]}, "method": {"sn_curve": CURVE}}
    result = fc.run({"analysis": "spectral", **job})
    assert "has modes too" in said(result)
    assert "left out" in result.headlines()["resonance"]


def test_a_force_in_kilonewtons_needs_its_scale(beam, tmp_path):
    (path := tmp_path / "psd.csv").write_text("Hz,kN^2/Hz\n20,0.04\n500,0.04\n", encoding="ascii")
    with pytest.raises(fc.FatigueError, match=r"multiply load\.scale by 1000"):
        shaken(beam, psd={"path": path}, scale=1.5, force={"node": "Tip", "direction": "y"})


@pytest.mark.parametrize("kind", ["CPS8", "C3D20"])
def test_calculix_factors_stand_where_the_shapes_cannot_be_summed(frd, kind):
    """A plane model has no volume, and the solid's file has the displacements of its tip alone."""
    path = frd(cantilever(kind, along=8), ", output=2D" if kind == "CPS8" else ", nset=Tip")
    assert shaken(path, 300).summary["modes"][0]["mass_share"] == pytest.approx(0.613, rel=0.05)
