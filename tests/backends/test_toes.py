"""The stresses along a weld's toe, against statics and fields that are known."""

import shutil
import subprocess

import attrs
import joints
import numpy as np
import pytest
from helpers import as_matrices, as_rows, require_gmsh, rotation
from hypothesis import given, settings
from hypothesis import strategies as st
from joints import with_sets
from meshes import bricks, grid, model, surface

from fatigue_core import ElementBlock, FatigueError, Mesh, StressField, create_model, fe, read_stress
from fatigue_core.analysis import open_ledger
from fatigue_plugins.analyses._shared.toes import toe_stresses

KINDS = "hot-spot", "structural"


def assess(field, kind="hot-spot", thickness=10, toe="toe", plate=None):
    with open_ledger() as ledger:
        found = toe_stresses(field, field.stress[:, None], toe, thickness, kind, plate)
    return found, " ".join(ledger.warnings)


def given_at_nodes(mesh, **components):
    stress = np.zeros((len(mesh.coordinates), 6))
    for name, values in components.items():
        stress[:, ["xx", "yy", "zz", "xy", "xz", "yz"].index(name)] = values
    return StressField(stress, node=mesh.node_labels, mesh=mesh)


def step(u, v, reach=30):
    """A plate 10 thick that swells at 45° left of x = 0."""
    x = (reach + 10) * u - 10
    return x, v * (10 + np.clip(-x, 0, 6)) - 10


def stepped(kind="CPE8", columns=20, rows=4, reach=30):
    mesh = grid(kind, columns, rows, lambda u, v: step(u, v, reach))
    return with_sets(mesh, toe=np.abs(mesh.coordinates).max(axis=1) < 1e-9)


def test_the_check_value_through_the_thickness():
    mesh = stepped("CPE4", rows=10)
    field = given_at_nodes(mesh, xx=np.interp(-mesh.coordinates[:, 1], [0, 1, 5, 10], [200, 120, 80, 40]))
    assert assess(field, "structural")[0].stress == pytest.approx(86 + 54.8)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.floats(-3, 3))
def test_the_hot_spot_stress_is_signed_and_turns_with_the_part(seed, slope):
    mesh = bricks("C3D8", (20, 2, 2), lambda u, v, w: (*step(u, v), 9 * w))
    x, y, _ = mesh.coordinates.T
    mesh, turn = with_sets(mesh, toe=np.hypot(x, y) < 1e-9), rotation(seed)
    field = given_at_nodes(mesh, xx=slope * x - 100, zz=500)
    turned = attrs.evolve(mesh, coordinates=mesh.coordinates @ turn.T)
    found, said = assess(attrs.evolve(field, mesh=turned, stress=as_rows(turn @ as_matrices(field.stress) @ turn.T)))
    assert found.stress == pytest.approx(1.67 * 4 * slope - 0.67 * 10 * slope - 100)
    assert found.direction @ turn[:, 0] == pytest.approx(1)
    assert found.distance == pytest.approx([0, 4.5, 9])
    assert not said


@pytest.mark.parametrize(("kind", "size"), [("CPE3", 5), ("CPE6", 10), ("CPE8", 10), ("CPE8", 2.5), ("CPS4R", 2.5)])
def test_the_structural_stress_of_a_plane_t_joint_is_that_of_statics(kind, size):
    require_gmsh()
    found, _ = assess(fe.solve(joints.t_joint(kind, size)).stress, "structural", toe="toes")
    assert sorted(found.stress[:, 0]) == pytest.approx([joints.STATICS, joints.STATICS + 6 * 2 * 22 / 10], rel=1e-3)


def test_so_is_that_of_tetrahedra_and_of_their_averaged_stresses():
    require_gmsh()
    field = fe.solve(joints.t_joint("C3D10", 7, nu=0)).stress
    for own in field, create_model("position", "node").recover(field):
        assert assess(own, "structural")[0].stress == pytest.approx(joints.STATICS, rel=0.02)


@pytest.mark.parametrize("kind", KINDS)
def test_a_tube_under_pressure_is_the_same_in_3d_and_about_its_axis(kind):
    def ring(u, v):
        along, out = step(u, v)
        return 60 + out, along

    flat = grid("CAX8", 3, 20, lambda u, v: ring(v, u))
    solid = bricks(
        "C3D20",
        (3, 20, 3),
        lambda u, v, w: (ring(v, u)[0] * np.cos(w / 2), ring(v, u)[1], ring(v, u)[0] * np.sin(w / 2)),
    )
    x, y, _ = flat.coordinates.T
    held = [fe.Support(flat.node_sets["bottom"], 2)]
    loads = [fe.Pressure(surface(flat, flat.node_sets[name]), own) for name, own in (("top", -100), ("left", 30))]
    field = fe.solve(model(with_sets(flat, toe=np.hypot(x - 60, y) < 1e-9), held, loads)).stress
    (expected,) = assess(field, kind)[0].stress[0]
    nodal = create_model("position", "node").recover(field)
    assert assess(nodal, kind)[0].stress == pytest.approx(expected, rel=0.02)
    x, y, z = solid.coordinates.T
    rows = np.linalg.norm(np.c_[np.hypot(x, z), y][:, None] - nodal.coordinates[:, :2], axis=2).argmin(axis=1)
    c, s, o = x / np.hypot(x, z), z / np.hypot(x, z), 0 * x
    turns = np.array([[c, o, -s], [o, o + 1, o], [s, o, c]]).transpose(2, 0, 1)
    solid = with_sets(solid, toe=np.hypot(np.hypot(x, z) - 60, y) < 1e-9)
    swept = as_rows(turns @ as_matrices(nodal.stress[rows]) @ turns.swapaxes(1, 2))
    found, said = assess(StressField(swept, node=solid.node_labels, mesh=solid), kind)
    assert found.stress == pytest.approx(expected, rel=0.02)
    assert not said


def boss(square):
    """A plate with a hole, round or square, whose rim swells."""

    def mapping(u, v, w):
        (away, y), angle = step(u, v), 2 * np.pi * w + np.pi / 4
        way = np.array([np.cos(angle), np.sin(angle)])
        x, z = (30 + away) * way / (np.abs(way).max(axis=0) if square else 1)
        return x, y, z

    mesh = bricks("C3D8", (20, 2, 32), mapping)
    places, nodes = np.unique(mesh.coordinates.round(9) + 0.0, axis=0, return_inverse=True)
    mesh = Mesh(places, [attrs.evolve(mesh.blocks[0], nodes=nodes.ravel()[mesh.blocks[0].nodes])])
    radii = np.linalg.norm(places[:, ::2], np.inf if square else 2, axis=1)
    return with_sets(mesh, toe=np.hypot(radii - 30, places[:, 1]) < 1e-6)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("square", "rows"), [(False, 32), (True, 36)])
def test_closed_toes_and_their_corners(square, rows, kind):
    mesh = boss(square)
    found, said = assess(given_at_nodes(mesh, xx=100 + 4 * mesh.coordinates[:, 1]), kind)
    assert len(found.nodes) == rows and not found.line.any() and (np.diff(found.distance) >= 0).all()
    assert (found.direction * mesh.coordinates[found.nodes]).sum(axis=1) == pytest.approx(30)
    assert found.stress[:, 0] == pytest.approx(100 * found.direction[:, 0] ** 2, abs=2.5)
    assert not said


@pytest.mark.parametrize("kind", KINDS)
def test_a_toe_on_a_weld_that_is_tied_to_the_plate(kind):
    plate = grid("CPE8", 17, 2, lambda u, v: (50 * u - 20, 10 * v - 10))
    weld = grid("CPE8", 2, 2, lambda u, v: (u * (10 - 6 * v) - 10, 6 * v))
    count = len(plate.coordinates)
    blocks = [*plate.blocks, attrs.evolve(weld.blocks[0], nodes=weld.blocks[0].nodes + count, instance="Weld")]
    places = np.r_[plate.coordinates, weld.coordinates]
    mesh = Mesh(places, blocks, node_sets={"Weld.Toe": np.flatnonzero(np.abs(places).max(axis=1) < 1e-9)})
    found, said = assess(
        given_at_nodes(mesh, xx=np.where(np.arange(len(places)) < count, 70 + places[:, 1], 999)), kind
    )
    assert found.stress == pytest.approx(70) and found.direction[0, 0] == pytest.approx(1) and not said


def test_half_of_a_wall_on_a_plane_of_symmetry_does_not_bend():
    mesh = stepped()
    x, y, _ = mesh.coordinates.T
    held = [fe.Support(np.flatnonzero(x == -10), 1), fe.Support(np.flatnonzero(y == -10), 2)]
    solved = fe.solve(model(mesh, held, [fe.Pressure(surface(mesh, np.flatnonzero(x == 30)), -100)])).stress
    found, said = assess(solved, "structural", 20)
    assert found.stress == pytest.approx(100) and not said
    assert "plane of symmetry" in assess(attrs.evolve(solved, solved=None), "structural", 20)[1]
    assert "held flat" in assess(solved, "structural", 10)[1]


@pytest.mark.parametrize(
    ("mesh", "thickness", "words"),
    [
        (stepped(), 14, "the mesh is 10 mm thick"),
        (stepped("CPE3"), 10, "linear triangles"),
        (stepped(columns=4), 10, "too coarse"),
        (stepped(columns=8, reach=6), 10, "leaves the plate"),
    ],
)
def test_doubts(mesh, thickness, words):
    found, said = assess(given_at_nodes(mesh, xx=50), thickness=thickness)
    assert words in said and found.direction[0] == pytest.approx([1, 0, 0]) and found.stress == pytest.approx(50)


def test_plate_settles_a_flush_weld():
    mesh = grid("CPE4", 20, 2, lambda u, v: (40 * u - 20, 10 * v - 10))
    mesh = with_sets(mesh, toe=np.abs(mesh.coordinates).max(axis=1) < 1e-9, inner=np.arange(63) == 31)
    field = given_at_nodes(attrs.evolve(mesh, element_sets={"Left": np.arange(20), "Far": [0]}), xx=50)
    found, said = assess(field)
    assert len(found.nodes) == 2 and "does not tell which side" in said
    found, said = assess(field, plate="left")
    assert found.direction == pytest.approx(np.array([[-1, 0, 0]])) and not said
    for words, options in ("plate: has no", {"plate": "Far"}), ("toe: ", {"toe": "inner"}), ("toe: unk", {"toe": "x"}):
        with pytest.raises(FatigueError, match=words):
            assess(field, **options)


@pytest.mark.parametrize("name", ["S4R", "CQUAD4"])
def test_both_faces_of_a_shell_in_its_own_axes_or_in_global_ones(name):
    """The flange lies in the plane x = 0, where Abaqus's first axis is z. The web's stress must not leak into it."""
    flange = grid("CPS4", 20, 2, lambda u, v: (0 * u, 80 * u - 40, 8 * v))
    web = grid("CPS4", 10, 2, lambda u, v: (40 * u, 0 * u, 8 * v))
    places, nodes = np.unique(np.r_[flange.coordinates, web.coordinates], axis=0, return_inverse=True)
    nodes = nodes.ravel()[np.r_[flange.blocks[0].nodes, web.blocks[0].nodes + len(flange.coordinates)]]
    sets = {"node_sets": {"toe": np.flatnonzero(~places[:, :2].any(axis=1))}, "element_sets": {"flange": range(40)}}
    mesh = Mesh(places, [ElementBlock("quad", nodes, np.arange(60), type=name)], **sets)
    y, stress = mesh.centroids[:, 1], np.zeros((120, 6))
    stress[:, 1] = np.r_[np.where(y, 100 - abs(y), 999), np.where(y, 2 * abs(y) - 60, 999)]
    faces = np.repeat(["SPOS", "SNEG"], 60)
    field = StressField(stress, element=np.tile(np.arange(60), 2), section_point=faces, mesh=mesh)
    found, said = assess(field, plate="flange")
    assert found.stress[:, 0] == pytest.approx(np.where(found.face > 0, 100, -60), abs=0.05)
    assert found.line.max() == 3 and not said
    found, said = assess(field)
    assert found.line.max() == 5 and "does not tell" in said


def test_labels_stand_for_a_set():
    mesh = stepped()
    field, (label,) = given_at_nodes(mesh, xx=50), mesh.node_labels[mesh.node_sets["toe"]]
    assert assess(field, toe=f"{label}, {label} - {label}")[0].nodes.tolist() == mesh.node_sets["toe"].tolist()
    with pytest.raises(FatigueError, match="no node 99999"):
        assess(field, toe="99999")


@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")
def test_calculix_shells_meet_statics_from_the_deck_and_from_its_frd(tmp_path):
    flange = grid("CPS8", 20, 1, lambda u, v: (80 * u - 40, 0 * u, 8 * v))
    web = grid("CPS8", 5, 1, lambda u, v: (0 * u, 20 * u, 8 * v))
    places, nodes = np.unique(np.r_[flange.coordinates, web.coordinates], axis=0, return_inverse=True)
    nodes = nodes.ravel()[np.r_[flange.blocks[0].nodes, web.blocks[0].nodes + len(flange.coordinates)]]
    lines = [
        "*NODE",
        *(f"{n}, {x}, {y}, {z}" for n, (x, y, z) in enumerate(places, 1)),
        "*ELEMENT, TYPE=S8R, ELSET=ALL",
    ]
    lines += [", ".join(map(str, [n, *own])) for n, own in enumerate(nodes + 1, 1)]
    for name, own in ("TOE", ~places[:, :2].any(axis=1)), ("LEFT", places[:, 0] == -40), ("END", places[:, 0] == 40):
        lines += [f"*NSET, NSET={name}", *map(str, np.flatnonzero(own) + 1)]
    rest = """*ELSET, ELSET=FLANGE, GENERATE|1, 20|*MATERIAL, NAME=STEEL|*ELASTIC|210000, 0
*SHELL SECTION, ELSET=ALL, MATERIAL=STEEL|10|*BOUNDARY|LEFT, 1, 6
*STEP|*STATIC|*CLOAD|END, 1, 2400|END, 2, -40|*EL FILE|S|*END STEP|"""
    (deck := tmp_path / "tee.inp").write_text("\n".join([*lines, *rest.split("|")]), encoding="ascii")
    subprocess.run(["ccx", "tee"], cwd=tmp_path, check=True, capture_output=True)
    with open_ledger():
        fields = read_stress(deck, solver="calculix"), read_stress(deck.with_suffix(".frd"), mesh=deck)
    for field, kind in zip(fields, KINDS, strict=True):
        found, said = assess(field, kind, plate="flange")
        above = field.mesh.coordinates[found.nodes, 1] > 0
        assert found.stress[:, 0] == pytest.approx(np.where(above, 90 + 36, 90 - 36), rel=0.02)
        assert found.line.max() == 3 and not said


@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")
@pytest.mark.parametrize(("kind", "weights"), [("S8R", [1, 4, 2, 4, 1]), ("S4", [3, 6, 3])])
def test_calculix_shells_of_several_elements_along_the_toe(tmp_path, kind, weights):
    """50 MPa of tension, and 100 MPa of bending at the web. Beyond x = 4, a second run has the normals turned."""
    for turned in False, True:
        mesh = tee(f"CPS{kind[1]}", lambda centres, on=turned: on & (centres[:, 0] > 4))
        x, nodes = mesh.coordinates[:, 0], mesh.blocks[0].nodes
        lines = ["*NODE", *(f"{n}, {x}, {y}, {z}" for n, (x, y, z) in enumerate(mesh.coordinates, 1))]
        lines += [
            f"*ELEMENT, TYPE={kind}, ELSET=ALL",
            *(str([n, *own])[1:-1] for n, own in enumerate((nodes + 1).tolist(), 1)),
        ]
        for name, own in ("TOE", mesh.node_sets["toe"]), ("LEFT", np.flatnonzero(x == -40)):
            lines += [f"*NSET, NSET={name}", *map(str, own + 1)]
        lines += ["*ELSET, ELSET=FLANGE, GENERATE", "1, 40", "*MATERIAL, NAME=STEEL", "*ELASTIC", "210000, 0"]
        lines += [
            "*SHELL SECTION, ELSET=ALL, MATERIAL=STEEL",
            "10",
            "*BOUNDARY",
            "LEFT, 1, 6",
            "*STEP",
            "*STATIC",
            "*CLOAD",
        ]
        for node, share in zip(np.flatnonzero(x == 40) + 1, np.divide(weights, 12), strict=True):
            lines += [f"{node}, 1, {8000 * share:.8g}", f"{node}, 2, {-2000 / 3 * share:.8g}"]
        (deck := tmp_path / "tee.inp").write_text("\n".join([*lines, "*EL FILE", "S", "*END STEP\n"]), encoding="ascii")
        with open_ledger():
            field = read_stress(deck, solver="calculix")
        found, said = assess(field, plate="flange")
        assert found.line.max() == 3
        assert "leaves the plate" in said if turned else not said
        expected = np.where(field.mesh.coordinates[found.nodes, 1] > 0, 150, -50)
        assert found.stress[:, 0] == pytest.approx(expected, abs=6 if turned else 0.5)


def tee(kind="CPS4", turned=lambda centres: centres[:, 0] > 99, left=-40, webs=(0,)):
    """A flange of 40 shells in the plane y = 0, with webs on it. The toe is at x = 0."""
    sheets = [grid(kind, 20, 2, lambda u, v: ((40 - left) * u + left, 0 * u, 16 * v))]
    sheets += [grid(kind, 10, 2, lambda u, v, x=x: (0 * u + x, 40 * u, 16 * v)) for x in webs]
    starts = np.cumsum([0, *(len(own.coordinates) for own in sheets)])
    places, nodes = np.unique(np.vstack([own.coordinates for own in sheets]).round(9), axis=0, return_inverse=True)
    nodes = nodes.ravel()[np.vstack([own.blocks[0].nodes + at for own, at in zip(sheets, starts, strict=False)])]
    rows = turned(places[nodes].mean(axis=1))
    nodes[rows] = nodes[rows][:, [0, 3, 2, 1, 7, 6, 5, 4][: nodes.shape[1]]]
    mesh = Mesh(places, [ElementBlock("quad", nodes, 1 + np.arange(len(nodes)), type="CQUAD4")])
    return with_sets(attrs.evolve(mesh, element_sets={"flange": range(40)}), toe=~places[:, :2].any(axis=1))


def on_both_faces(mesh):
    labels = mesh.node_labels
    faces = np.repeat(["top", "bottom"], len(labels))
    return StressField(np.eye(6)[[0] * len(faces)], node=np.tile(labels, 2), section_point=faces, mesh=mesh)


def test_averaging_over_opposite_normals_is_told():
    assert not assess(on_both_faces(tee()), plate="flange")[1]
    assert "opposite normals" in assess(on_both_faces(tee(turned=lambda at: at[:, 0] > 4)), plate="flange")[1]


def test_a_corner_keeps_the_sheet_that_has_a_stiffener_close_by():
    found, _ = assess(on_both_faces(tee(left=0, webs=(0, 20))))
    assert found.direction.max(axis=0) == pytest.approx([1, 1, 0])


def test_a_mesh_in_metres_is_not_blamed_on_the_plate():
    with pytest.raises(FatigueError, match=r"thickness: .*source\.units"):
        assess(on_both_faces(attrs.evolve(mesh := tee(), coordinates=mesh.coordinates / 1000)), plate="flange")


def test_the_section_ends_at_a_gap():
    """A second bar lies 2 mm beside the first, and bears nothing."""
    bar = bricks("C3D20", (20, 2, 2), lambda u, v, w: (*step(u, v), 20 * w))
    count, (block,) = len(bar.coordinates), bar.blocks
    other = attrs.evolve(block, nodes=block.nodes + count, labels=block.labels + 1000)
    mesh = Mesh(np.r_[bar.coordinates, bar.coordinates + np.array([0, 0, 22])], [block, other])
    x, y, z = mesh.coordinates.T
    mesh = with_sets(mesh, toe=(np.hypot(x, y) < 1e-9) & (z < 21))
    assert assess(given_at_nodes(mesh, xx=100 * (z < 21)), "structural")[0].stress == pytest.approx(100)


@pytest.mark.parametrize("kind", ["C3D6", "C3D15", "C3D8", "C3D20"])
def test_wedges_and_collapsed_bricks_meet_statics_and_linear_ones_warn(kind):
    quadratic = kind in ("C3D15", "C3D20")
    mesh = bricks("C3D15" if quadratic else "C3D6", (20, 3, 1), lambda u, v, w: (*step(u, v), 9 * w))
    if kind in ("C3D8", "C3D20"):
        order = [0, 1, 2, 2, 3, 4, 5, 5, 6, 7, 2, 8, 9, 10, 5, 11, 12, 13, 14, 14][: int(kind[3:])]
        (block,) = mesh.blocks
        mesh = Mesh(mesh.coordinates, [ElementBlock("hexahedron", block.nodes[:, order], block.labels, type=kind)])
    x, y, _ = mesh.coordinates.T
    mesh = with_sets(mesh, toe=np.hypot(x, y) < 1e-9)
    held = [fe.Support(np.flatnonzero(x == -10), dof) for dof in (1, 2, 3)]
    with open_ledger():
        field = fe.solve(model(mesh, held, [fe.Pressure(surface(mesh, np.flatnonzero(x == 30)), -100)], nu=0)).stress
    assert assess(field, "structural")[0].stress == pytest.approx(100, rel=0.01)
    assert ("collapsed" in assess(field)[1]) != quadratic


@pytest.mark.parametrize(("kind", "warns"), [("", True), ("CPE4R", True), ("CPE4I", False)])
def test_nodal_stresses_of_what_may_be_elements_of_one_point(kind, warns):
    mesh = stepped("CPE4", rows=2)
    mesh = attrs.evolve(mesh, blocks=[attrs.evolve(mesh.blocks[0], type=kind)])
    assert ("1/n of the bending" in assess(given_at_nodes(mesh, xx=50), "structural")[1]) == warns
