"""A total-life study against one specimen."""

import tomllib
from functools import partial
from pathlib import Path

from _timing import heading, paired_seconds, row

import fatigue_core as fc

FOLDER = Path(__file__).parents[1] / "examples" / "jobs" / "total-life"

study = tomllib.loads((FOLDER / "job.toml").read_text(encoding="utf-8"))
study["source"]["path"] = FOLDER / "quarter.inp"
medians = {"sn_curve": study["method"]["sn_curve"] | {"sigma_f": 1500}, "growth": {"name": "paris", "C": 1e-11, "n": 3}}
one = {key: table for key, table in study.items() if key != "sampling"} | {"method": study["method"] | medians}
scaled = study | {"load": {"R": 0.1, "scale": {"distribution": "normal", "mean": 1.8, "sd": 0.05}}}
coarse = {"crack": {"initial_length": 1, "increment": 3}}
heading("Total life, scatter in σ_f, C and n", "solves", "one specimen (s)", "1,000, in one process (s)", "ratio")
for title, job, change in (
    ("The example", study, {}),
    ("Longer steps", study, coarse),
    ("The load scatters too", scaled, {}),
):
    many, single = paired_seconds(partial(fc.run, job | change, workers=1), partial(fc.run, one | change), 3)
    row(title, len(fc.run(one | change).growth.steps), single, many, many / single)
