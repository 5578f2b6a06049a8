"""The Fatigue-Life script's INPUT block as a job, and its life.txt."""

import shutil
from pathlib import Path
from typing import Any

import attrs

from fatigue_core import FatigueError, LifeResult, Result
from fatigue_core.toolkit import choose, staged, warn

from ..tables._read import Table, names_frames
from ..vtk._read import Grid
from ._input_block import InputBlock, assigns, read_input_block

CRITERIA = {
    "Max. Principal": "max-principal",
    "Mises": "mises",
    "Sines": "sines",
    "Crossland": "crossland",
    "Matake": "matake",
}
NAMES = (
    *("odb_path", "output_path", "step_name", "frame_num", "f_multiaxial"),
    *("sigma_f", "b_power", "sigma_u", "sigma_w", "tau_w", "scale", "R"),
)
SAMPLE_INPUT = """\
odb_path = 'Job-1.odb'      # or any result file or deck that fatigue-core reads
output_path = 'life.txt'
step_name = 'Step-1'
frame_num = 1
f_multiaxial = 'Matake'     # 'Max. Principal', 'Mises', 'Sines', 'Crossland' or 'Matake'
sigma_f = 1500.0            # Basquin: N = (sigma_ea / sigma_f) ** (1 / b_power), in MPa
b_power = -0.1
sigma_u = 900.0             # a strength that the criterion does not use may be 0
sigma_w = 380.0
tau_w = 240.0
scale = 1.0
R = 0.1
"""


@attrs.frozen
class LifeScript:
    """FatigueLife.py: its INPUT block is read as a life job."""

    @classmethod
    def claims(cls, path: Path) -> bool:
        return assigns(path, "(?:odb_path|f_multiaxial)")

    def read_job(self, path: Path) -> dict[str, Any]:
        block = read_input_block(path, NAMES)
        source = path.parent / block.text("odb_path").replace("\\", "/")
        title = block.text("f_multiaxial")
        try:
            criterion = CRITERIA[choose("criterion", title, CRITERIA)]
        except FatigueError as error:
            raise block.error("f_multiaxial", error) from None
        if block.number("b_power") >= 0:
            raise block.error("b_power", "Basquin's exponent must be below 0")
        strengths = {name: block.number(name) for name in ("sigma_u", "sigma_w", "tau_w") if block.values.get(name)}
        writers: list[Any] = ["csv", "vtu", "png", "report", {"name": "life-txt", "path": _output_file(block)}]
        return {
            "source": {"path": block.text("odb_path"), **_frame(block, source)},
            "material": strengths,
            "load": {"scale": block.number("scale"), "R": block.number("R")},
            "method": {
                "criterion": criterion,
                "sn_curve": {"name": "basquin", "sigma_f": block.number("sigma_f"), "b": block.number("b_power")},
            },
            "output": {"writers": writers + [{"name": "odb", "in_place": True}] * (source.suffix.lower() == ".odb")},
        }


def _frame(block: InputBlock, source: Path) -> dict[str, Any]:
    """The block always names a step and a frame, but a plain table or a VTU file has none."""
    choice = {
        "step": block.get("step_name", str | int, "a name in quotes"),
        "frame": block.get("frame_num", int, "a whole number"),
    }
    if source.is_file() and (Grid.claims(source) or (Table.claims(source) and not names_frames(source))):
        warn(f"{source.name} has no steps or frames, so step_name and frame_num were not used.")
        return {}
    return choice


def _output_file(block: InputBlock) -> str:
    given = block.text("output_path").replace("\\", "/")
    is_folder = given.endswith("/") or not Path(given).suffix or (block.path.parent / given).is_dir()
    if not Path(given).is_absolute() and given[1:3] == ":/":
        raise block.error("output_path", f"{given} is a Windows path; give one of this computer")
    return str(Path(given, "life.txt")) if is_folder else given


@attrs.frozen(kw_only=True)
class LifeText:
    """life.txt, in the Fatigue-Life script's six lines."""

    path: Path | None = None
    """Where to write it, besides the results folder."""

    def write(self, result: Result, folder: Path) -> None:
        if not isinstance(result, LifeResult) or "sigma_ea" not in result.fields:
            raise FatigueError("the writer 'life-txt' is for life jobs without sampling; remove it from output.writers")
        summary, place = result.summary, result.summary["location"]
        names = {name: title for title, name in CRITERIA.items()}
        criterion = summary["models"]["criterion"]["name"]
        # The script printed Goodman even for criteria that take no correction.
        correction = summary["models"].get("mean_stress", {"name": "goodman"})["name"]
        lines = [
            f"Multiaxial Criterion: {names.get(criterion, criterion)}",
            f"Mean Stress Criterion: {correction.capitalize()}",
            f"elementLabel: {place.get('element', 'None')}",
            f"integrationPoint: {place.get('integration_point', 'None')}",
            f"sigma_ea: {result.fields['sigma_ea'][place['index']]:.2f} MPa",
            f"life: {result.fields['life'][place['index']]:.2f} {summary.get('life_unit', 'cycles')}",
            *([f"nodeLabel: {place['node']}"] if "node" in place else []),
        ]
        write_beside(result, folder / "life.txt", self.path and Path(self.path), lines)


def write_beside(result: Result, staged_file: Path, copy: Path | None, lines: list[str]) -> None:
    """Write a file among the results, and a copy where the old script put it."""
    staged_file.write_text("\n".join(lines) + "\n", encoding="utf-8")
    if copy is not None:
        if copy.suffix.lower() in (".odb", ".cae", ".inp", ".py"):
            raise FatigueError(f"{copy} would be overwritten with text; name a .txt file as output_path")
        with staged(copy.parent, protect=[Path(entry["path"]) for entry in result.summary["inputs"]]) as stage:
            shutil.copyfile(staged_file, stage / copy.name)
