"""Where the crack goes on a model, and what it feels there. Each life is judged by a typed plate's."""

import attrs
import numpy as np
import pytest
from plates import plate
from solids import bricks

import fatigue_core as fc

PARIS = {"name": "paris", "C": 1e-11, "n": 3}
BASQUIN = {"criterion": "max-principal", "sn_curve": {"name": "basquin", "sigma_f": 300, "b": -0.2}}
S11, S22, S33, S12, S13, S23 = np.eye(6)


def solid(stress, size=(200, 100, 10), counts=(4, 4, 2), mesh=None, **options):
    """``stress`` is a tensor, or gives one for columns of x, y and z."""
    mesh = mesh or bricks(counts, lambda u, v, w: (size[0] * u, size[1] * v, size[2] * w), **options)
    found = stress(*mesh.coordinates.T[..., None]) if callable(stress) else np.tile(stress, (len(mesh.coordinates), 1))
    return fc.StressField(found, node=mesh.node_labels, mesh=mesh)


def job(stress, load=None, geometry=(), **crack):
    crack = {"geometry": {"name": "surface", "a": 1, "c": 2} | dict(geometry), "final_a": 3, **crack}
    tables = {"load": load or {"R": 0}, "crack": crack, "method": {"growth": PARIS}}
    source = {} if stress is None else {"source": {"stress": stress}}
    return {"analysis": "damage-tolerance", "material": {"KIc": 60, "sigma_y": 500, "sigma_u": 600}} | source | tables


def grown(*given, **crack):
    return fc.run(job(*given, **crack)).summary


def typed(tension, bending=0, load=None, **geometry):
    return grown([tension * S11], load, {"thickness": 10, "width": 100} | geometry, bending=bending)["life"]


def channels(*pairs):
    return {"channels": [{"source": {"stress": stress}, "signal": signal} for stress, signal in pairs]}


def warns(summary, words):
    return any(words in own for own in summary["warnings"])


@pytest.mark.parametrize("scale", [1, -1])
def test_many_cycles_on_one_face_outweigh_a_rare_larger_one_on_the_other(scale):
    blocks = [{"scale": -1.5, "R": 0, "cycles": 1}, {"scale": 1, "R": 0, "cycles": 1000}]
    bent = solid(lambda x, y, z: 20 * (z - 5) * S11)
    for load in ({"blocks": blocks}, {"channels": [{"signal": [-1.5, *[0, 1] * 100]}]}):
        found = grown(bent, load | {"scale": scale})
        assert found["location"]["coordinates"][2] == pytest.approx(5 + 5 * scale)
        assert found["life"] == pytest.approx(typed(0, 100, load), rel=1e-3)


def test_the_plane_is_that_of_the_busiest_channel_also_in_a_total_life():
    rare, busy = [200, *[0] * 200], [0, *[0, 90] * 100]
    given = job(solid(S11), channels((solid(S11), rare), (solid(S22), busy)))
    expected = pytest.approx(typed(90, width=200) / 100, rel=1e-3)
    assert fc.run(given).summary["life"] == expected
    assert fc.run(given | {"crack": given["crack"] | {"at": [100, 50, 0]}}).summary["life"] == expected
    total = given | {"analysis": "total-life", "method": BASQUIN | {"growth": PARIS}}
    assert fc.run(total).summary["growth"]["life"] == expected


def test_cycles_below_the_threshold_do_not_draw_the_crack():
    given = job(None, channels((solid(S11), [150, *[0] * 200]), (solid(S22), [0, *[0, 50] * 100])))
    given["material"]["Kth"] = 5
    assert fc.run(given).summary["life"] == pytest.approx(typed(150), rel=1e-3)


def test_a_lower_stress_that_reaches_deeper_is_warned_of():
    def stepped(x, y, z):
        return S11 * np.where(x < 150, (100 - abs(x - 75) / 2) * (1 - z / 10), 95 - abs(x - 225) / 2)

    step = solid(stepped, (300, 100, 20), (12, 2, 5), kept=lambda u, v, w: (u < 0.5) | (w < 0.2))
    assert warns(grown(step, final_a=None), "over twice as fast at [225, 50, ")
    crosswise = solid(lambda x, y, z: 100 * S11 + 20.2 * (z - 5) * S22)
    assert warns(grown(crosswise, final_a=None), "normal to [1, 0, 0]")
    assert not grown(solid(100 * S11 + 95 * S22))["warnings"]


def test_a_face_that_is_pulled_across_itself_takes_no_crack():
    found = grown(solid(100 * S11, (20, 60, 60), (2, 4, 4)))
    assert found["life"] == pytest.approx(typed(100, thickness=60, width=60), rel=1e-3)
    given = job(None) | {"source": {"model": plate("C3D8I", (2, 4, 4), (10, 60, 60))}}
    assert fc.run(given).summary["life"] == pytest.approx(found["life"], rel=1e-3)


def test_at_a_twisted_tubes_end_the_crack_goes_into_its_side():
    def tube(u, v, w):
        return (45 + 5 * u) * np.cos(2 * np.pi * v), (45 + 5 * u) * np.sin(2 * np.pi * v), 4 * w

    twisted = solid(lambda x, y, z: 2 * (x * S23 - y * S13) + 2 * S33, mesh=bricks((1, 36, 1), tube))
    found = grown(twisted, geometry={"a": 0.2, "c": 0.2}, at=[50, 0, 4])
    assert found["section"]["stress"][0][0] == pytest.approx(101, rel=0.01)


def test_an_edge_ends_the_width_of_a_slanted_crack():
    assert grown(solid(100 * S12, (400, 20, 5)))["section"]["width"] == pytest.approx(20 * 2**0.5, rel=1e-3)
    assert grown(solid(100 * S12), at=[100, 1, 0])["section"]["geometry"] == "corner"
    for stress in (100 * S12, 100 * S11 + 10 * S12):
        assert all(grown(solid(stress), at=[0, y, 0])["section"]["width"] > 90 for y in (0, 100))


def test_a_corner_crack_feels_a_peak_under_the_surface_and_no_more_than_a_skin_of_compression():
    corner = {"geometry": {"name": "corner"}, "at": [100, 0, 0]}
    bulging = solid(lambda x, y, z: S11 * np.interp(z, [0, 1, 7, 8], [50, 100, 100, 50]), counts=(2, 2, 10))
    assert grown(bulging, **corner)["life"] == pytest.approx(typed(100, name="corner"), rel=1e-3)
    even, peened = (solid(own, counts=(2, 2, 20)) for own in (S11, lambda x, y, z: -S11 * (z == 0)))
    for stress, level in ((peened, 300), (attrs.evolve(peened, stress=-peened.stress), -300)):
        found = grown(None, channels((even, [0, 100]), (stress, level)), **corner)
        assert found["life"] == pytest.approx(typed(100, name="corner"), rel=1e-3)


def test_sizes_that_do_not_suit_the_model():
    with pytest.raises(fc.FatigueError, match=r"thickness of 0\.01 mm .* source\.units"):
        grown(solid(100 * S11, (0.2, 0.1, 0.01)))
    with pytest.raises(fc.FatigueError, match="takes the stress far from the crack"):
        grown(solid(100 * S11), geometry={"name": "hole-corner", "diameter": 10, "thickness": 10, "width": 100})
    assert warns(grown(solid(100 * S11), geometry={"width": 100}, at=[100, 0, 0]), "at a free edge")
    assert not grown(solid(100 * S11), geometry={"width": 100})["warnings"]


def test_stresses_that_the_load_cannot_scale():
    even = solid(100 * S11)
    assert warns(grown(attrs.evolve(even, is_harmonic=True)), "amplitudes of a harmonic result")
    assert warns(grown(attrs.evolve(even, steady=("temperature",))), "several kinds of load")
    with pytest.raises(fc.FatigueError, match="reverses the load on a pin"):
        grown(attrs.evolve(even, has_contact=True), {"R": -1})


def test_rounding_is_no_bending():
    assert not grown(None, channels((solid(S22), [0, 90, 0, 80])), final_a=None)["warnings"]
