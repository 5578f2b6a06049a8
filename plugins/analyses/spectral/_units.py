"""What a column's title, or the numbers themselves, say of units that would spoil a life without a trace."""

import math
import re
from typing import Any

import numpy as np

from fatigue_core import FatigueError
from fatigue_core.toolkit import FloatArray, warn

from ._psd import Psd

_NOT_HERTZ = {
    r"(?<![a-z])rad|omega|ω|circular|angular": "divide the frequencies by 2π, and multiply a density per rad/s by 2π",
    r"khz": "multiply the frequencies by 1,000, and divide a density per kHz by 1,000",
    r"rpm|cpm|/ ?min": "divide the frequencies by 60, and multiply a density per rpm by 60",
    r"(?<![a-z])(?:time|zeit|period)|^t\b": "if this is a record in time, give it as load.signal",
}
_NOT_POWER = {
    r"(?<![a-z])db": "turn decibels into reference·10^(dB/10)",
    r"√|sqrt|rt ?hz|root ?hz|hz ?(?:\^|\*\*) ?[({]?-?(?:0?[.,]5|1/2)": "square this amplitude density",
    r"(?:two|2|double)[-_ ]?sided": "double a two-sided density",
    r"(?:/|per)[ _(]*rad": "multiply a density per rad/s by 2π",
    r"(?:/|per)[ _(]*khz": "divide a density per kHz by 1,000",
}
_SQUARED = r"²|\^ ?2|\*\* ?2|[a-z)]2|sq"
_G = r"(?<![a-z/])g(?:n|'?s)?(?![a-z])"
_OTHER_ACCELERATION = r"(?<![a-z])(?:(?:[mc]?m|in|ft) ?[/_ ·] ?s|mg(?![a-z]))"
_OTHER_LOAD = r"(?<![a-z])(?:[kM]N|daN|kips?|lbf?|[pk]si|[kG]?Pa|bar|[µμu](?:ε|e|strain|m/m)|microstrain|m?V)(?![a-z])"
_MOTION = (
    r"(?<![a-z])(?:displ|veloc|weg\b|geschw|force|kraft)"
    r"|(?<![a-z/])(?:[mcµμu]?m|in|N)(?:²|\^ ?2|\*\* ?2|2)? ?(?:/ ?hz|[)\]]$)"
    r"|(?<![a-z])(?:[mc]?m|in) ?/ ?s(?:\)(?:²|\^ ?2|2) ?/ ?hz|[)\]]$)"
)
_FORCES = {
    rf"(?<![a-zA-Z])(?:{own})(?![a-z])": size
    for own, size in (("[kK]N", 1e3), ("MN", 1e6), ("daN", 10), ("kips?", 4448), ("lbf?", 4.448))
}
"""In N."""
_FIX = "then retitle the column"


def check_titles(frequency: str, density: str) -> None:
    for title, faults, wanted in ((frequency, _NOT_HERTZ, "Hz"), (density, _NOT_POWER, "one-sided load²/Hz")):
        for pattern, fix in faults.items():
            if re.search(pattern, title, re.I):
                raise FatigueError(f"the column {title!r} must be in {wanted}; {fix}, {_FIX}")
    unit = "".join(re.findall(r"[(\[].*[)\]]", density))
    if not unit and not re.search(r"[pa]sd|dens|dichte", density, re.I) and re.search(f"{_G}|hz", density, re.I):
        unit = density
    is_density = re.search(_SQUARED, unit, re.I) and re.search(r"hz|[·*. ]s\b", unit, re.I)
    has_unit = re.search(rf"{_G}|{_OTHER_ACCELERATION}|{_OTHER_LOAD}|hz|\b(?:N|Nm+|MPa|mm)\b|{_SQUARED}", unit, re.I)
    if not is_density and (has_unit or re.search(r"ampl|magnitude|\bfft|\bpeak", density, re.I)):
        warn(
            f"The column {density!r} was taken as a power density, in load²/Hz, but its title does not say so. From a"
            " spectrum of peak amplitudes A at steps of Δf, the density is A²/(2·Δf)."
        )


def check_load_unit(title: str, load: Any, scale: float) -> None:
    """A job that scales the load is taken to have seen to its unit."""
    unit = "".join(re.findall(r"[(\[].*[)\]]", title)) or title.replace("_", " ")
    if (
        getattr(load, "base", None) is not None
        and not re.search(rf"{_G}|acc", title, re.I)
        and re.search(_MOTION, title, re.I)
    ):
        raise FatigueError(
            f"the column {title!r} is no acceleration, as a base's load must be; turn it into g, {_FIX}. A density of"
            " velocity takes the factor (2πf)², and one of displacement (2πf)⁴"
        )
    newtons = next((size for pattern, size in _FORCES.items() if re.search(pattern, unit)), 0)
    if getattr(load, "force", None) is not None and 0 < abs(scale) < newtons / 2:
        raise FatigueError(
            f"the column {title!r} is not in N, as load.force must be; multiply load.scale by {newtons:g}"
        )
    if scale != 1:
        return
    other = re.search(f"{_OTHER_ACCELERATION}|{_OTHER_LOAD}", unit, re.I)
    if getattr(load, "base", None) is not None:
        if other:
            raise FatigueError(
                f"the column {title!r} is not in g, as a base's acceleration must be; set load.scale to its unit in g,"
                " such as 0.10197 for m/s²"
            )
    elif other or re.search(_G, unit, re.I):
        warn(
            f"The unit of the column {title!r} was not converted. The source's stresses must be those under one such"
            " unit of load; if they are not, set load.scale."
        )


def warn_of_radians(frequencies: FloatArray) -> None:
    hertz = frequencies[frequencies > 0] / (2 * math.pi)
    uneven = (np.abs(frequencies - frequencies.round()) > 1e-6).any()
    if len(hertz) > 1 and uneven and (np.abs(hertz - hertz.round()) < np.minimum(5e-4 * hertz, 0.01)).all():
        warn(
            "The PSD's frequencies are whole multiples of 2π, as if in rad/s, but were taken in Hz. If so, divide them"
            " by 2π, and multiply a density per rad/s by 2π."
        )


def check_level(psd: Psd, stated: float) -> None:
    """Against the rms that a specification states."""
    rms = math.sqrt(psd.moments()[0])
    if abs(rms / stated - 1) <= 0.02:
        return
    readings = {
        "the densities look two-sided, so double them": 2 * rms**2,
        "the densities look doubled once too often": rms**2 / 2,
        "the densities look to be per rad/s, so multiply them by 2π": 2 * math.pi * rms**2,
        "the frequencies look to be in rad/s, so divide them by 2π": rms**2 / (2 * math.pi),
        "the densities look like amplitudes, so square them": Psd(psd.frequencies, psd.values**2, psd.log).moments()[0],
    }
    if psd.values.min() > 0 and psd.frequencies[0] > 0:
        other = Psd(psd.frequencies, psd.values, not psd.log).moments()[0]
        readings = {f'set interpolation = "{"linear" if psd.log else "log"}"': other} | readings
    fits = (fix for fix, own in readings.items() if abs(math.sqrt(own) / stated - 1) <= 0.02)
    raise FatigueError(f"has an rms of {rms:.4g}, but load.rms is {stated:g}; {next(fits, 'check its rows and units')}")
