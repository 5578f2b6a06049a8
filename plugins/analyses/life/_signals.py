"""Reading the signals of a job's channels."""

import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fatigue_core import Channel, FatigueError
from fatigue_core.analysis import (
    BadKeyError,
    listing,
    remembered,
    sharing_files,
    shown,
    structure,
    under_key,
)
from fatigue_core.toolkit import FloatArray, checked_signal, choose, read_signals, warn


def scaled_signals(load: Any) -> FloatArray | None:
    return load.scale * read_channel_signals(load.channels) if load.channels else None


def read_channel_signals(channels: tuple[Channel, ...]) -> FloatArray:
    """(k, t), with each channel's scale applied."""
    rows = []
    with sharing_files():
        for number, channel in enumerate(channels):
            with under_key(f"load.channels.{number}.signal"):
                own = channel.signal
                rows.append(
                    remembered(("signal", number), partial(_from_file, own)) if isinstance(own, Mapping) else own
                )
    lengths = {number: len(row) for number, row in enumerate(rows) if np.ndim(row)}
    first, length = next(iter(lengths.items()), (0, 1))
    for number in (number for number, own in lengths.items() if own != length):
        raise BadKeyError(
            f"load.channels.{number}.signal",
            f"has {lengths[number]:,} samples, but that of channel {first} has {length:,}. All need the same instants;"
            " write a constant as one number, without brackets",
        )
    if not length:
        return np.zeros((len(rows), 1))
    return np.array([own.scale * np.broadcast_to(row, length) for own, row in zip(channels, rows, strict=True)])


def _from_file(given: Mapping[Any, Any]) -> FloatArray:
    return titled_signal(given)[1]


def titled_signal(given: Mapping[Any, Any]) -> tuple[str, FloatArray]:
    options = {str(key).casefold(): value for key, value in given.items()}
    if "path" not in options:
        raise BadKeyError("path", "missing; add this key")
    path, column = structure(options.pop("path"), Path), options.pop("column", None)
    signals = read_signals(path, **options)
    titles = list(signals)
    with under_key("column"):
        if column is None and len(titles) > 1:
            raise FatigueError(f"missing, and {path} has several: {listing(titles)}")
        if not isinstance(column, str) and column is not None:
            if type(column) is not int or not 1 <= column <= len(titles):
                raise FatigueError(f"expected a title, or a number from 1 to {len(titles)}; got {shown(column)}")
            column = titles[column - 1]
        # A title may be given without its unit.
        bare = [
            title
            for title in titles
            if title.replace("[", "(").partition("(")[0].strip().casefold() == str(column).casefold()
        ]
        title = titles[0] if column is None else bare[0] if len(bare) == 1 else choose("column", column, titles)
    values = signals[title]
    if re.match(r"(?:time|zeit|t|index|时间)\b", title, re.IGNORECASE) and (np.diff(values) > 0).all():
        warn(f"The column {title!r} of {path.name} was taken as a load, but it looks like the time.")
    try:
        return title, checked_signal(values)
    except FatigueError as error:
        raise FatigueError(f"{path}, {title}: {error}") from None


def described(channel: Channel, origin: dict[str, Any]) -> dict[str, Any]:
    """For the summary, which should not hold a whole signal."""
    signal = f"{len(channel.signal)} samples" if isinstance(channel.signal, np.ndarray) else channel.signal
    return {"source": origin, "signal": signal, "scale": channel.scale}
