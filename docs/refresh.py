"""Regenerates the tables of a page: python docs/refresh.py PAGE [SCRIPT ...].

Between the comments "from SCRIPT" and "end", a page holds what that script prints.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def printed_by(script: str) -> str:
    helpers = os.pathsep.join(str(ROOT / folder) for folder in ("tests", "benchmarks"))
    environment = os.environ | {"PYTHONPATH": helpers, "PYTHONUTF8": "1"}
    print("Running", script, flush=True)
    command = [sys.executable, *script.split()]
    return subprocess.run(
        command, cwd=ROOT, env=environment, stdout=subprocess.PIPE, encoding="utf-8", check=True
    ).stdout


def refresh(name: str, *only: str) -> None:
    page = ROOT / "docs" / f"{name}.md"
    for script in re.findall(r"<!-- from (.*) -->", page.read_text(encoding="utf-8")):
        if not only or any(part in script for part in only):
            tables, opening = printed_by(script).strip(), f"<!-- from {script} -->"
            before, _, rest = page.read_text(encoding="utf-8").partition(opening)
            page.write_text(f"{before}{opening}\n\n{tables}\n\n{rest[rest.index('<!-- end -->') :]}", encoding="utf-8")


if __name__ == "__main__":
    refresh(*sys.argv[1:])
