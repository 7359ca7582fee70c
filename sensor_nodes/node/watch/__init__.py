"""Judges a stream, live or from a file, by its samples: whether a fall could show in them."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from sensor_nodes.health import HEALTHY, Health, State, worst
from sensor_nodes.node.watch.ambience import ACCELERATION, AIR, FLOOR, Medium
from sensor_nodes.node.watch.channel import LONG_S, Channel, Fault
from sensor_nodes.node.watch.pace import RATE_WINDOW_S, Pace
from sensor_nodes.node.watch.waveform import Flaw
from sensor_nodes.stream import Block, Samples, Signal, StreamInfo

__all__ = ["LONG_S", "RATE_WINDOW_S", "SignalWatch", "heard_channels"]

LEAST_AUDIO_HZ = 8000
STIRS_ELSEWHERE = 20
"""So many seconds of life on a spare channel, and none on the chosen one, show a wrong choice."""

_WORDS = {
    Flaw.FLAT: ("is flat", "Check its cable, power and mute switch."),
    Flaw.STUCK: ("is stuck at the end of its range", "Check its wiring and its amplifier's power."),
    Flaw.CLIPPED: ("is clipped", "Lower the gain, or check its wiring."),
    Flaw.REPEATING: (
        "repeats the same samples over and over",
        "Unplug the device and plug it in again, and check that it is a real input.",
    ),
    Flaw.HISS: (
        "is hiss alone, with no sound of a room",
        "Clap near the microphone. If that changes nothing, check its cable, power and gain.",
    ),
    Flaw.DROWNED: (
        "is drowned out by something steady, such as a machine",
        "Falls can be missed until it stops. If nothing is running, check the wiring and the gain.",
    ),
}


def heard_channels(chosen: Sequence[int], options: Mapping[str, Any]) -> Sequence[int]:
    """Of the channels that it is given, a detector with a `channel` setting listens to that one."""
    index = options.get("channel")
    return [chosen[index]] if isinstance(index, int) and 0 <= index < len(chosen) else chosen


class SignalWatch:
    """`health` is replaced whole, so any thread may read it."""

    def __init__(
        self,
        info: StreamInfo,
        *,
        live: bool,
        packets: bool,
        signal: Signal | None = None,
        used: Sequence[int] | None = None,
        spare: Collection[int] = (),
    ) -> None:
        """`packets` (WiFi) arrive unevenly, and only their source can judge rate and level.

        The detector listens to the `used` channels, by default all, and no sensor to the `spare`.
        """
        self.info = info
        self._paced = live and not packets
        self._pace = Pace(info.rate_hz)
        self._packets = packets
        self._columns = list(range(info.channels) if used is None else used)
        self._waiting: list[Samples] = []
        self._waiting_count = 0
        self._measured = False
        self._began_s = math.inf
        masks = not packets and signal is not Signal.ECHO
        self._used = {
            number: Channel(info, _medium(info, signal, place), packets=packets, masks=masks)
            for place, number in enumerate([0] if packets else self._columns)
        }
        self._spare = {
            number: Channel(info, _medium(info, signal, 1), packets=False, masks=False)
            for number in (() if packets else spare)
        }
        # Ultrasound takes the channel in which its tone is strongest.
        self._needs_all = signal is not Signal.ECHO
        self.health = HEALTHY

    @property
    def quiet_s(self) -> int:
        """Of signal, since anything stood out of the noise of a used channel."""
        return min(channel.quiet_s for channel in self._used.values())

    @property
    def silent_s(self) -> int:
        """How many seconds were nothing but zeros."""
        return min(channel.silent_s for channel in self._used.values())

    def reopened(self) -> None:
        """The same device begins a new stream. What is known of its signal still holds."""
        self._pace = Pace(self.info.rate_hz)

    def feed(self, block: Block, arrived_s: float) -> None:
        self._pace.feed(block, arrived_s)
        self._began_s = min(self._began_s, arrived_s)
        self._waiting.append(block.samples)
        self._waiting_count += len(block.samples)
        size = max(2, round(self.info.rate_hz))
        if self._waiting_count < size:
            return
        samples = np.concatenate(self._waiting)
        whole = len(samples) - len(samples) % size
        self._waiting, self._waiting_count = [samples[whole:].copy()], len(samples) - whole
        for start in range(0, whole, size):
            self._measure(samples[start : start + size])
        pace = self._pace.judge(arrived_s) if self._paced else HEALTHY
        # A device that runs fast has not had its time yet, whatever its samples add up to.
        early = self._paced and arrived_s - self._began_s < LONG_S - 1
        self.health = worst(HEALTHY if early else self._judge(ended=False), pace)

    def conclude(self) -> Health:
        """The verdict on a recording that has ended, however short it was."""
        if not self._measured and self._waiting_count > 1:
            self._measure(np.concatenate(self._waiting))
        return self._judge(ended=True)

    def _measure(self, second: Samples) -> None:
        self._measured = True
        if self._packets:
            # Uneven weights, since a receiver may hold the streams' sum constant.
            streams = np.nan_to_num(second[:, self._columns], posinf=0, neginf=0)
            second = (streams * np.sqrt(1 + np.arange(streams.shape[1]))).sum(axis=1)[:, None]
        for number, channel in (self._used | self._spare).items():
            samples = second[:, number]
            channel.feed(np.ascontiguousarray(samples, np.result_type(samples, np.float32)))

    def _judge(self, *, ended: bool) -> Health:
        found = _faults(self._used, ended=ended)
        if misplaced := self._misplaced(found, ended=ended):
            return misplaced
        if not found or (len(found) < len(self._used) and not self._needs_all):
            return HEALTHY
        first = max(found, key=lambda number: found[number].state is State.FAILED)
        flaw = found[first].flaw
        what, fix = _WORDS[flaw]
        if flaw is Flaw.FLAT and not self._packets and (value := self._used[first].value):
            what = f"is flat, stuck at {value:.4g}"
        alike = [number for number, fault in found.items() if fault.flaw is flaw]
        who = "The signal" if len(alike) == len(self._used) else f"Channel {_listed(alike)}"
        # One sound channel is enough to find a fall.
        state = found[first].state if len(found) == len(self._used) else State.DEGRADED
        return Health(state, flaw.value, f"{who} {what}. {fix}")

    def _misplaced(self, found: Mapping[int, Fault], *, ended: bool) -> Health | None:
        if not self._spare or any(channel.ambience.twitched for channel in self._used.values()):
            return None
        flaws = {found[number].flaw if number in found else None for number in self._used}
        if flaws <= {Flaw.FLAT, Flaw.STUCK}:
            least_stirs = 0
        elif flaws <= {Flaw.FLAT, Flaw.STUCK, Flaw.HISS, None}:
            least_stirs = 1 if ended or None not in flaws else STIRS_ELSEWHERE
        else:
            return None
        faulty = _faults(self._spare, ended=ended)
        lively = [
            number
            for number, channel in self._spare.items()
            if number not in faulty and channel.ambience.stirs >= least_stirs
        ]
        if not lively:
            return None
        return Health(
            State.FAILED,
            "wrong_channel",
            f"Channel {_listed(self._used)} carries nothing, and channel {_listed(lively)} has a "
            "signal. Choose that channel, or move the plug. Channels count from 0.",
        )


def _faults(channels: Mapping[int, Channel], *, ended: bool) -> dict[int, Fault]:
    faults = ((n, each.overall_fault if ended else each.fault) for n, each in channels.items())
    return {number: fault for number, fault in faults if fault}


def _medium(info: StreamInfo, signal: Signal | None, place: int) -> Medium:
    if signal is Signal.VIBRATION_AND_SOUND:
        signal = Signal.SOUND if place else Signal.FLOOR_ACCELERATION
    if signal is Signal.FLOOR_ACCELERATION:
        return ACCELERATION
    audible = signal in (None, Signal.SOUND, Signal.ECHO)
    return AIR if audible and info.rate_hz >= LEAST_AUDIO_HZ else FLOOR


def _listed(numbers: Collection[int]) -> str:
    return ", ".join(map(str, numbers))
