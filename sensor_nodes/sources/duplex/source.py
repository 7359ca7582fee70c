"""Plays the tone, delivers what the microphone hears, and has the switch for the tone."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from sensor_nodes.errors import InputError, SourceError
from sensor_nodes.health import Health, State, worst
from sensor_nodes.sources.capture.process import Capture
from sensor_nodes.sources.duplex.causes import slow_link
from sensor_nodes.sources.duplex.idle import IdleSchedule
from sensor_nodes.sources.duplex.keeper import STARTING, ToneKeeper
from sensor_nodes.sources.plugin import Control, Memory, Source
from sensor_nodes.sources.sound_devices import DRIVER, OwnDevices, called
from sensor_nodes.sources.timeline import Timeline
from sensor_nodes.stream import Block, Signal, StreamInfo

TONE = "tone"
BUSY_S = 10.0
"""For this long after an observation, a fall may be under way."""


class DuplexSource(Source):
    def __init__(
        self,
        options: Mapping[str, Any],
        *,
        start: Callable[[str, Mapping[str, Any], str], Capture] = Capture,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._options, self._start, self._clock = options, start, clock
        self._rate_hz: int = options["device_rate_hz"]
        self._capture: Capture | None = None
        self._off_until: float | None = None
        self._proved_at: float | None = None
        device = options["device"]
        self._devices = OwnDevices(microphone=device, speaker=options["speaker"] or device)
        self._begin_stream()

    def use_memory(self, memory: Memory) -> None:
        self._devices.memory = memory

    def _begin_stream(self) -> None:
        self._timeline = Timeline(self._rate_hz)
        self._idle = IdleSchedule(after_s=self._options["idle_after_s"])
        self._keeper: ToneKeeper | None = None
        self._now_s = self._busy_until_s = self._told = 0.0

    def open(self) -> StreamInfo:
        self.close()
        self._begin_stream()
        device, carrier_hz = self._options["device"], self._options["carrier_hz"]
        request = {
            "device": device,
            "speaker": self._options["speaker"],
            "bound": self._devices.bound(),
            "inputs": [self._options["input"]],
            "rate_hz": self._rate_hz,
            "carrier_hz": carrier_hz,
        }
        self._capture = self._start(DRIVER, request, called(device))
        return StreamInfo(self._rate_hz, 1, full_scale=1.0, carrier_hz=carrier_hz)

    def read(self, timeout_s: float) -> Block | None:
        if not (capture := self._capture):
            raise SourceError("The audio device is closed. Open it first.")
        if not (came := capture.read(timeout_s, 1)):
            return None
        samples, facts = came
        self._devices.hear(facts)
        if facts["lost"] is not None:
            self._timeline.skip(facts["lost"])
        block = self._timeline.block(samples)
        self._now_s = block.end_s(self._rate_hz)
        if (level := self._next_level(block, facts["level"])) != self._told:
            capture.tell({"level": level})
            self._told = level
        return block

    def _next_level(self, block: Block, played: float) -> float:
        # A tone that rose while an end was muted or away would come back at its loudest.
        if self._is_off() or self._ends().state is State.FAILED:
            self._keeper = None
            return 0.0
        busy = self._now_s < self._busy_until_s
        keeper = self._keeper = self._keeper or ToneKeeper(
            self._rate_hz,
            self._options["carrier_hz"],
            max_level=self._options["max_level"],
            margin_db=self._options["margin_db"],
            idle_share=self._idle.low_share,
        )
        keeper.hear(block.samples[:, 0], played=played, gap=block.gap, busy=busy)
        if keeper.health().state is not State.FAILED:
            self._proved_at = self._clock()
        # A tone that is barely heard has no level to spare.
        if not self._options["idle"] or keeper.health().state is not State.OK:
            self._idle.hold(self._now_s)
        return keeper.level * self._idle.share(self._now_s)

    def close(self) -> None:
        capture, self._capture = self._capture, None
        self._devices.forget_facts()
        if capture:
            capture.close()

    def health(self) -> Health:
        if self._is_off():
            minutes = self._options["off_minutes"]
            detail = f"The tone is switched off. It comes back by itself after {minutes:g} minutes."
            return Health(State.PAUSED, "tone_off", detail)
        keeper, devices = self._keeper, self._devices
        hearing = keeper.health() if keeper else STARTING
        if hearing.state is State.FAILED and hearing is not STARTING:
            rates_hz = (devices.microphone.rates_hz, devices.speaker.rates_hz)
            hearing = slow_link(hearing, *rates_hz, self._options["carrier_hz"])
        return worst(self._ends(), hearing)

    def health_for(self, signal: Signal) -> Health:
        return self._devices.microphone.health if signal is Signal.SOUND else self.health()

    def proved_age_s(self) -> float | None:
        proved_at = self._proved_at
        return None if proved_at is None else self._clock() - proved_at

    def _ends(self) -> Health:
        return worst(self._devices.microphone.health, self._devices.speaker.health)

    def controls(self) -> Sequence[Control]:
        return (Control(TONE, "Ultrasound tone", on=not self._is_off()),)

    def control(self, control_id: str, on: bool | None) -> None:
        if control_id != TONE:
            super().control(control_id, on)
        if on is None:
            raise InputError("The tone is a switch. Turn it on or off.")
        self._off_until = None if on else self._clock() + 60 * self._options["off_minutes"]

    def stirred(self) -> None:
        self._idle.stir(self._now_s)
        self._busy_until_s = self._now_s + BUSY_S

    def _is_off(self) -> bool:
        off_until = self._off_until
        return off_until is not None and self._clock() < off_until
