"""Counts what a CSI receiver hears, and names the cause when that is too little."""

from collections import Counter
from dataclasses import dataclass, field

from sensor_nodes.health import HEALTHY, Health, State

ENOUGH_HZ = 45.0
"""A sender that is set to 50 packets a second loses a few."""
LEAST_HZ = 25.0
FULL_LINE_SHARE = 0.85
MANY_GAPS = 2


@dataclass(slots=True)
class Traffic:
    """What arrived in one stretch of time."""

    used: int = 0
    """Hundredths of a second with a usable packet: a burst of packets tells no more than one."""
    senders: Counter[str] = field(default_factory=Counter)
    damaged: int = 0
    received_bytes: int = 0
    followed: int = 0
    """Packets of the sender and the kind that are in use."""
    gaps: int = 0


@dataclass(frozen=True, slots=True)
class Advice:
    """What to tell the owner of one kind of receiver."""

    silent: str
    unreadable: str
    capacity_bytes_s: float | None = None


def judge(
    traffic: Traffic, seconds: float, *, sender: str | None, advice: Advice, ping: str
) -> Health:
    """`ping` says what to do about the ping when there is too little traffic."""
    rate_hz = traffic.used / seconds
    if rate_hz >= ENOUGH_HZ:
        if traffic.gaps < MANY_GAPS:
            return HEALTHY
        cause = "Packets keep stopping. Turn off the sender's power saving, or change the channel."
        return Health(State.DEGRADED, "gaps", cause)
    reason, cause = _cause(traffic, seconds, sender, advice, ping)
    return Health(
        State.DEGRADED if rate_hz >= LEAST_HZ else State.FAILED,
        reason,
        f"{rate_hz:.0f} usable packets a second, and 50 are needed. {cause}",
    )


def _cause(
    traffic: Traffic, seconds: float, sender: str | None, advice: Advice, ping: str
) -> tuple[str, str]:
    own, everyone = traffic.senders[sender or ""], traffic.senders.total()
    if not traffic.received_bytes:
        return "no_traffic", f"Nothing arrives. {advice.silent} {ping}"
    if not everyone or traffic.damaged > everyone / 3:
        return "unreadable", f"What arrives is not whole CSI packets. {advice.unreadable}"
    busiest, count = traffic.senders.most_common(1)[0]
    if busiest != sender and (not own or count >= ENOUGH_HZ * seconds):
        return "wrong_sender", (
            f"{sender} sends {own / seconds:.0f} and {busiest} sends {count / seconds:.0f}. "
            f"Check that {sender} is on, or set `sender` to the device across the room."
        )
    if traffic.followed >= ENOUGH_HZ * seconds:
        return "bursts", f"{sender} sends in bursts, and steady traffic is needed. {ping}"
    if own >= ENOUGH_HZ * seconds:
        return "mixed_frames", (
            f"{sender} keeps changing its frame type. Fix its WiFi mode and channel width."
        )
    capacity = advice.capacity_bytes_s
    if capacity and traffic.received_bytes > FULL_LINE_SHARE * capacity * seconds:
        return "serial_too_slow", "The serial line is full. Raise `baud`, in the firmware too."
    return "little_traffic", f"{sender} sends too little, or is too far away. {ping}"
