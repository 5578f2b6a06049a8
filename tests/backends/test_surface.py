"""Stresses at the surface, against closed forms."""

import os
import subprocess

import attrs
import numpy as np
import pytest
from helpers import life_job
from lugs import damage_job
from meshes import grid, model, surface

import fatigue_core as fc
from fatigue_core import fe
from fatigue_core.analysis import load_source
from fatigue_plugins.backends import write_deck


def at_surface(**source):
    return load_source(fc.Source(**source, position="surface"))[0]


def bent(kind, layers, columns=8):
    """A strip 2 high whose ends are turned so that its faces carry ±300, with E = 1e5."""
    mesh = grid(kind, columns, layers, lambda u, v: (8 * u, 2 * v - 1))
    left, right = mesh.node_sets["left"], mesh.node_sets["right"]
    turned = fe.Support(right, 1, 300 / 1e5 * 8 * mesh.coordinates[right, 1])
    return model(mesh, [fe.Support(left, 1), fe.Support(left[0], 2), turned], E=1e5, nu=0)


@pytest.mark.parametrize(("kind", "layers"), [("CPS8", 1), ("CPS6", 1), ("CPS4I", 1), ("CPE4R", 2), ("CPS4R", 5)])
def test_pure_bending_is_recovered_exactly(kind, layers):
    found = at_surface(model=bent(kind, layers))
    x, y, _ = found.coordinates.T
    assert ((np.abs(y) == 1) | (x == 0) | (x == 8)).all()
    assert found.stress[:, 0] == pytest.approx(300 * y, abs=0.5)


@pytest.mark.parametrize(("kind", "error"), [("CPE3", 0.04), ("CPE4R", 0.015), ("CPE4", 0.04), ("CPE8R", 0.003)])
def test_a_thick_ring_has_lames_hoop_stress(kind, error):
    """A linear element's own stress is only of the first order in its size, here 6 % of the radius."""

    def ring(u, v):
        return (1 + u) * np.cos(np.pi / 2 * v), (1 + u) * np.sin(np.pi / 2 * v)

    mesh = grid(kind, 16, 40, ring)
    held = [fe.Support(mesh.node_sets["bottom"], 2), fe.Support(mesh.node_sets["top"], 1)]
    found = at_surface(model=model(mesh, held, [fe.Pressure(surface(mesh, mesh.node_sets["left"]), 60)]))
    middle = np.linalg.norm(found.coordinates - [0.5**0.5, 0.5**0.5, 0], axis=1).argmin()
    assert fc.Cycle(found.stress, 0).principal[middle, 0] == pytest.approx(100, rel=error)


@pytest.mark.parametrize("kind", ["CPS4R", "CPS4"])
def test_nothing_is_averaged_across_a_material_or_a_set(kind):
    mesh = grid(kind, 4, 4)
    lower = np.flatnonzero(mesh.centroids[:, 1] < 0.5)
    mesh = attrs.evolve(mesh, element_sets={"Lower": lower, "Near": np.flatnonzero(mesh.centroids[:, 0] < 0.5)})
    held = [fe.Support(mesh.node_sets["left"], 1), fe.Support(0, 2), fe.Support(mesh.node_sets["right"], 1, 1e-3)]
    layers = [fe.Section(lower, E=2e5, nu=0), fe.Section(np.setdiff1d(np.arange(16), lower), E=7e4, nu=0)]
    laminate = fe.Model(mesh, layers, held)
    assert set(at_surface(model=laminate).stress[:, 0].round(6)) == {200, 70}
    job = life_job({"model": laminate, "position": "surface"})
    assert "2 materials" in fc.run(job).summary["warnings"][0]
    assert fc.run(job | {"source": job["source"] | {"set": "Lower"}}).summary["warnings"] == []
    # A force on the middle line doubles the stress beside the support.
    middle, end = (np.flatnonzero(mesh.coordinates[:, 0] == x) for x in (0.5, 1))
    forces = [fe.Force(own, 1, np.array([1, 2, 2, 2, 1]) * size / 8) for own, size in ((middle, -30), (end, 80))]
    for position in ("surface", "node"):
        source = fc.Source(model=model(mesh, held[:2], forces, nu=0), set="Near", position=position)
        assert load_source(source)[0].stress[:, 0] == pytest.approx(50)


def test_a_job_at_the_integration_points_also_gives_the_surface_and_leads_with_it(tmp_path):
    write_deck(bent("CPS8R", 1), tmp_path / "strip.inp")
    result = fc.run(life_job({"path": tmp_path / "strip.inp"}, R=-1))
    summary = result.summary
    assert (summary["sigma_ea"], summary["surface"]["sigma_ea"]) == pytest.approx((300 / 3**0.5, 300))
    assert [own for own in summary["warnings"] if 'position = "surface"' in own]
    assert next(iter(result.headlines())) == "surface life"
    result.save(tmp_path / "out")
    assert "<h1>At the surface: " in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    chosen = fc.run(life_job({"path": tmp_path / "strip.inp", "position": "surface"}, R=-1)).summary
    assert (chosen["life"], chosen["warnings"]) == (pytest.approx(summary["surface"]["life"]), [])


def test_channels_and_damage_jobs_give_the_surface_too():
    source = {"model": bent("CPS8R", 1)}
    channels = [{"signal": [1, -1]}, {"signal": [0.2, -0.2]}]
    assert fc.run(life_job(source) | {"load": {"channels": channels}}).summary["surface"]["sigma_ea"] == pytest.approx(
        360
    )
    found, expected = (
        fc.run(damage_job(own, {"R": -1})).summary for own in (source, {"stress": [[300, 0, 0, 0, 0, 0]]})
    )
    assert found["surface"]["life"] == pytest.approx(expected["life"])


def test_a_result_file_needs_its_mesh_and_a_shell_keeps_both_faces(write):
    points = [(x, y) for y in (-1, 1) for x in (-1, 1)]
    header = "element,Int Pt,Section Point,S11,S22,S12\n"
    rows = [
        f"1,{n},{face},{size * (3 + x / 3**0.5)},0,0\n"
        for face, size in ((1, -20), (5, 50))
        for n, (x, _) in enumerate(points, 1)
    ]
    mesh = fc.Mesh([[0, 0, 0], [1, 0, 0], [1, 1, 1], [0, 1, 1]], [fc.ElementBlock("quad", [range(4)], [1], type="S4")])
    found = at_surface(path=write("shell.csv", header + "".join(rows)), mesh=mesh)
    assert sorted(found.stress[:, 0]) == pytest.approx([-80, -80, -40, -40, 100, 100, 200, 200])
    bare = write("solid.csv", "element,Int Pt,S11,S22,S12\n1,1,100,0,0\n")
    assert "source.mesh" in fc.run(life_job({"path": bare})).summary["warnings"][0]
    with pytest.raises(fc.FatigueError, match="the surface needs the mesh"):
        at_surface(path=bare)


def test_one_point_through_the_thickness_and_a_peak_inside_are_told():
    mesh = grid("CPS4R", 8, 1, lambda u, v: (8 * u, v))
    held = [fe.Support(mesh.node_sets["left"], dof) for dof in (1, 2)]
    beam = life_job({"model": model(mesh, held, [fe.Force(mesh.node_sets["right"], 2, 1)]), "position": "surface"})
    assert any("bending stress is lost" in own for own in fc.run(beam).summary["warnings"])
    mesh = grid("CPS8", 6, 6)
    held = [fe.Support(mesh.node_sets[edge], dof) for edge in mesh.node_sets for dof in (1, 2)]
    centre = np.linalg.norm(mesh.coordinates - [0.5, 0.5, 0], axis=1).argmin()
    inner = life_job({"model": model(mesh, held, [fe.Force(centre, 1, 10)]), "position": "surface"})
    assert any("which this life leaves out" in own for own in fc.run(inner).summary["warnings"])


@pytest.mark.parametrize(("kind", "is_lost"), [("CPS4R", True), ("CPS4I", False)])
@pytest.mark.parametrize("position", [{}, {"position": "surface"}])
def test_centres_in_local_axes_do_not_pass_for_the_surface(kind, is_lost, position):
    local = attrs.evolve(fe.solve(bent(kind, 2)).stress, system="local orientations")
    summary = fc.run(life_job({"stress": local, **position}, R=-1)).summary
    assert summary.get("surface", summary)["sigma_ea"] == pytest.approx(150 if is_lost else 300, rel=0.01)
    assert any("stress of their centres" in own for own in summary["warnings"]) == is_lost


@pytest.mark.parametrize(("kind", "is_lost"), [("CPS4R", True), ("CPS8R", False)])
def test_nor_do_those_in_a_frd(ccx, tmp_path, kind, is_lost):
    mesh = (strip := bent(kind, 4)).mesh
    rows = [f"{label}, {x}, {y}" for label, (x, y, _) in zip(mesh.node_labels, mesh.coordinates, strict=True)]
    rows.append(f"*Element, type={kind}, elset=All")
    rows += [", ".join(map(str, [number, *own + 1])) for number, own in enumerate(mesh.blocks[0].nodes, 1)]
    rows.append(
        "*Material, name=M\n*Elastic\n1e5, 0\n*Solid Section, elset=All, material=M\n1.\n*Step\n*Static\n*Boundary"
    )
    for own in strip.constraints:
        rows += [f"{node + 1}, {own.dof}, {own.dof}, {by:.6f}" for node, by in zip(own.nodes, own.value, strict=True)]
    (tmp_path / "strip.inp").write_text("\n".join(["*Node", *rows, "*El File\nS\n*End Step\n"]), encoding="utf-8")
    subprocess.run([os.environ.get("FATIGUE_CCX", "ccx"), "strip"], cwd=tmp_path, capture_output=True, check=True)
    summary = fc.run(life_job({"path": tmp_path / "strip.frd"}, R=-1)).summary
    assert summary["sigma_ea"] == pytest.approx(225 if is_lost else 300, rel=0.01)
    assert any("that of their centres" in own for own in summary["warnings"]) == is_lost


@pytest.mark.parametrize(("form", "kind", "nodes"), [("quad", "S4", [0, 1, 2, 3]), ("line", "B31", [0, 1])])
def test_a_shell_or_beam_with_a_bricks_points_keeps_its_bending(form, kind, nodes):
    """As in CalculiX's .dat."""
    block = fc.ElementBlock(form, np.array([nodes]), np.array([1]), type=kind)
    mesh = fc.Mesh(np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]]), [block])
    stress = np.outer(np.repeat([-173, 173], 4), np.eye(6)[0])
    field = fc.StressField(stress, element=np.ones(8, int), integration_point=np.arange(1, 9), mesh=mesh)
    summary = fc.run(life_job({"stress": field, "position": "surface"}, R=-1)).summary
    assert summary["sigma_ea"] == pytest.approx(173)
    assert any("in place of the surface" in own for own in summary["warnings"])
