"""Fatigue lives from finite-element stresses.

Plugin authors also use ``fatigue_core.hookspecs``, ``fatigue_core.toolkit`` and ``fatigue_core.testing``.
"""

from . import fe
from ._crack_state import CrackState
from ._cycle import Cycle
from ._errors import FatigueError, FatigueWarning
from ._history import History
from ._job import (
    Crack,
    CrackJob,
    CrackMethod,
    CrackStart,
    DamageJob,
    DamageMethod,
    LifeJob,
    LifeMethod,
    Output,
    Sampling,
    TotalLifeJob,
    TotalLifeMethod,
)
from ._load import Block, Channel, Load
from ._material import Material
from ._mesh import ElementBlock, Mesh
from ._models import create_model
from ._registry import register, unregister
from ._result import CrackResult, DamageResult, LifeResult, Result, SampledResult, TotalLifeResult
from ._run import run
from ._source import Source, read_stress
from ._stress import StressField
from .hookspecs import hookimpl

__all__ = [
    "Block",
    "Channel",
    "Crack",
    "CrackJob",
    "CrackMethod",
    "CrackResult",
    "CrackStart",
    "CrackState",
    "Cycle",
    "DamageJob",
    "DamageMethod",
    "DamageResult",
    "ElementBlock",
    "FatigueError",
    "FatigueWarning",
    "History",
    "LifeJob",
    "LifeMethod",
    "LifeResult",
    "Load",
    "Material",
    "Mesh",
    "Output",
    "Result",
    "SampledResult",
    "Sampling",
    "Source",
    "StressField",
    "TotalLifeJob",
    "TotalLifeMethod",
    "TotalLifeResult",
    "create_model",
    "fe",
    "hookimpl",
    "read_stress",
    "register",
    "run",
    "unregister",
]
