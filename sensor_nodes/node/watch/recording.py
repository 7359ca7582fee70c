"""The same watch over a recording, which has an end and may be short."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sensor_nodes.health import Health, State
from sensor_nodes.node.watch import LONG_S, SignalWatch, heard_channels
from sensor_nodes.stream import Block, Signal, StreamInfo


@dataclass(slots=True)
class Trouble:
    health: Health
    span_s: tuple[float, float] | None
    """From its first sign to its last. None for the recording as a whole."""


class RecordingWatch:
    def __init__(
        self,
        info: StreamInfo,
        signal: Signal,
        options: Mapping[str, Any],
        channels: Sequence[int] | None = None,
    ) -> None:
        """`channels` are given to a detector with these `options`; by default all."""
        used = heard_channels(channels or range(info.channels), options)
        self.watch = SignalWatch(
            info,
            live=False,
            packets=signal is Signal.CSI,
            signal=signal,
            used=used,
            spare=set(range(info.channels)) - set(used),
        )
        self._troubles: dict[tuple[State, str], Trouble] = {}

    def feed(self, block: Block) -> None:
        self.watch.feed(block, 0.0)
        if (health := self.watch.health).state is not State.OK:
            end_s = block.end_s(self.watch.info.rate_hz)
            known = self._troubles.get(key := (health.state, health.reason))
            from_s = known.span_s[0] if known and known.span_s else max(0.0, end_s - LONG_S)
            self._troubles[key] = Trouble(health, (from_s, end_s))

    def conclude(self) -> list[Trouble]:
        """Each kind of trouble once."""
        overall = self.watch.conclude()
        if overall.reason == "wrong_channel":
            return [Trouble(overall, None)]
        if overall.state is not State.OK:
            self._troubles.setdefault((overall.state, overall.reason), Trouble(overall, None))
        failed = {reason for state, reason in self._troubles if state is State.FAILED}
        return [
            trouble
            for (state, reason), trouble in self._troubles.items()
            if state is State.FAILED or reason not in failed
        ]
