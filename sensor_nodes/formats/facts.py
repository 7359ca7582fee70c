"""The facts that a recording carries beside its samples, and the limits on them."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from sensor_nodes.errors import InputError
from sensor_nodes.stream import Point, StreamInfo

FORMAT_VERSION = 1
MIN_RATE_HZ = 1.0
MAX_RATE_HZ = 768_000.0
MAX_CHANNELS = 4096
BLOCK_VALUES = 2**18
"""The most values that a reader holds at a time."""
NAMES = ("format_version", "rate_hz", "full_scale", "carrier_hz", "sensor_xy_m")


def facts_of(info: StreamInfo) -> dict[str, Any]:
    """Plain JSON values, for a file to carry."""
    known = asdict(info) | {"format_version": FORMAT_VERSION}
    return {name: np.asarray(known[name]).tolist() for name in NAMES if known[name] is not None}


def facts_in(comment: str) -> dict[str, Any]:
    """The facts in a file's comment, where that is ours."""
    try:
        facts = json.loads(comment)
    except (ValueError, RecursionError):
        return {}
    return facts if isinstance(facts, dict) and "format_version" in facts else {}


def info_from(facts: Mapping[str, Any], channels: int, path: Path) -> StreamInfo:
    """Check what a file says about itself."""
    numbers = {
        name: _positive(facts[name], name, path)
        for name in ("format_version", "rate_hz", "full_scale", "carrier_hz", "scale")
        if facts.get(name) is not None
    }
    if numbers.get("format_version", 1) > FORMAT_VERSION:
        raise InputError(f"{path} was made by a newer release. Upgrade fall-node.")
    if "rate_hz" not in numbers:
        raise InputError(
            f"{path} has no time column, so its sample rate is unknown. "
            "Pass --rate, for example --rate 1190, or set rate_hz."
        )
    if not MIN_RATE_HZ <= numbers["rate_hz"] <= MAX_RATE_HZ:
        raise InputError(
            f"{path} would have {numbers['rate_hz']:g} samples a second, outside the limits of "
            f"{MIN_RATE_HZ:g} to {MAX_RATE_HZ:,.0f}. Check its rate and the unit of its times."
        )
    if not 1 <= channels <= MAX_CHANNELS:
        raise InputError(
            f"{path} has {channels:,} channels, outside the limits of 1 to {MAX_CHANNELS:,}. "
            "Save it with one sample a row and one channel a column."
        )
    places = facts.get("sensor_xy_m")
    return StreamInfo(
        numbers["rate_hz"],
        channels,
        numbers.get("full_scale"),
        None if places is None else checked_places(places, channels, path),
        numbers.get("carrier_hz"),
    )


def checked_places(places: Any, channels: int, path: Path) -> tuple[Point, ...]:
    try:
        xy_m = np.asarray(places, dtype=float)
    except (TypeError, ValueError):
        xy_m = np.empty(0)
    if xy_m.shape != (channels, 2) or not np.isfinite(xy_m).all():
        raise InputError(
            f"The sensor places do not fit {path}. Give one x,y in metres for each channel: "
            f"it has {channels}."
        )
    return tuple((float(x_m), float(y_m)) for x_m, y_m in xy_m)


def parse_places(text: str) -> tuple[Point, ...]:
    """Places in metres, written like `0,0 3,0 3,4.8`."""
    try:
        pairs = (pair.split(",") for pair in text.replace(";", " ").replace(", ", ",").split())
        return tuple((float(x_m), float(y_m)) for x_m, y_m in pairs)
    except ValueError as error:
        raise InputError(
            f"{text!r} is not a list of sensor places. Write x,y in metres for each channel, "
            "such as '0,0 3,0 3,4.8'."
        ) from error


def _positive(value: Any, name: str, path: Path) -> float:
    try:
        number = float(np.asarray(value).item())
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not 0 < number < math.inf:
        raise InputError(f"The {name} for {path} is not one positive number. Correct it.")
    return number
