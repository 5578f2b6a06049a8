"""Users' text stays text, and a killed save spoils nothing."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from helpers import BAR, life_job
from lugs import FOLDER, mean_lug
from scipy import stats
from service import channel_job, noise
from specimens import PARIS

import fatigue_core as fc

HOSTILE = "=1+1<script>console.error(1)</script><img src=x>${y}"
FILE_NAME = "-i $(touch owned); a&b%PATH%'.inp"


def hostile_job():
    field = fc.StressField([[300, 0, 0, 0, 0, 0]], instance=[HOSTILE], element=[1], sets={HOSTILE: np.array([0])})
    return life_job({"stress": field, "set": HOSTILE})


def test_a_hostile_name_stays_text_in_the_report_the_table_and_a_notebook(tmp_path):
    result = fc.run(hostile_job())
    result.save(tmp_path)
    for page in ((tmp_path / "report.html").read_text(encoding="utf-8"), result._repr_html_()):
        assert "&lt;script&gt;" in page and "<script" not in page and "<img src=x" not in page
    with (tmp_path / "points.csv").open(encoding="utf-8") as file:
        assert next(csv.DictReader(file))["instance"] == "'" + HOSTILE


def test_a_hostile_file_name_never_reaches_a_command_line(ccx, write, tmp_path, monkeypatch):
    started, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda own, **keywords: started.append(own) or start(own, **keywords))
    monkeypatch.chdir(tmp_path)
    assert fc.read_stress(write(FILE_NAME, BAR), solver="calculix").stress[:, 0] == pytest.approx(10)
    assert started and all(re.fullmatch(r"[\w-]+", word) for own in started for word in own[1:])
    assert [file.name for file in tmp_path.iterdir()] == [FILE_NAME]


def test_a_process_that_is_killed_during_a_save_leaves_the_earlier_results(tmp_path):
    earlier = {file: file.read_bytes() for file in fc.run(life_job()).save(tmp_path / "out")}
    job = "life_job(numpy.random.default_rng(0).normal(0, 50, (300_000, 6)))"
    script = f"import numpy, sys, fatigue_core; from helpers import life_job; fatigue_core.run({job}).save(sys.argv[1])"
    with subprocess.Popen([sys.executable, "-c", script, tmp_path / "out"], cwd=Path(__file__).parents[1]) as process:
        while process.poll() is None and not list(tmp_path.glob("out/.fatigue-*/points.csv")):
            time.sleep(0.005)
        process.kill()
    assert process.returncode != 0 and list(tmp_path.glob("out/.fatigue-*/points.csv"))
    assert {file: file.read_bytes() for file in earlier} == earlier


def every_kind_of_report():
    total = mean_lug(growth=PARIS) | {"analysis": "total-life", "crack": {"initial_length": 1, "increment": 3}}
    total["method"]["growth"] = PARIS | {"C": stats.lognorm(0.2, scale=1e-10)}
    return {
        "life": hostile_job(),
        "history": channel_job(np.random.default_rng(0).normal(0, 50, (2, 5, 6)), noise(0, 2, 200)),
        "study of total life by damage": total | {"sampling": {"samples": 30}},
        "crack": FOLDER.with_name("edge-crack") / "job.toml",
    }


def test_reports_load_in_a_browser_with_no_error_and_no_request(tmp_path):
    if not (browser := shutil.which(os.environ.get("FATIGUE_CHROMIUM", "chromium"))):
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
    pages = {name: fc.run(job).save(tmp_path / name) for name, job in every_kind_of_report().items()}
    with sync_playwright() as driver:
        page, events = driver.chromium.launch(executable_path=browser, args=quiet).new_page(), []
        page.on("console", lambda message: events.append(message.text))
        page.on("pageerror", lambda error: events.append(str(error)))
        page.on("request", lambda request: events.append(request.url))
        for name in pages:
            page.goto(address := (tmp_path / name / "report.html").as_uri())
            assert [own for own in events if not own.startswith("data:")] == [address]
            assert page.evaluate("document.images.length && [...document.images].every(own => own.naturalWidth > 100)")
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
            assert json.loads((tmp_path / name / "summary.json").read_bytes())["analysis"] in page.inner_text("body")
            events.clear()
