"""Paris scatter from Virkler's odd-numbered panels against the even ones."""

import virkler
from _timing import heading, row
from helpers import DATA

import fatigue_core as fc

lengths, panels = virkler.measured(DATA)
ours, even = fc.run(virkler.job_from(lengths, panels[::2])).lives, panels[1::2, -1]
heading("Cycles from 9 to 49.8 mm", "predicted, 1,000 specimens", "measured, 34 panels", "error")
for title, predicted, measured in (("Mean", ours.mean(), even.mean()), ("sd", ours.std(ddof=1), even.std(ddof=1))):
    row(title, f"{predicted:,.0f}", f"{measured:,.0f}", f"{100 * (predicted / measured - 1):+.1f} %")
