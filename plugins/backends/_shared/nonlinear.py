"""Signs that a result is not linear in its load, so that a job which scales, adds or counts it may go wrong."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from fatigue_core import ElementBlock
from fatigue_core.toolkit import FloatArray, once_per_file, wants_strains, warn

from .job_files import text_beside

LOADED = ("static", "transient")
"""The procedures in which contact opens and closes. Modes and harmonic results are linear about one state of it."""
_MOST_TURN = np.radians(10)
_ELEMENTS_TRIED = 2000


@once_per_file
def _keywords_beside(result: Path) -> str:
    lines = re.findall(r"\n\*[A-Za-z].*", text_beside(result, ".inp"))
    return "".join(lines).upper().replace(" ", "").replace("\t", "") + "\n"


def check_contact(result: Path, shown: bool = False) -> None:
    """Warn of contact that can open, if the job's deck beside the result has any. Without one, if it is ``shown``."""
    if (keywords := _keywords_beside(result)).strip():
        behaviours = re.findall(r"\n\*SURFACEBEHAVIOR(.*)", keywords)
        pairs = re.findall(r"\n\*CONTACT(?:PAIR)?(,.*)?(?=\n)", keywords)
        is_bonded = bool(behaviours) and all(re.search("=TIED|NOSEPARATION", own) for own in behaviours)
        opens = not is_bonded and (any(",TIED" not in own for own in pairs) if pairs else shown)
        shown = opens or re.search(r"\n\*GAP[,\n]", keywords) is not None
    if shown:
        warn_of_contact()


def warn_of_contact() -> None:
    warn(
        "The model has contact, so its stresses hold only for the load that was solved. A job that reverses them, or"
        " adds them to others, may give far too long a life. Solve the whole cycle, and count it with load.frames."
    )


def check_unseen_yield(result: Path) -> None:
    """For a result that holds no plastic strain, not even zeros."""
    if not wants_strains() and re.search(r"\n\*PLASTIC[,\n]", _keywords_beside(result)):
        warn(
            "The job's deck has *Plastic, but this result has no plastic strain to show whether it yielded. If it did,"
            " its stresses are capped, and a life that takes them as elastic may be far too long. Output PEEQ too."
        )


def check_turning(coordinates: FloatArray, moves: FloatArray, blocks: Iterable[ElementBlock]) -> None:
    """For one of several frames whose ``blocks`` have their tensors in fixed axes. ``moves`` is NaN where not known."""
    for block in blocks:
        if block.corners.shape[1] < 3:
            continue
        corners = block.corners[:: 1 + len(block.labels) // _ELEMENTS_TRIED]
        # A turn about one of these two edges moves the other.
        before, change = ((own[corners[:, 1:3]] - own[corners[:, :1]]).reshape(-1, 3) for own in (coordinates, moves))
        with np.errstate(all="ignore"):
            old, new = np.linalg.norm(before, axis=1), np.linalg.norm(before + change, axis=1)
            angles = np.arccos(((before * (before + change)).sum(axis=1) / (old * new)).clip(-1, 1))
            turned = angles > _MOST_TURN
        # In a linear solution, whose displacements may have any size, an edge that turns by θ grows by θ² / 2.
        if turned.any() and np.median(np.abs(new[turned] / old[turned] - 1) / angles[turned] ** 2) < 0.25:
            warn(
                "Elements turn by more than 10°, but their stresses are in fixed axes. A history of such frames mixes"
                " the material's directions, so its life may be far too long. Solve it in axes that turn with the part."
            )
            return
