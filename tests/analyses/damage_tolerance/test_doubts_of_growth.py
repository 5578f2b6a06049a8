"""Lives that are right by the job, and too long for the part."""

import fatigue_core as fc


def warnings(load, KIc, C=1e-11):
    job = {"analysis": "damage-tolerance", "source": {"stress": [[100, 0, 0, 0, 0, 0]]}, "load": load}
    job |= {"material": {"KIc": KIc, "sigma_y": 900}, "crack": {"geometry": {"name": "centre", "a": 1, "width": 1e4}}}
    return " ".join(fc.run(job | {"method": {"growth": {"name": "paris", "C": C, "n": 3}}}).summary["warnings"])


def test_a_long_wait_for_the_peak_that_breaks_the_part():
    def blocks(cycles):
        return {"blocks": [{"scale": 3, "R": 0, "cycles": 1}, {"R": 0, "cycles": cycles}]}

    # By Paris's integral the crack is critical, at 4.33 mm, after 590,000 cycles; the peak comes after 840,000.
    assert "until that peak next comes" in warnings(blocks(280_000), 35)
    assert not warnings(blocks(10_000), 35)


def test_constants_in_other_units_are_found_for_a_brittle_metal_too():
    assert "too slow" in warnings({"R": 0}, 25, C=5.21e-13)
    assert not warnings({"R": 0}, 25)
