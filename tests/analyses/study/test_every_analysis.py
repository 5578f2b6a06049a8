"""What every analysis offers: an example, distributions, and the same result wherever it runs."""

import tomllib
from pathlib import Path

import numpy as np
import pytest

import fatigue_core as fc
from fatigue_core._plugins.registry import registry
from fatigue_core.analysis import BadKeyError, RunContext, open_ledger
from fatigue_core.toolkit import warn
from fatigue_plugins.analyses._shared.spreading import map_points
from fatigue_plugins.analyses.study import _study

EXAMPLES = Path(__file__).parents[3] / "examples" / "jobs"


def example(name):
    return tomllib.loads((EXAMPLES / name / "job.toml").read_text(encoding="utf-8"))


JOBS = {
    "strain-life": {
        "source": {"stress": [[600, 200, 0, 0, 0, 0]]},
        "material": {"E": 206000, "nu": 0.3, "sigma_u": 600, "group": "steel"},
        "load": {"blocks": [{"R": -1, "cycles": 1}, {"R": 0.1, "scale": 0.8, "cycles": 20}]},
        "method": {"curve": "uniform-material-law"},
    },
    "spectral": {
        "source": {"stress": [[1, 0, 0, 0, 0, 0]]},
        "load": {"psd": [[10, 0], [20, 200], [30, 0]]},
        "method": {"sn_curve": {"name": "basquin", "sigma_f": 2000, "b": -0.2}},
    },
    "damage-tolerance": example("crack-at-hole"),
}


@pytest.fixture(scope="module")
def cluster():
    from distributed import Client

    with Client(processes=False, n_workers=2, threads_per_worker=1, dashboard_address="127.0.0.1:0") as client:
        yield client


def test_every_analysis_has_an_example():
    bundled = {own.name for own in registry().of_kind("analysis") if own.provider.startswith("fatigue-core ")}
    assert {example(job.parent.name)["analysis"] for job in EXAMPLES.glob("*/job.toml")} == bundled


@pytest.mark.parametrize("analysis", JOBS)
def test_scatter_gives_the_same_bits_on_workers_and_on_a_cluster(analysis, cluster, monkeypatch):
    load = JOBS[analysis]["load"] | {"scale": {"distribution": "uniform", "low": 0.9, "high": 1.1}}
    job = JOBS[analysis] | {"analysis": analysis, "load": load, "sampling": {"samples": 2}}
    pools, pool_for = [], _study.pool_for
    monkeypatch.setattr(_study, "pool_for", lambda *given: pools.append(given) or pool_for(*given))
    here = fc.run(job, workers=1)
    by_load = here.lives[here.samples["load.scale"].argsort()]
    assert by_load[0] > by_load[1] > 0
    for elsewhere in (fc.run(job, workers=2), fc.run(job, scheduler=cluster)):
        assert elsewhere.lives.tolist() == here.lives.tolist()
        assert elsewhere.summary == here.summary
    assert len(pools) == 2


def many_points(count):
    return {"stress": np.random.default_rng(0).normal(0, 60, (count, 6))}


def large_job(analysis):
    source, metal = (
        many_points(140_000 if analysis == "strain-life" else 40_000),
        {"E": 206000, "nu": 0.3, "sigma_u": 600, "group": "steel"},
    )
    return {
        "life": lambda: {
            "material": metal,
            "load": {"R": 0.5, "scale": 3, "target_life": 1e6},
            "method": {"criterion": "mises", "sn_curve": "fkm", "mean_stress": "goodman", "overload": "constant-mean"},
        },
        "strain-life": lambda: JOBS[analysis] | {"load": JOBS[analysis]["load"] | {"target_life": 1e5}},
        "spectral": lambda: JOBS[analysis] | {"load": {"psd": [[10, 0], [20, 0.1], [30, 0]], "target_life": 1e5}},
        "damage": lambda: {
            "material": {"E": 71000, "nu": 0.33, "sigma_u": 435, "sigma_w": 135},
            "load": {"R": -1},
            "method": {"damage": {"name": "lemaitre", "S": 142, "m": 6.1, "Dc": 0.35, "eps_p": 0.15, "c": 1.4}},
        },
    }[analysis]() | {"analysis": analysis, "source": source}


@pytest.mark.parametrize("analysis", ["life", "strain-life", "spectral", "damage"])
def test_a_large_job_gives_the_same_bits_on_a_cluster(analysis, cluster, recwarn):
    here, before = fc.run(job := large_job(analysis), workers=1), cluster.cluster.scheduler.n_tasks
    elsewhere = fc.run(job, scheduler=cluster)
    assert cluster.cluster.scheduler.n_tasks > before
    assert elsewhere.summary == here.summary
    for name, values in here.fields.items():
        np.testing.assert_array_equal(elsewhere.fields[name], values)
    assert not [own for own in recwarn if own.category is fc.FatigueWarning]


def test_warnings_and_errors_come_back_from_a_cluster(cluster):
    def work(own):
        if own.max() > 99:
            raise BadKeyError("load.scale", "is too large")
        warn(f"From {own[0] // 8 * 8:.0f}.")
        return [2 * own]

    with RunContext(scheduler=cluster).quietly(), open_ledger() as ledger:
        assert map_points(work, [np.arange(20.0)], 1, "", 2, np.arange(3, 20))[0].tolist() == [*range(6, 40, 2)]
        with pytest.raises(fc.FatigueError, match=r"load\.scale.*is too large"):
            map_points(work, [np.arange(101.0)], 1, "", 30)
    assert list(ledger.warnings) == ["From 0.", "From 8.", "From 16."]


def test_a_scheduler_that_gets_no_work_is_named(cluster):
    job = JOBS["damage-tolerance"]
    with pytest.warns(fc.FatigueWarning, match="scheduler was not used"):
        assert fc.run(job, scheduler=cluster).summary == fc.run(job).summary
