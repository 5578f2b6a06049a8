"""What a job's other files, beside its result and of the same name, tell about that result."""

import re
from pathlib import Path

from fatigue_core.toolkit import once_per_file, peek_text, warn

_ATTEMPT = re.compile(r"^ *(\d+) +\d+ +\d+(U?) +\d+ +\S+ +(\d\.\d+E[-+]\d+) +\S+ *$", re.MULTILINE)
_PROCEDURE = re.compile(r"^\*(?:STATIC|DYNAMIC|VISCO)\b.*\n(?:[-+.\dED]*,([-+.\dED]+))?", re.MULTILINE)
_MOST_BYTES = 2**28


def text_beside(result: Path, suffix: str) -> str:
    try:
        path = result.with_suffix(suffix)
        return re.sub(r"\r+\n?", "\n", peek_text(path, min(path.stat().st_size, _MOST_BYTES)))
    except OSError:
        return ""


def deck_beside(result: Path) -> str:
    """In capitals, without blanks and comments."""
    return re.sub(r"(?m)^(?:\*\*.*)?\n", "", text_beside(result, ".inp").upper().replace(" ", "").replace("\t", ""))


@once_per_file
def element_types_beside(result: Path) -> set[str]:
    return set(re.findall(r"\n\*ELEMENT,.*?\bTYPE=(\w+)", "\n" + deck_beside(result)))


def check_finished(result: Path, step: str | None = None) -> None:
    """Warn if the job's .sta shows that it ended early, unless that was after the step of the number ``step``."""
    status = text_beside(result, ".sta")
    if "COMPLETED SUCCESSFULLY" in status:
        return
    if re.search(r"Abaqus|SEVERE|NOT BEEN COMPLETED", status, re.IGNORECASE):
        steps = re.findall(r"^ *(\d+) +\d+ +\d+U? +\d+ +\d+ +\d+ ", status, re.MULTILINE)
        stopped = int(steps[-1]) if steps else 1
    else:
        stopped = _where_calculix_stopped(result, status)
    if stopped and not (step and step.isdecimal() and int(step) < stopped):
        warn(
            f"{result.with_suffix('.sta').name} shows that the job did not finish step {stopped}, so these may not be"
            " the stresses of the full load. Mend the job and run it to its end."
        )


def _where_calculix_stopped(result: Path, status: str) -> int:
    """The step, or 0. ccx writes no last word, and marks only the attempts that did not converge."""
    if not (attempts := _ATTEMPT.findall(status)):
        return 0
    step, failed, time = int(attempts[-1][0]), attempts[-1][1], float(attempts[-1][2])
    if failed or _is_open(result.with_suffix(".frd")):
        return step
    for text in re.split(r"(?m)^\*STEP\b", deck_beside(result))[step : step + 1]:
        period = _PROCEDURE.search(text)
        # A linear step takes one increment of time 1, whatever the deck says.
        if period and time != 1 and re.fullmatch(r"[\d.]+(?:E[-+]?\d+)?", period[1] or "1"):
            return step * (time < 0.9999 * float(period[1] or 1))
    return 0


def _is_open(frd: Path) -> bool:
    """Whether a .frd holds results but lacks the line that ccx ends it with."""
    try:
        with frd.open("rb") as file:
            file.seek(max(frd.stat().st_size - 100, 0))
            return file.read().rstrip().endswith(b" -3")
    except OSError:
        return False
