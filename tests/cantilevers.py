"""Steel cantilevers along x, as decks with a *Frequency step."""

from itertools import product

import numpy as np

E, DENSITY, LENGTH = 210000.0, 7.85e-9, 200.0
_SQUARE = [(0, 0), (2, 0), (2, 2), (0, 2)]
_MIDDLES = [(1, 0), (2, 1), (1, 2), (0, 1)]
_BRICK = [(*own, z) for part in (_SQUARE, _MIDDLES) for z in (0, 2) for own in part] + [(*own, 1) for own in _SQUARE]


def cantilever(kind="C3D20", height=4.0, width=6.0, extra="", step="4", copies=1, scale=1.0, stress=1.0, along=16):
    """Node 90000 is at the tip's centre, and in no element. ``scale`` and ``stress`` are the units, in mm and MPa."""
    solid = kind.startswith("C3D")
    corners = (_BRICK if solid else [(*own, 0) for own in _SQUARE + _MIDDLES])[: 8 if "8" in kind else 20]
    labels, elements = {}, []
    for copy, i, j in product(range(copies), range(along), range(2)):
        nodes = [labels.setdefault((2 * i + x, 2 * j + y + 8 * copy, z), len(labels) + 1) for x, y, z in corners]
        cells = list(map(str, [len(elements) + 1, *nodes]))
        elements.append(",\n".join(", ".join(cells[at : at + 16]) for at in range(0, len(cells), 16)))
    size = np.array([LENGTH / along / 2, height / 4, width / 2]) / scale
    rows = [*((label, size * at) for at, label in labels.items()), (90000, size * (2 * along, 2, solid))]
    lines = ["*Node", *(f"{label}, " + ", ".join(f"{own:.12g}" for own in place) for label, place in rows)]
    lines += [f"*Element, type={kind}, elset=Beam", *elements]
    for name, x in (("Root", 0), ("Tip", 2 * along)):
        lines += [f"*Nset, nset={name}", *(str(label) for at, label in labels.items() if at[0] == x)]
    lines += [
        "*Material, name=Steel",
        "*Elastic",
        f"{E / stress:.9g}, 0.",
        "*Density",
        f"{DENSITY * scale**2 / stress:.9g}",
    ]
    lines += ["*Solid Section, elset=Beam, material=Steel", *([] if solid else [f"{width / scale}"])]
    lines += [*extra.splitlines(), "*Boundary", f"Root, 1, {2 + solid}", "*Step", "*Frequency", step, "*End Step", ""]
    return "\n".join(lines)


def tip_mass(mass, kind="Kinematic", last=6):
    return (
        "*Surface, type=NODE, name=End\nTip\n*Coupling, constraint name=C, ref node=90000, surface=End\n"
        f"*{kind}\n1, {last}\n*Element, type=MASS, elset=Lump\n90000, 90000\n*Mass, elset=Lump\n{mass},"
    )


def beam_theory(depth, ratio=0.0, count=3):
    """Euler and Bernoulli's frequencies, with ``ratio`` times the beam's mass at its tip."""
    from scipy.optimize import brentq

    def equation(b):
        return 1 + np.cos(b) * np.cosh(b) + ratio * b * (np.cos(b) * np.sinh(b) - np.sin(b) * np.cosh(b))

    grid = np.linspace(0.1, 20, 400)
    roots = [brentq(equation, grid[at], grid[at + 1]) for at in np.flatnonzero(np.diff(np.sign(equation(grid))))]
    return np.square(roots[:count]) * depth * np.sqrt(E / DENSITY / 12) / (2 * np.pi * LENGTH**2)
