"""Shells, and fields in which only some elements have stresses at their nodes."""

import attrs
import meshio
import numpy as np
import pytest
from helpers import life_job
from service import run_channels
from solids import on_faces, sheet

import fatigue_core as fc

BELOW, ABOVE = ((10, 15, 0), 440), ((20, 15, 0), 300)


def basquin(stress):
    return (stress / 15877.8) ** (-1 / 0.2572)


@pytest.mark.parametrize("names", [("bottom", "top"), ("SNEG", "SPOS"), (1, 5)])
def test_each_face_has_a_field_of_its_own(tmp_path, names):
    mesh = sheet()
    result = fc.run(life_job(on_faces(mesh, BELOW, ABOVE, names), R=-1))
    assert result.summary["location"]["section_point"] == names[0]
    result.save(tmp_path)
    found = meshio.read(tmp_path / "life.vtu").point_data
    for face, (place, height) in (("bottom", BELOW), ("top", ABOVE)):
        values = found[f"log_life_{face}"]
        assert mesh.coordinates[values.argmin()] == pytest.approx(place)
        assert 10 ** values.min() == pytest.approx(basquin(60 + height))
    assert [own.get_title() for own in result.plot().axes[:2]] == ["Top face", "Bottom face"]


def half_at_centres():
    """The elements beyond x = 15 have one point a face, and the peak is among them."""
    field = on_faces(mesh := sheet(), ((23.75, 16.25, 0), 440), ABOVE)
    centred = mesh.centroids[field.element - 1, 0] > 15
    kept = np.flatnonzero(~centred | (np.arange(len(field)) % 4 == 0))
    field = attrs.evolve(field, node=np.where(centred, -1, field.node)).at(kept)
    field.stress[(field.element == 115) & (field.section_point == "bottom"), 0] = 700
    return field


@pytest.mark.parametrize("options", [{}, {"position": "surface"}])
def test_elements_without_nodal_stresses_are_not_lost(tmp_path, options):
    result = fc.run(life_job({"stress": half_at_centres(), **options}, R=-1))
    assert result.summary["life"] == pytest.approx(basquin(700))
    place = result.summary["location"]
    assert (place["element"], place["section_point"]) == (115, "bottom")
    assert place["coordinates"] == pytest.approx([23.75, 16.25, 0], abs=1.25 if options else 1e-9)
    result.save(tmp_path)
    assert not np.isnan(meshio.read(tmp_path / "life.vtu").cell_data["log_life"][0]).any()


def test_a_shell_that_is_turned_over_in_one_case_is_refused():
    first = on_faces(mesh := sheet(), BELOW, ABOVE)

    def with_ring(order):
        nodes = mesh.blocks[0].nodes.copy()
        nodes[6] = nodes[6, order]
        return attrs.evolve(first, mesh=attrs.evolve(mesh, blocks=[attrs.evolve(mesh.blocks[0], nodes=nodes)]))

    def run(other):
        return run_channels([{"stress": first}, {"stress": other}], [[0, 1, 0], [0, 0, 1]])

    assert run(with_ring([1, 2, 3, 0])).summary["life"] == run(first).summary["life"]
    with pytest.raises(fc.FatigueError, match="shell element 7 faces the other way"):
        run(with_ring([1, 0, 3, 2]))


def test_a_typed_stress_is_doubted_beside_local_axes():
    field = attrs.evolve(on_faces(sheet(), BELOW, ABOVE), system="the elements' axes")
    result = run_channels([{"stress": field}, {"stress": [[50, 0, 0, 0, 0, 0]]}], [[0, 1, 0], 1])
    assert any("each point's local axes" in own for own in result.summary["warnings"])


@pytest.mark.parametrize(("fall", "count", "is_told"), [(0.25, 1, True), (0.02, 1, False), (0.25, 4, False)])
def test_the_centre_of_a_shell_does_not_pass_for_its_edge(fall, count, is_told):
    mesh = sheet()
    rows = np.repeat(np.arange(len(mesh.element_labels)), count)
    steps = np.unique(mesh.centroids[rows, 1].round(6), return_inverse=True)[1]
    stress = np.outer(200 * (1 - fall) ** steps, np.eye(6)[0])
    numbers = np.tile(1 + np.arange(count), len(rows) // count)
    field = fc.StressField(stress, element=mesh.element_labels[rows], integration_point=numbers, mesh=mesh)
    warnings = fc.run(life_job({"stress": field}, R=-1)).summary["warnings"]
    assert any("edge got the stress of their centres" in own for own in warnings) == is_told
