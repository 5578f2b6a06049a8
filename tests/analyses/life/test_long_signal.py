"""Under one long signal, many points' lives come from a table. They are held against each point's own sum."""

import sys

import numpy as np
import pytest
from service import CURVE, STEEL, channel_job, noise

import fatigue_core as fc
from fatigue_plugins.analyses.life import _tabulated

SIGNAL = noise(3, 1, 2400) + 0.4
STRESS = np.random.default_rng(1).normal(0, 1, (3000, 6)) * np.geomspace(3, 120, 3000)[:, None]
STRESS[::3, [2, 4, 5]] = 0
STRESS[:4] = [[0] * 6, [50, 50, 50, 0, 0, 0], [-80, 0, 0, 0, 0, 0], [0, 0, 0, 60, 0, 0]]
LIMIT, KNEE = CURVE | {"knee_cycles": 1e7}, CURVE | {"knee_cycles": 1e6, "b2": -0.05}


class Stepped:
    """A user's curve with an endurance limit, a large jump and a small one."""

    def life(self, sigma_ea):
        life = (sigma_ea / 2000) ** -8 * np.where(sigma_ea > 210, 0.2, 1) * np.where(sigma_ea > 130, 0.99, 1)
        return np.where(sigma_ea < 60, np.inf, life)


@pytest.fixture
def both(monkeypatch):
    def run(job, rows):
        monkeypatch.setattr(_tabulated, "_LEAST_PAIRS", 0)
        quick = fc.run(job(STRESS))
        monkeypatch.setattr(_tabulated, "_LEAST_PAIRS", sys.maxsize)
        rows = np.r_[quick.summary["location"]["index"], rows]
        return {name: own[rows] for name, own in quick.fields.items()}, fc.run(job(STRESS[rows])).fields

    return run


@pytest.mark.parametrize(
    ("criterion", "method"),
    [
        ("mises", {"sn_curve": LIMIT}),
        ("mises", {"sn_curve": Stepped(), "mean_stress": "gerber"}),
        ("mises", {"sn_curve": {"name": "eurocode3", "category": 160}}),
        ("sines", {"sn_curve": KNEE}),
        ("sines", {"sn_curve": Stepped(), "mean_stress": "swt"}),
        (
            "sines",
            {"sn_curve": LIMIT, "mean_stress": "fkm", "material": STEEL | {"group": "steel"}, "miner": "haibach"},
        ),
        ("sines", {"material": {"sigma_u": 500}}),
        ("crossland", {"sn_curve": KNEE}),
        ("papadopoulos", {}),
        ("papuga", {}),
        ("dang-van", {"sn_curve": LIMIT}),
        ("matake", {"sn_curve": Stepped()}),
    ],
)
def test_the_table_gives_each_points_own_life(both, criterion, method):
    quick, exact = both(lambda stress: channel_job([stress], SIGNAL, criterion, **method), np.r_[:4, 4:3000:4])
    assert quick["life"] == pytest.approx(exact["life"], rel=1e-3, abs=0)
    assert quick["sigma_ea"] == pytest.approx(exact["sigma_ea"], rel=1e-9)
    assert quick["life"][0] == pytest.approx(exact["life"].min(), rel=1e-10, abs=0)
    assert not np.array_equal(quick["life"], exact["life"])


@pytest.mark.filterwarnings("ignore::fatigue_core.FatigueWarning")
@pytest.mark.parametrize(("seed", "criterion"), [(32, "mises"), (43, "crossland")])
def test_nothing_hides_between_a_tables_nodes(monkeypatch, seed, criterion):
    """Beside a static failure, and where Crossland's stress peaks at no pressure because its factor is negative."""
    random = np.random.default_rng(seed)
    signal = noise(seed, 1, 2600) + random.choice([0, 1, -3])
    stress = random.normal(0, 1, (20000, 6)) * np.exp(random.uniform(1, random.uniform(3, 5), (20000, 1)))
    table = {"name": "table", "cycles": [1e3, 1e5, 1e6, 1e7, 1e8], "amplitudes": [700, 300, 200, 90, 90]}
    method = {"material": STEEL | {"tau_w": 220}, "sn_curve": KNEE | {"b2": -0.04} if criterion == "mises" else table}
    quick = fc.run(channel_job([stress], signal, criterion, **method)).fields["life"]
    monkeypatch.setattr(_tabulated, "_LEAST_PAIRS", sys.maxsize)
    exact = fc.run(channel_job([stress[:3000]], signal, criterion, **method)).fields["life"]
    assert quick[:3000] == pytest.approx(exact, rel=1e-3, abs=0)


def test_max_principal_gives_the_life_of_a_search_of_all_planes(both):
    quick, exact = both(lambda stress: channel_job([stress], SIGNAL, sn_curve=KNEE, skip=0), np.r_[:4, 4:3000:200])
    assert quick["life"] == pytest.approx(exact["life"], rel=1e-3, abs=0)


def test_safety_factors_come_from_the_table(both):
    def job(stress):
        job = channel_job([stress], SIGNAL, "sines", sn_curve=LIMIT)
        return job | {"load": job["load"] | {"target_life": 1000}}

    quick, exact = both(job, np.r_[:4, 4:3000:30])
    assert quick["safety_factor"] == pytest.approx(exact["safety_factor"], rel=1e-3)


@pytest.mark.parametrize("criterion", ["mises", "sines"])
def test_support_factors_are_tabulated_too(monkeypatch, criterion):
    made = []
    monkeypatch.setattr(_tabulated, "_LEAST_PAIRS", 0)
    monkeypatch.setattr(_tabulated, "Tabulated", type("Kept", (_tabulated.Tabulated,), {"details": keeping(made)}))
    fc.run(channel_job([STRESS], SIGNAL, criterion, sn_curve=LIMIT))
    cases, support = STRESS[:, None], np.random.default_rng(2).uniform(1, 1.3, len(STRESS))
    exact = made[0].plain.supported(cases[::5], support[::5])[1]
    assert made[0].supported(cases, support)[1][::5] == pytest.approx(exact, rel=1e-3, abs=0)


def keeping(made):
    def details(self, cases):
        made.append(self)
        return self.plain.details(cases)

    return details


def test_the_smallest_cycle_may_be_the_worst_where_tension_is_rewarded(both):
    stress = STRESS / 30 - np.linspace(50, 200, len(STRESS))[:, None] * [1, 1, 1, 0, 0, 0]
    signal, material = np.c_[SIGNAL + 4, 30], STEEL | {"tau_w": 200}
    quick, exact = both(
        lambda own: channel_job([stress[: len(own)]], signal, "crossland", material=material), np.r_[:40]
    )
    assert quick["sigma_ea"][1:] == pytest.approx(exact["sigma_ea"][:40], rel=1e-9)
    assert quick["life"][1:] == pytest.approx(exact["life"][:40], rel=1e-3)
