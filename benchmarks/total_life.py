"""A total-life study against one specimen."""

import tomllib
from pathlib import Path

from _timing import heading, paired_seconds, row

import fatigue_core as fc

FOLDER = Path(__file__).parents[1] / "examples" / "jobs" / "total-life"

study = tomllib.loads((FOLDER / "job.toml").read_text(encoding="utf-8"))
study["source"]["path"] = FOLDER / "plate.inp"
medians = {"sn_curve": study["method"]["sn_curve"] | {"sigma_f": 1500}, "growth": {"name": "paris", "C": 1e-11, "n": 3}}
one = {key: table for key, table in study.items() if key != "sampling"} | {"method": study["method"] | medians}
many, single = paired_seconds(lambda: fc.run(study, workers=1), lambda: fc.run(one), 3)
heading(
    f"Total life in {len(fc.run(one).growth.steps)} solves", "one specimen (s)", "1,000, in one process (s)", "ratio"
)
row("Scatter in σ_f, C and n", single, many, many / single)
