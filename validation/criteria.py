"""Every criterion against 43 fatigue limits of steels and 52 lives of 7075-T651."""

import numpy as np
from _timing import heading, row
from helpers import DATA
from service import EVERY_CRITERION, bending_and_torsion, error_index, rows_of

TENSION, TORSION = (888.90, -0.10042), (688.85, -0.12233)
"""Wang et al.'s Basquin fits to their fully reversed tests."""
REFERENCE_LIFE = 2e5

limits = rows_of(DATA / "experiments/mx_limits_papadopoulos1997.csv")
tests = rows_of(DATA / "experiments/mx_life_7075T651_wang2018.csv")
sigma_w, tau_w = (strength * REFERENCE_LIFE**exponent for strength, exponent in (TENSION, TORSION))
alloy, curve = (
    {"sigma_u": 561, "sigma_w": sigma_w, "tau_w": tau_w},
    {"name": "basquin", "sigma_f": TENSION[0], "b": TENSION[1]},
)
heading(
    "Criterion",
    "limits: mean error",
    "sd",
    "most unsafe",
    "within 10 %",
    "lives: within 2×",
    "within 3×",
    "over 3× too long",
)
for criterion, correction in [*((own, None) for own in EVERY_CRITERION), ("sines", "swt")]:
    errors = np.array([error_index(test, criterion, mean_stress=correction) for test in limits])
    lives = [
        bending_and_torsion(test, criterion, alloy, sn_curve=curve, mean_stress=correction)["life"] or np.inf
        for test in tests
    ]
    logs = np.log(lives) - np.log([float(test["N_cycles"]) for test in tests])
    shares = np.abs(errors) <= 10, np.abs(logs) <= np.log(2), np.abs(logs) <= np.log(3), logs > np.log(3)
    figures = f"{errors.mean():+.1f} %", f"{errors.std(ddof=1):.1f} %", f"{errors.min():+.1f} %"
    row(
        f"`{criterion}`" + f" with `{correction}`" * bool(correction),
        *figures,
        *(f"{100 * own.mean():.0f} %" for own in shares),
    )
