"""Continuum damage, its calibration, sampling, rainflow and Miner."""

from fatigue_core import hookimpl

from ._calibration import Calibration, fit_lemaitre
from ._distributions import Lognormal, Normal, Uniform, Weibull
from ._fit_command import FitCommand
from ._lemaitre import Lemaitre
from ._miner import Elementary, Haibach, Original
from ._psn import PSNCurve, fit_sn
from ._rainflow import Rainflow, rainflow
from ._samplers import CholeskyHypercube, LatinHypercube, MonteCarlo

__all__ = ["Calibration", "Lemaitre", "PSNCurve", "fit_lemaitre", "fit_sn", "rainflow"]


@hookimpl
def fatigue_damage_models() -> dict[str, type]:
    return {"lemaitre": Lemaitre}


@hookimpl
def fatigue_distributions() -> dict[str, type]:
    return {"normal": Normal, "lognormal": Lognormal, "weibull": Weibull, "uniform": Uniform}


@hookimpl
def fatigue_samplers() -> dict[str, type]:
    return {"lhs": LatinHypercube, "lhs-cholesky": CholeskyHypercube, "monte-carlo": MonteCarlo}


@hookimpl
def fatigue_cycle_counters() -> dict[str, type]:
    return {"rainflow": Rainflow}


@hookimpl
def fatigue_miner_rules() -> dict[str, type]:
    return {"original": Original, "elementary": Elementary, "haibach": Haibach}


@hookimpl
def fatigue_commands() -> dict[str, type]:
    return {"fit": FitCommand}
