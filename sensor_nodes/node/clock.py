"""The node's only clock. A Pi has no real-time clock, so wall time is never used."""

import secrets
import time
from functools import cache
from pathlib import Path

_CLOCK = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)


def now_s() -> float:
    """Seconds since the computer started, sleep included."""
    return time.clock_gettime(_CLOCK)


@cache
def clock_id() -> str:
    """Readings of `now_s` can be compared, across processes too, while this stays the same."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return secrets.token_hex(8)
