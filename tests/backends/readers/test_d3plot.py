import json
import sys
import warnings

import numpy as np
import pytest
from d3plots import CUBE, LASSO, read_by_lasso, stress_by_lasso, write_family
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import fatigue_core
from fatigue_core import Cycle, FatigueError

S11 = np.eye(6)[0]


def read(path, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        field = fatigue_core.read_stress(path, units="mm-MPa", **options)
    return field, " ".join(str(own.message) for own in caught)


def history(path, criterion="max-principal", **source):
    method = {"criterion": criterion, "sn_curve": {"name": "basquin", "sigma_f": 1000, "b": -0.2}}
    source = {"path": str(path), "units": "mm-MPa", **source}
    job = {"source": source, "load": {"frames": "all"}, "method": method | {"mean_stress": "none"}}
    return fatigue_core.run({"analysis": "life", **job})


def mixed(points=8, layers=3, states=3):
    rng, counts = np.random.default_rng(1), {"solid": (2, points), "tshell": (1, layers), "shell": (3, layers)}
    return {kind: rng.integers(-99, 99, (states, *own, 6)).astype(float) for kind, own in counts.items()}


def flat(stresses, state):
    return np.concatenate([own[state].reshape(-1, 6) for own in stresses.values()])


def uniform(amounts, points=8):
    return np.multiply.outer(np.asarray(amounts, float), np.tile(S11, (1, points, 1)))


@pytest.fixture
def real(data):
    return data / "solvers" / "lasso" / "d3plot"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "d3plot"


def test_the_real_family_has_the_expected_counts_and_peaks(real):
    expected = json.loads((real.parents[1] / "expected.json").read_text(encoding="utf-8"))["lasso/d3plot"]
    field, said = read(real)
    assert (field.frames, len(field.mesh.coordinates), said) == ({"1": [1, 2, 3]}, expected["nodes"], "")
    for kind, label in (("solids", "integration_point"), ("shells", "section_point")):
        own, wanted = field.at(np.flatnonzero((field.section_point == "") == (kind == "solids"))), expected[kind]
        assert len(own) == wanted["elements"] * wanted["points_per_element"]
        assert Cycle(own.stress, 0).mises.max() == pytest.approx(wanted["peak_mises_last_state"], rel=1e-5)
        at = (own.element == wanted["element"]) & (own.labels[label] == wanted["point"])
        assert own.stress[at][0] == pytest.approx(wanted["S11_S22_S33_S12_S13_S23"], rel=1e-5)


def test_the_real_shells_reach_their_faces_from_five_gauss_points(real):
    field, said = read(real, position="surface")
    faces = {face: field.stress[(field.element == 18) & (field.section_point == face), 0] for face in ("top", "bottom")}
    assert faces["top"] == pytest.approx(114.6 / 0.90618, rel=1e-3)
    assert faces["bottom"] == pytest.approx(-114.6 / 0.90618, rel=1e-3)
    # Only the coarse plate's root is in doubt, not its faces.
    assert "one point in their plane" in said and "face" not in said


def test_the_real_bricks_points_lie_where_the_displacements_put_them(real):
    field = read(real)[0]
    moved = np.fromfile(real.with_name("d3plot03"), "<f4")[35 : 35 + 3 * 106].reshape(-1, 3)
    nodes, signs = field.mesh.blocks[0].nodes[11], 2 * CUBE - 1
    for corner, stress in zip(signs, field.stress[field.element == 12], strict=True):
        factors = 1 + signs * corner / 3**0.5
        slopes = signs * factors.prod(axis=1, keepdims=True) / factors
        stretch = moved[nodes].T @ slopes @ np.linalg.inv(field.mesh.coordinates[nodes].T @ slopes)
        # Hooke's law for aluminium. Neighbouring points differ by 2.5 MPa or more.
        assert stress[0] - stress[1] == pytest.approx(70000 / 1.3 * (stretch[0, 0] - stretch[1, 1]), abs=1.2)


@pytest.mark.parametrize(("place", "value"), [(34, 2), (43, 0), (43, 999), (36, -10004), (19, 0)])
def test_a_real_header_that_contradicts_itself_is_refused(real, tmp_path, place, value):
    for member in real.parent.glob("d3plot0*"):
        (tmp_path / member.name).write_bytes(member.read_bytes())
    words = np.fromfile(real, "<i4")
    words[place] = value
    words.tofile(tmp_path / "d3plot")
    with pytest.raises(FatigueError, match="damaged"):
        read(tmp_path / "d3plot")


def test_the_real_family_is_inspected_and_runs_to_a_report(real, fatigue, tmp_path):
    code, out, _ = fatigue("inspect", real)
    assert not code
    for words in ("frames 1, 2, 3 (transient)", "not stated", "16 SOLID, 16 SHELL", "PART_3000, shell_mat_1"):
        assert words in out
    assert not fatigue("life", real, "--criterion=mises", "-R-1", "--sigma-f=1000", "-b-0.1", "--sigma-u=600")[0]
    assert "element 18" in (tmp_path / "d3plot-results" / "report.html").read_text(encoding="utf-8")


@pytest.mark.skipif(not LASSO.exists(), reason="lasso-python is absent; run .ci/oracles/lasso-python")
def test_lasso_python_reads_the_same(real, tmp_path):
    paths = [
        real,
        write_family(tmp_path / "a.d3plot", mixed(), beams=2, moved=lambda state, nodes: nodes + state),
        write_family(tmp_path / "b.d3plot", mixed(1, 5), size=8, resultants=np.ones((3, 9))),
    ]
    for path, arrays in zip(paths, read_by_lasso(*paths), strict=True):
        for state in range(3):
            field = read(path, frame=state + 1)[0]
            assert field.stress == pytest.approx(stress_by_lasso(arrays, state), rel=1e-7)
        labels = [arrays.get(f"element_{kind}_ids", []) for kind in ("solid", "tshell", "shell")]
        assert list(dict.fromkeys(field.element)) == np.concatenate(labels).tolist()
        assert field.mesh.node_labels.tolist() == arrays["node_ids"].tolist()


@pytest.mark.parametrize(("size", "order", "points"), [(4, "<", 8), (8, "<", 1), (4, ">", 1), (8, ">", 8)])
def test_every_precision_gives_each_state_with_ids_and_parts(path, size, order, points):
    stresses = mixed(points)
    write_family(path, stresses, size=size, order=order, beams=2, rigid_shells=1)
    for state in range(3):
        field, said = read(path, frame=state + 1)
        assert (field.stress == flat(stresses, state)).all()
    assert "no life: 2 BEAM, 1 SHELL" in said
    assert ("only at the centroids of 2 SOLID" in said) == (points == 1)
    assert field.element_kinds == {"SOLID": 2, "TSHELL": 1, "BEAM": 2, "SHELL": 4}
    for name, labels in {"PART_70": {101, 102}, "tshell part": {2001}, "PART_20": {400002, 400003, 400004}}.items():
        assert set(read(path, set=name)[0].element) == labels


def test_shells_that_share_numbers_with_solids_stay_apart(path):
    field, said = read(write_family(path, mixed(), first_ids=(1, 11, 1, 1)), set="shell part")
    assert (set(field.element), "10 was added" in said) == ({11, 12, 13}, True)


def test_a_bricks_linear_stress_is_exact_at_its_nodes(path):
    def exact(places):
        return np.outer(places @ [100, 20, 3], S11)

    field = read(write_family(path, {"solid": exact(0.5 + (CUBE - 0.5) / 3**0.5)[None, None]}), position="surface")[0]
    assert len(field) == 8
    assert field.stress == pytest.approx(exact(field.coordinates), abs=1e-4)


@pytest.mark.parametrize(
    "nodes", [[0, 1, 3, 4, 4, 4, 4, 4], [0, 1, 3, 3, 4, 4, 4, 4], [0, 1, 2, 3, 4, 4, 7, 7], [0, 1, 2, 3, 4, 4, 4, 4]]
)
@pytest.mark.parametrize("points", [1, 8])
def test_collapsed_bricks_keep_their_stress_at_every_node(path, nodes, points):
    field = read(write_family(path, {"solid": uniform([80], points)}, nodes=nodes), position="surface")[0]
    assert field.stress == pytest.approx(np.tile(80 * S11, (len(set(nodes)), 1)))


@pytest.mark.parametrize(
    "heights",
    [
        [0, -0.57735, 0.57735],
        [0, -1, 1],
        [-0.57735, 0.57735],
        [-0.86114, -0.33998, 0.33998, 0.86114],
        [0, -0.90618, -0.53847, 0.53847, 0.90618],
        [-0.8, -0.4, 0, 0.4, 0.8],
        [0, -0.7746, 0.7746, np.nan, np.nan],
        [-0.57735, 0.57735, np.nan, np.nan, np.nan],
    ],
)
def test_shell_faces_bear_the_force_and_moment_whatever_the_rule(path, heights):
    stress = np.outer(np.nan_to_num(30 + 100 * np.array(heights)), S11)[None, None]
    write_family(path, {"shell": stress}, resultants=[[100 * 2**2 / 6, 0, 0, 0, 0, 30 * 2, 0, 0, 2]])
    field, said = read(path, position="surface")
    for face, wanted in {"top": 130, "bottom": -70}.items():
        assert field.stress[field.section_point == face, 0] == pytest.approx([wanted] * 4, rel=1e-4)
    assert not said
    assert "under the surface" in read(path, position="integration-point")[1]


@pytest.mark.parametrize("kind", ["shell", "tshell"])
def test_without_moments_the_outer_points_stand_for_the_faces_with_a_warning(path, kind):
    field, said = read(write_family(path, {kind: np.outer([10, -40, 60], S11)[None, None]}), position="surface")
    assert set(zip(field.section_point, field.stress[:, 0], strict=True)) == {("bottom", -40), ("top", 60)}
    assert "under the surface" in said


@pytest.mark.parametrize(
    ("stresses", "options", "words"),
    [
        ({"shell": uniform([50], 1)}, {}, "mid-surface"),
        ({"shell": uniform([50], 3)}, {"resultants": [[90, 0, 0, 0, 0, 50, 0, 0, 1]]}, "do not add up"),
        ({"shell": np.outer([90, 10, 10], S11)[None, None]}, {}, "more inside"),
        ({"solid": uniform([50])}, {"plastic": 0.01}, "plastic strain"),
        ({"solid": uniform([50, 5])}, {}, "only 10% of the stress of frame 1"),
        ({"solid": uniform([50])}, {"control": {11: 5}}, "only some of the model's parts"),
        ({"solid": np.outer([9, 1, 1, 1, 0, 0, 0, 0], S11)[None, None]}, {}, "mean of their points"),
    ],
)
def test_what_may_lengthen_a_life_is_said(path, stresses, options, words):
    assert words in read(write_family(path, stresses, **options), position="surface")[1]


@pytest.mark.parametrize(("name", "kind"), [("d3eigv", 1), ("renamed", 11)])
def test_eigenvectors_are_known_as_modes(tmp_path, name, kind):
    field, said = read(write_family(tmp_path / name, mixed(), control={11: kind}), frame=2)
    assert (field.procedures, field.frequency, "mode shape" in said) == ({"1": "modes"}, 0.5, True)


def test_a_deleted_element_bears_nothing_whatever_its_words_hold(path):
    stresses = mixed()
    stresses["shell"][2, 0] = np.nan
    write_family(path, stresses, deleted={"shell": 2}, beams=1)
    assert (read(path, frame=2)[0].stress == flat(stresses, 1)).all()
    assert (read(path, frame=3)[0].stress == np.nan_to_num(flat(stresses, 2))).all()


def test_a_transient_runs_to_a_report_with_miners_life(path, tmp_path):
    result = history(write_family(path, {"solid": uniform([0, 200, -100, 100, -200, 0])}))
    assert result.summary["life"] == pytest.approx(1 / (0.2**5 + 0.1**5))
    assert len(result.summary["inputs"]) == 4
    result.save(tmp_path / "out")
    assert "ls-dyna-d3plot" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_history_tells_of_a_missing_member_and_of_deleted_elements(path):
    write_family(path, {"solid": np.tile(uniform([0, 200, -100, 100, -200, 0]), (1, 2, 1, 1))}, deleted={"solid": 5})
    path.with_name("d3plot02").unlink()
    said = " ".join(history(path).summary["warnings"])
    assert "d3plot02 is missing" in said
    assert "1 elements are deleted" in said


def test_the_work_of_a_history_grows_no_faster_than_its_states(tmp_path):
    def calls(states):
        path = write_family(tmp_path / f"{states}.d3plot", {"solid": uniform(100 * (-1) ** np.arange(states))})
        events = []
        sys.setprofile(lambda *_: events.append(None))
        try:
            life = history(path, position="integration-point").summary["life"]
        finally:
            sys.setprofile(None)
        assert life == pytest.approx(1e5 / (states / 2))
        return len(events)

    _, few, more, most = map(calls, (4, 10, 30, 90))
    assert (most - more) / 60 < 1.01 * (more - few) / 20


def test_members_follow_their_numbers_past_99(path):
    write_family(path, {"solid": uniform(np.arange(1, 103))}, in_a_file=1)
    assert [read(path, frame=frame)[0].stress[0, 0] for frame in (11, 100, -1)] == [11, 100, 102]


@pytest.mark.parametrize(("kind", "points"), [("solid", 8), ("shell", 3), ("tshell", 3)])
def test_a_turning_part_has_the_life_of_one_at_rest(path, kind, points):
    angles = np.linspace(0, 2 * np.pi, 9)
    turns = Rotation.from_rotvec(np.outer(angles, [2 / 7, 3 / 7, 6 / 7])).as_matrix()
    own = 300 + 100 * np.cos(angles)
    tensors = own[:, None, None] * turns[:, :, :1] * turns[:, None, :, 0]
    stress = np.tile(tensors[:, None, None, [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]], (1, 1, points, 1))
    write_family(path, {kind: stress}, moved=lambda state, nodes: nodes @ turns[state].T + 5 * state)
    summary = history(path).summary
    assert summary["life"] == pytest.approx(0.1**-5, rel=1e-3)
    assert "turned back" in " ".join(summary["warnings"])
    assert read(path, frame=3, position="surface")[0].stress[0] == pytest.approx(300 * S11, abs=0.01)
    for options in ({}, {"position": "surface", "co_rotate": False}):
        assert read(path, frame=3, **options)[0].stress[0] == pytest.approx(stress[2, 0, 0], rel=1e-6)


@pytest.mark.parametrize(
    ("control", "words"),
    [({11: 4}, "intfor"), ({50: 3}, "adaptive"), ({16: 2**30}, "no room for the nodes"), ({18: 40}, "damaged")],
)
def test_what_is_not_read_is_refused_by_name(path, control, words):
    write_family(path, mixed())
    head = np.fromfile(path, "<i4")
    head[list(control)] = list(control.values())
    head.tofile(path)
    with pytest.raises(FatigueError, match=words):
        read(path)


def test_a_member_alone_or_a_first_file_alone_is_refused(path):
    write_family(path, mixed(states=1))
    with pytest.raises(FatigueError, match="give d3plot,"):
        read(path.with_name("d3plot01"))
    path.with_name("d3plot01").unlink()
    with pytest.raises(FatigueError, match="no states"):
        read(path)


@settings(max_examples=35)
@given(st.sampled_from(["", "01", "02"]), st.floats(0, 1), st.sampled_from([4, 8]))
def test_a_cut_family_is_refused_or_whole(path, member, share, size):
    write_family(path, stresses := mixed(), size=size, beams=1)
    data = (cut := path.with_name(f"d3plot{member}")).read_bytes()
    cut.write_bytes(data[: int(share * len(data))])
    try:
        field = read(path)[0]
    except FatigueError as error:
        assert "damaged" in str(error)
    else:
        assert field.frames == {"1": [1, 2, 3]}
        assert (field.stress == flat(stresses, 2)).all()


@pytest.mark.parametrize("member", ["", "02"])
@settings(max_examples=35)
@given(st.integers(0, 63) | st.integers(0, 570), st.sampled_from([0, 1, -1, 7, 2**31 - 1, -(2**31), 2**30]))
def test_a_corrupt_word_is_refused_or_spoils_no_other(path, member, place, value):
    """The format has no checksum, so a stress that is overwritten by another number cannot be told."""
    write_family(path, stresses := mixed(), beams=1, rigid_shells=1)
    words = np.fromfile(spoilt := path.with_name(f"d3plot{member}"), "<i4")
    words[place % len(words)] = value
    words.tofile(spoilt)
    try:
        field, said = read(path, frame=3)
        read(path, position="surface")
    except FatigueError as error:
        assert error.__cause__ is None
    else:
        same = field.stress.shape == flat(stresses, 2).shape and (field.stress != flat(stresses, 2)).sum() <= bool(
            member
        )
        assert same or "deleted" in said
