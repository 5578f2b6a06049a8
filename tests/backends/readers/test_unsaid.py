"""What a real model holds beside its stresses, and a reader must not pass over without a word."""

import os
import shutil
import subprocess
import warnings

import h5py
import meshio
import numpy as np
import op2_writer as op2
import pytest
import rst_files
from fil_files import bar, bar_stresses, in_ascii, in_binary, increment, point
from helpers import life_job
from scipy.spatial.transform import Rotation
from service import run_channels

import fatigue_core as fc

pytestmark = pytest.mark.filterwarnings("ignore::fatigue_core.FatigueWarning")
both_forms = pytest.mark.parametrize("form", [in_ascii, in_binary])
STRESS = np.random.default_rng(0).uniform(50, 200, (8, 6))
BRICKS = (
    "*Node, nset=N\n"
    + "".join(f"{n}, {x}, {y}, {z}\n" for n, (x, y, z) in enumerate(np.r_[op2.CUBE, op2.CUBE + np.eye(3)[2]], 1))
    + "*Element, type=C3D8, elset=All\n1, 1, 2, 3, 4, 5, 6, 7, 8\n2, 9, 10, 11, 12, 13, 14, 15, 16\n"
    "*Nset, nset=Base, generate\n1, 4\n*Nset, nset=Top, generate\n13, 16\n*Surface, name=A\n1, S2\n*Surface, name=B\n"
    "2, S1\n*Material, name=Steel\n*Elastic\n200000., 0.\n{plastic}*Solid Section, elset=All, material=Steel\n"
    "*Surface Interaction, name=I\n*Surface Behavior, pressure-overclosure={law}\n1e7\n*Friction\n0.2, 1e7\n"
    "*Contact Pair, interaction=I, type=surface to surface\nB, A\n*Boundary\nN, 1, 2\nBase, 3\n"
    "*Step\n*Static\n*Boundary\nTop, 3, 3, -0.002\n*El File\nS{more}\n*El Print, elset=All\nS{more}\n"
    "*Contact File\nCSTR\n*End Step\n"
)


def said(path, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        fc.read_stress(path, **options)
    return " ".join(str(own.message) for own in caught)


def solved(folder, deck):
    (folder / "job.inp").write_text(deck, "utf-8")
    subprocess.run([os.environ.get("FATIGUE_CCX", "ccx"), "job"], cwd=folder, check=True, capture_output=True)
    return folder / "job.frd"


@pytest.mark.parametrize("law", ["linear", "tied"])
def test_contact_that_can_open_is_told(ccx, tmp_path, law):
    frd = solved(tmp_path, BRICKS.format(law=law, plastic="", more=""))
    for path in (frd, frd.with_suffix(".dat")):
        assert ("has contact" in said(path)) == (law == "linear")
    if law == "linear":
        assert "has contact" in said(frd.with_suffix(".inp"), solver="calculix")
        frd.with_suffix(".inp").unlink()
        assert "has contact" in said(frd)


@pytest.mark.parametrize(("limit", "more", "words"), [(100, "", "has *Plastic"), (900, ", PEEQ", None)])
def test_yield_that_was_not_output_is_suspected(ccx, tmp_path, limit, more, words):
    frd = solved(tmp_path, BRICKS.format(law="tied", plastic=f"*Plastic\n{limit}., 0.\n999., 1.\n", more=more))
    for path in (frd, frd.with_suffix(".dat")):
        assert words in said(path) if words else "yield" not in said(path)


@pytest.mark.parametrize(
    ("deck", "records", "words"),
    [
        ("*Contact Pair, interaction=I", [], "has contact"),
        ("*Contact", [], "has contact"),
        ("*Gap, elset=G", [], "has contact"),
        ("", [(1511, 1.0, 0.0, 0.0)], "has contact"),
        ("*Plastic", [], "has *Plastic"),
        ("*Contact Pair, interaction=I, tied\n*Contact Output\n** *Plastic", [(1511, 1.0, 0.0, 0.0)], None),
    ],
)
def test_the_deck_beside_a_fil(write, deck, records, words):
    write("a.inp", f"*Heading\n{deck}\n")
    text = said(write("a.fil", in_ascii(*bar(1), *increment(1, 1, *bar_stresses(STRESS), *records))))
    assert words in text if words else not text


def test_nastrans_gaps_and_contact(tmp_path, write):
    def with_gap(analysis, at):
        file = op2.Writer()
        records = file.heading(op2.HEXA, file.solids([1], [range(1, 9)], STRESS[None]), analysis=analysis, at=at)
        records += file.heading(86, np.array([[21] + [0] * 10], np.int32), analysis=analysis, at=at)
        return file.table("OES1X1", records).save(tmp_path / "a.op2")

    assert fc.read_stress(with_gap(op2.NONLINEAR, (1.0,))).has_contact
    assert not fc.read_stress(path := with_gap(op2.STATIC, (1,))).has_contact
    grids = "".join(f"GRID,{n},,{x},{y},{z}\n" for n, (x, y, z) in enumerate(op2.CUBE, 1))
    for card in ("", "BCTSET,1,2,3\n"):
        mesh = write("a.bdf", f"{grids}CHEXA,1,1,1,2,3,4,5,6\n,7,8\n{card}")
        assert ("has contact" in said(path, mesh=mesh)) == bool(card)


def test_a_vibration_about_a_state_of_contact_may_be_reversed(tmp_path, write):
    pull = np.tile([100.0, 0, 0, 0, 0, 0], (8, 1))
    elements, types = [(1, range(1, 9)), (2, range(1, 5))], [(185, 8, 8, {}), (174, 8, 4, {})]
    results = [rst_files.Result([0.6 * pull, None]), rst_files.Result([0.8 * pull, None], items={19: 1})]
    rst = write("a.rst", rst_files.rst(op2.CUBE, elements, results, types, items={8: 3, 33: 1}))
    file = op2.Writer().table("OBC1", [np.arange(146), np.arange(30)])
    entries = file.solids([1], [range(1, 9)], pull[None] * (0.6 + 0.8j))
    file.table("OES1", file.heading(op2.HEXA, entries, analysis=op2.HARMONIC, at=(40.0,), sorting=1, form=2))
    for path in (rst, file.save(tmp_path / "a.op2")):
        assert fc.run(life_job({"path": path}, R=-1)).summary["sigma_ea"] == pytest.approx(100)


def moves(places, kind):
    """By 30° about z: truly, or as a linear solution has it."""
    vector = np.radians([0, 0, 30])
    return Rotation.from_rotvec(vector).apply(places) - places if kind == "turned" else np.cross(vector, places)


@pytest.mark.parametrize("kind", ["turned", "linear"])
def test_a_turning_part_in_fixed_axes_is_told(ccx, tmp_path, write, beam, kind):
    shifts = list(enumerate(moves(op2.CUBE, kind).tolist(), 1))
    held = "".join(f"{n}, {axis}, {axis}, {own:.9f}\n" for n, row in shifts for axis, own in enumerate(row, 1))
    model = (
        BRICKS.format(plastic="", law="", more="").partition("*Surface Interaction")[0].replace("\n2, 9, 10", "\n**")
    )
    step = f"*Step{', nlgeom' * (kind == 'turned')}\n*Static\n*Boundary\n{held}*Node File\nU\n*El File\nS\n*End Step\n"
    frd = solved(tmp_path, model.replace("2, S1", "1, S1") + 2 * step)
    frames = [increment(1, n, *bar_stresses(STRESS), *((101, m, *row) for m, row in shifts)) for n in (1, 2)]
    fil = write("a.fil", in_ascii(*bar(1), *frames[0], *frames[1]))
    with h5py.File(beam, "r+") as file:
        places = file["VMAP/GEOMETRY/1/POINTS/MYCOORDINATES"][()]
        file["VMAP/VARIABLES/STATE-2/1/DISPLACEMENT/MYVALUES"][...] = moves(places, kind)
        file["VMAP/VARIABLES"].copy("STATE-2", "STATE-3")
        file["VMAP/VARIABLES/STATE-3"].attrs["MYSTATEINCREMENT"] = 2
    for path in (frd, fil, beam):
        assert ("turn by more than" in said(path, frame=-1)) == (kind == "turned"), path


@both_forms
def test_a_collapsed_corner_keeps_each_of_its_stresses(write, form):
    rows = [point(1, 0, size, *[0.0] * 5, counts=(3, 3), number=3, place=2) for size in (10.0, 90.0)]
    path = write("a.fil", form(*bar(1), *increment(1, 1, *rows[0], *rows[1])))
    assert fc.read_stress(path).stress.max() == 90


def test_a_second_stress_of_a_point_is_not_dropped_in_silence(write):
    path = write("a.fil", in_ascii(*bar(1), *increment(1, 1, *bar_stresses(STRESS), *bar_stresses(2 * STRESS))))
    assert "several stresses" in said(path)


@both_forms
@pytest.mark.parametrize(("place", "owners", "words"), [(4, range(1, 5), "2 C3D8"), (1, (1, 2, 3), "centroids of 3")])
def test_a_fil_with_output_for_some_nodes_or_at_centroids(write, form, place, owners, words):
    rows = [own for n in owners for own in point(n, 0, *STRESS[0].tolist(), counts=(3, 3), number=0, place=place)]
    assert words in said(write("a.fil", form(*bar(3), *increment(1, 1, *rows))))


@pytest.fixture
def beam(data, tmp_path):
    return shutil.copyfile(data / "abaqus/pylife/beam_at_integration_points.vmap", tmp_path / "a.vmap")


def rewrite(path, location, owners, element="CPS4R"):
    with h5py.File(path, "r+") as file:
        stress, types = file["VMAP/VARIABLES/STATE-2/1/STRESS_CAUCHY"], file["VMAP/SYSTEM/ELEMENTTYPES"][()]
        del stress["MYGEOMETRYIDS"], stress["MYVALUES"], file["VMAP/SYSTEM/ELEMENTTYPES"]
        stress["MYGEOMETRYIDS"], stress["MYVALUES"] = np.array(owners)[:, None], np.ones((len(owners), 6))
        stress.attrs["MYLOCATION"], types["myTypeDescription"] = location, f"Abaqus: {element}"
        file["VMAP/SYSTEM/ELEMENTTYPES"] = types
    return path


@pytest.mark.parametrize(
    ("location", "owners", "element", "words"),
    [
        (4, [1, 2, 3], "CPS4R", "no life: 5 CPS4R"),
        (2, [1, 10], "CPS4R", "no life: 7 CPS4R"),
        (3, range(1, 9), "CPS4", "centroids of 8 CPS4"),
        (2, range(1, 19), "S4R", "one stress through their thickness"),
        (3, range(1, 9), "CPS4R", None),
    ],
)
def test_what_a_vmap_file_leaves_out(beam, location, owners, element, words):
    text = said(rewrite(beam, location, owners, element))
    assert words in text if words else not text


def test_a_vmap_file_tells_of_plastic_strain(beam):
    with h5py.File(beam, "r+") as file:
        file["VMAP/VARIABLES/STATE-2/1"].copy("E", "EQUIVALENT_PLASTIC_STRAIN")
    assert "has yielded" in said(beam)


def test_vmap_tensors_in_local_axes_are_not_added_to_global_ones(beam, tmp_path):
    turned = shutil.copyfile(beam, tmp_path / "b.vmap")
    with h5py.File(turned, "r+") as file:
        systems = file["VMAP/SYSTEM/COORDINATESYSTEM"][()]
        systems["myAxisVectors"] = [0, 1, 0, -1, 0, 0, 0, 0, 1]
        file["VMAP/SYSTEM/COORDINATESYSTEM"][...] = systems
    with pytest.raises(fc.FatigueError, match="in the coordinate system 1, but the first case's are in global"):
        run_channels([{"path": beam}, {"path": turned}], [[1, -1], [1, -1]])


@pytest.mark.parametrize("solids", [[], [("hexahedron", [range(8)])]])
def test_a_grid_of_shells_has_one_face_at_most(tmp_path, solids):
    cells = [("quad", [[0, 1, 2, 3], [0, 1, 5, 4]]), *solids]
    meshio.vtu.write(tmp_path / "a.vtu", meshio.Mesh(op2.CUBE, cells, point_data={"S": STRESS}))
    assert ("bending may be lost" in said(tmp_path / "a.vtu")) == (not solids)
