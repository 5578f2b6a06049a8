"""Stress sources, solvers and writers. Jobs reach them by name."""

from typing import TYPE_CHECKING

from fatigue_core import hookimpl
from fatigue_core.hookspecs import Deferred
from fatigue_core.toolkit import lazy_names

from ._shared.formats import TEXT_SUFFIXES, WORKBOOK_SUFFIXES

if TYPE_CHECKING:
    from .deck._write import write_deck


__all__ = ["write_deck"]
__getattr__ = lazy_names(__name__, {".deck._write": "write_deck"})


@hookimpl
def fatigue_stress_sources() -> dict[str, Deferred]:
    return {
        "abaqus-cae": Deferred(".abaqus._cae:CaeSource", (".cae",)),
        "abaqus-odb": Deferred(".abaqus._odb:OdbSource", (".odb",)),
        "abaqus-dat": Deferred(".abaqus._dat:PrintedOutput", (".dat",)),
        "abaqus-fil": Deferred(".abaqus._fil:ResultsFile", (".fil", ".fin")),
        "abaqus-rpt": Deferred(".abaqus._rpt:FieldReport", TEXT_SUFFIXES),
        "ansys-rst": Deferred(".ansys._source:AnsysResults", (".rst", ".rstp", ".rth", ".rmg")),
        "calculix-dat": Deferred(".calculix._dat:PrintedStresses", (".dat",)),
        "calculix-frd": Deferred(".calculix._frd:Results", (".frd",)),
        "deck": Deferred(".deck._source:DeckSource", (".inp",)),
        "ls-dyna-d3plot": Deferred(".dyna._read:D3plot"),
        "nastran-bdf": Deferred(".nastran._bdf:Bdf", (".bdf", ".nas", ".fem", ".blk", ".bulk", ".dat")),
        "nastran-op2": Deferred(".nastran._op2:Op2", (".op2",)),
        "table": Deferred(".tables._read:Table", (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES)),
        "vmap": Deferred(".vmap._read:Vmap", (".vmap",)),
        "vtu": Deferred(".vtk._read:Grid", (".vtu",)),
    }


@hookimpl
def fatigue_positions() -> dict[str, Deferred]:
    return {
        "surface": Deferred(".surface._positions:Surface"),
        "node": Deferred(".surface._positions:Nodes"),
        "element-node": Deferred(".surface._positions:ElementNodes"),
    }


@hookimpl
def fatigue_signal_readers() -> dict[str, Deferred]:
    return {
        "rpc3": Deferred(".rpc3._read:Rpc3", (".rsp", ".drv", ".tim", ".rpc", ".rpc3")),
        "table": Deferred(".tables._signals:SignalTable"),
    }


@hookimpl
def fatigue_solvers() -> dict[str, Deferred]:
    return {
        "abaqus": Deferred(".abaqus._solver:Abaqus"),
        "calculix": Deferred(".calculix._solver:Calculix"),
        "embedded": Deferred(".embedded._solver:Embedded"),
    }


@hookimpl
def fatigue_writers() -> dict[str, Deferred]:
    return {
        "archive": Deferred(".archive._archive:Archive"),
        "crack-txt": Deferred(".abaqus._crack_script:CrackText"),
        "csv": Deferred(".tables._write:PointTable"),
        "life-txt": Deferred(".abaqus._life_script:LifeText"),
        "odb": Deferred(".abaqus._odb_write:OdbWriter"),
        "png": Deferred(".report._writers:Picture"),
        "report": Deferred(".report._writers:Report"),
        "vtu": Deferred(".vtk._write:GridWriter"),
    }


@hookimpl
def fatigue_job_formats() -> dict[str, Deferred]:
    return {
        "crack-script": Deferred(".abaqus._crack_script:CrackScript", (".py",)),
        "life-script": Deferred(".abaqus._life_script:LifeScript", (".py",)),
    }


@hookimpl
def fatigue_commands() -> dict[str, Deferred]:
    return {
        "life": Deferred(".commands._models:LifeCommand"),
        "inspect": Deferred(".commands._models:InspectCommand"),
        "schema": Deferred(".commands._models:SchemaCommand"),
        "abaqus": Deferred(".abaqus._command:AbaqusCommand"),
    }
