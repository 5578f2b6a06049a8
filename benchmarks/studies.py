"""Sampling, a coupled specimen, and two workers."""

import itertools
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import openturns as ot
from _timing import heading, paired_seconds, row
from lugs import ALLOY, FOLDER, LEMAITRE, SPECTRUM, mean_lug, sampled_lug

import fatigue_core as fc
from fatigue_core import fe

MARGINALS = {
    "sigma_u": ({"name": "normal", "mean": 435, "sd": 5}, ot.Normal(435, 5)),
    "sigma_w": ({"name": "weibull", "shape": 20, "scale": 138}, ot.WeibullMin(138, 20)),
    "S": ({"name": "lognormal", "mean": 142, "sd": 4}, ot.LogNormalMuSigma(142, 4).getDistribution()),
    "m": ({"name": "normal", "mean": 6.127, "sd": 0.288}, ot.Normal(6.127, 0.288)),
    "Dc": ({"name": "uniform", "low": 0.25, "high": 0.45}, ot.Uniform(0.25, 0.45)),
}


def sampling():
    distributions = {key: fc.create_model("distribution", own) for key, (own, _) in MARGINALS.items()}
    matrix = ot.CorrelationMatrix(5)
    matrix[2, 3] = 0.3484
    marginals = [own for _, own in MARGINALS.values()]
    joint = ot.JointDistribution(marginals, ot.NormalCopula(matrix))

    def hypercube():
        scores = ot.LHSExperiment(ot.Normal(5), 10**6).generate()
        return np.asarray(joint.getInverseIsoProbabilisticTransformation()(scores))

    heading("1e6 × 5 correlated samples", "ours (s)", "OpenTURNS (s)", "times faster")
    for method, title, peer in (
        ("lhs", "a hypercube and its Nataf transform", hypercube),
        ("lhs-cholesky", "the same", hypercube),
        ("monte-carlo", "`getSample`", lambda: np.asarray(joint.getSample(10**6))),
    ):
        sampler = fc.create_model("sampler", method)
        ours, theirs = paired_seconds(
            lambda own=sampler: own.draw(distributions, {("S", "m"): 0.3484}, 10**6, 1), peer, 3
        )
        row(f"`{method}`, against {title}", ours, theirs, theirs / ours)


def afresh(lug, jump):
    """The paper's scheme, written plainly: the model is assembled and factorised at every jump."""
    law, material = fc.create_model("damage", LEMAITRE), fc.Material(**ALLOY)
    period, (incubated, damage) = sum(own["cycles"] for own in SPECTRUM), np.zeros((2, len(lug.mesh.element_labels)))
    for done in itertools.count():
        effective = fe.solve(lug, stiffness=1 - damage).stress.stress / (1 - damage[:, None])
        cycles = [(own["cycles"] * jump / period, fc.Cycle(own["scale"] * effective, own["R"])) for own in SPECTRUM]
        waited = sum(count / law.incubation_cycles(cycle, material) for count, cycle in cycles) + 1e-300
        rate = sum(count * law.damage_rate(cycle, damage, material) for count, cycle in cycles) + 1e-300
        start = (1 - incubated).clip(0) / waited
        if (end := (start + (law.Dc - damage) / rate).min()) <= 1:
            return (done + end) * jump
        incubated, damage = incubated + waited, damage + rate * (1 - start).clip(0)


def coupled_specimen():
    lug = fe.read_model(FOLDER / "lug.inp")
    job = mean_lug(coupled=True) | {"source": {"model": lug}}
    life = fc.run(job).summary["life"]
    ours, theirs = paired_seconds(lambda: fc.run(job), lambda: afresh(lug, life / 50), 5)
    heading("One coupled lug", "life", "time (s)", "times faster")
    row("Assembled and factorised at each of 50 jumps", f"{afresh(lug, life / 50):,.0f}", theirs, "")
    row("Ours, with its first solve", f"{life:,.0f}", ours, theirs / ours)


def workers():
    heading("Coupled lugs", "one worker (s)", "two, with their start (s)", "times faster")
    for samples in (200, 1000):
        times = []
        for count in (1, 2, 2, 1):
            started = time.perf_counter()
            fc.run(sampled_lug(samples), workers=count)
            times.append(time.perf_counter() - started)
        one, two = min(times[::3]), min(times[1:3])
        row(f"{samples:,}", one, two, one / two)
    with ProcessPoolExecutor(2) as pool:
        alone, *together = [*pool.map(warm_seconds, [300]), *pool.map(warm_seconds, [300, 300])]
    row("The machine's limit: separate, warm studies of 300", 2 * alone, max(together), 2 * alone / max(together))


def warm_seconds(samples):
    fc.run(sampled_lug(2), workers=1)
    started = time.perf_counter()
    fc.run(sampled_lug(samples), workers=1)
    return time.perf_counter() - started


if __name__ == "__main__":
    sampling()
    coupled_specimen()
    workers()
