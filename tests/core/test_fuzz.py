"""FATIGUE_FUZZ_CASES sets how many changed copies of each file are tried."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import BAR, life_job
from lugs import FOLDER

import fatigue_core as fc
from fatigue_plugins.backends.abaqus import _crack_script, _life_script

STORED = Path(__file__).parents[1] / "compatibility"


def assert_survives(*pairs):
    arguments = [os.environ.get("FATIGUE_FUZZ_CASES", "100"), *(own for pair in pairs for own in pair)]
    done = subprocess.run([sys.executable, STORED.with_name("fuzzer.py"), *arguments], capture_output=True, text=True)
    assert (done.returncode, done.stdout + done.stderr) == (0, "")


def smallest(paths, count=2):
    found = sorted(paths, key=lambda path: path.stat().st_size)[:count]
    assert found
    return found


def test_result_files(data):
    patterns = "pybaqus/*.fil", "fembook/*.dat", "*/*.rpt", "plate-hole-csv/*.csv", "bfe/*.*v", "pylife/*.vmap"
    assert_survives(*(("stress", path) for own in patterns for path in smallest((data / "abaqus").glob(own))))


def test_a_printed_table_with_a_whole_tensor(write):
    rows = "".join(
        f"{element:10}{point:4} OR  {element}.{point}5E+01  -2.500   0.000\n" for element in (1, 2) for point in (1, 2)
    )
    heading = "THE FOLLOWING TABLE IS PRINTED AT THE INTEGRATION POINTS FOR ELEMENT TYPE CPS4 AND ELEMENT SET A"
    titles = "ELEMENT  PT FOOT-  S11  S22  S12\n NOTE"
    end = " MAXIMUM 1\nTHE ANALYSIS HAS BEEN COMPLETED\n"
    path = write("whole.dat", f"S T E P 1\nINCREMENT 1 SUMMARY\n{heading}\n\n{titles}\n\n{rows}\n{end}")
    assert len(fc.read_stress(path)) == 4
    assert_survives(("stress", path))


def test_decks(data, write):
    real = smallest((data / "abaqus").glob("ferrite/*.inp"), 1) + smallest((data / "abaqus").glob("fembook/*.inp"), 1)
    assert_survives(("stress", write("bar.inp", BAR)), ("model", FOLDER / "lug.inp"), *(("model", own) for own in real))


def test_calculix_and_vtk_files(ccx, write, tmp_path):
    write("bar.inp", BAR.replace("*End Step", "*El File\nS\n*El Print, elset=All\nS\n*End Step"))
    subprocess.run([os.environ.get("FATIGUE_CCX", "ccx"), "bar"], cwd=tmp_path, capture_output=True, check=True)
    import meshio

    field = fc.read_stress(tmp_path / "bar.inp", position="node")
    grid = meshio.Mesh(field.mesh.coordinates, [("quad", field.mesh.blocks[0].nodes)], {"stress": field.stress})
    grid.write(tmp_path / "packed.vtu")
    grid.write(tmp_path / "plain.vtu", binary=False)
    assert_survives(*(("stress", tmp_path / own) for own in ("bar.frd", "bar.dat", "packed.vtu", "plain.vtu")))


def test_signals_scripts_and_jobs(data, write):
    blocks = [
        write(f"script{at}.py", f"##### INPUT #####\n{own.SAMPLE_INPUT}##### INPUT END #####\n")
        for at, own in enumerate((_life_script, _crack_script))
    ]
    tables = (
        "loads/rpc3_ncode_5ch.rsp",
        "loads/rainflow_astm_e1049_history.csv",
        "experiments/sn_laminate_shimokawa1987.csv",
    )
    jobs = (("job", STORED / f"{name}.toml") for name in ("life", "channels", "study"))
    assert_survives(*(("signal", data / own) for own in tables), *(("script", own) for own in blocks), *jobs)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("*Include, input=model.inp\n", "includes itself|loop"),
        ("*Nset, nset=Many, generate\n1, 999999999999\n", "line"),
        ("*Node\n999999999, 9, 9\n*Ngen\n6, 999999999\n", "more than 50,000,000"),
        ("*Elgen\n1, 99999, 1, 10, 99999, 1, 1000000\n", "more than 50,000,000"),
    ],
)
def test_endless_decks_are_refused(lines, message, write):
    with pytest.raises(fc.FatigueError, match=message):
        fc.run(life_job({"path": write("model.inp", BAR.replace("*Surface", lines + "*Surface"))}))
