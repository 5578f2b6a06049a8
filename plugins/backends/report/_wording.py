"""Numbers as people read them."""

import math
from collections.abc import Mapping
from typing import Any


def cycles(life: float | None) -> str:
    if life is None or life == math.inf:
        return "infinite"
    return f"{life:,.0f}" if 100 <= life < 1e10 else f"{life:.4g}"


def life_in_words(summary: Mapping[str, Any]) -> str:
    words = {"infinite": "Infinite life", "static-failure": "Static failure"}
    life = words.get(summary["status"]) or f"{cycles(summary['life'])} {unit_of(summary)}"
    return f"Median: {life.lower()}" if "statistics" in summary else life


def unit_of(summary: Mapping[str, Any]) -> str:
    return summary.get("life_unit", "cycles")
