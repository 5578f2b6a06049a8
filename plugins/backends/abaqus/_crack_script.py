"""The Fatigue-Crack script's INPUT block as a job, and its result.txt and crack.txt."""

import math
from pathlib import Path
from typing import Any

import attrs

from fatigue_core import CrackResult, FatigueError, Result

from ._input_block import assigns, read_input_block
from ._life_script import write_beside

NAMES = ("path", "mdbName", "modelName", "instanceName", "crack", "increment", "KIc", "Kth", "C", "n", "R")
SAMPLE_INPUT = """\
path = '.'                  # the working folder
mdbName = 'Crack.cae'       # or an .inp, which the embedded solver then solves
modelName = 'Model-1'
instanceName = 'Part-1-1'
crack = [[-1.0, 0.0], [-0.8, 0.0]]
increment = 0.1             # mm
KIc = 14.0                  # MPa m^0.5
Kth = 5.0
C = 1e-11                   # Paris: m/cycle
n = 3.2
R = 0.1
"""


@attrs.frozen
class CrackScript:
    """FatigueCrack.py: its INPUT block is read as a crack job."""

    @classmethod
    def claims(cls, path: Path) -> bool:
        return assigns(path, "mdbName")

    def read_job(self, path: Path) -> dict[str, Any]:
        block = read_input_block(path, NAMES)
        folder = Path(block.text("path").replace("\\", "/"))
        file = folder / block.text("mdbName").replace("\\", "/")
        if file.suffix.lower() not in (".cae", ".inp"):
            candidates = [file.with_name(file.name + suffix) for suffix in (".cae", ".inp")]
            file = next((other for other in candidates if (path.parent / other).exists()), candidates[0])
        source: dict[str, Any] = {"path": file}
        if file.suffix.lower() == ".cae":
            source |= {"model_name": block.text("modelName"), "solver": {"name": "abaqus", "odb_folder": folder}}
        return {
            "analysis": "crack",
            "source": source,
            "material": {"KIc": block.number("KIc"), "Kth": block.number("Kth")},
            "load": {"R": block.number("R")},
            "crack": {"points": block.get("crack", list, "a list of [x, y]"), "increment": block.number("increment")},
            "method": {"growth": {"name": "paris", "C": block.number("C"), "n": block.number("n")}},
            "output": {"writers": ["csv", "vtu", "png", "report", {"name": "crack-txt", "folder": folder}]},
        }


@attrs.frozen(kw_only=True)
class CrackText:
    """result.txt and crack.txt, as the Fatigue-Crack script wrote them."""

    folder: Path | None = None
    """Where to write them, besides the results folder."""

    def write(self, result: Result, folder: Path) -> None:
        if not isinstance(result, CrackResult):
            raise FatigueError(
                "the writer 'crack-txt' is for crack jobs without sampling; remove it from output.writers"
            )
        summary = result.summary
        per_root_mm = [repr(K * math.sqrt(1000)) for K in summary["tips"][0]["K1"]]
        life = math.inf if summary["life"] is None else summary["life"]
        files = {
            "result.txt": [f"Step-{len(per_root_mm) - 1}", "K1", *per_root_mm, f"Life = {life:.2f} cycles"],
            "crack.txt": [f"{x!r} {y!r}" for x, y in summary["path"]],
        }
        for name, lines in files.items():
            write_beside(result, folder / name, self.folder and Path(self.folder, name), lines)
