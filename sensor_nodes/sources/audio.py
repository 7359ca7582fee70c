"""A sound card's inputs: a microphone, or geophones on a USB audio interface."""

import time
from collections.abc import Mapping
from typing import Any

import voluptuous as vol

from sensor_nodes.dsp.resample import Resampler
from sensor_nodes.errors import SourceError
from sensor_nodes.health import HEALTHY, Health, State, worst
from sensor_nodes.sources.capture.probe import LEAST_RATE_HZ
from sensor_nodes.sources.capture.process import Capture
from sensor_nodes.sources.plugin import Device, Memory, Source, SourcePlugin
from sensor_nodes.sources.proof import ProbeProcess, Prover
from sensor_nodes.sources.rules import distinct, number, whole
from sensor_nodes.sources.sound_devices import DRIVER, OwnDevices, called, microphones_and_speakers
from sensor_nodes.sources.timeline import Timeline
from sensor_nodes.stream import Block, Signal, StreamInfo

_TOO_SLOW = Health(
    State.DEGRADED,
    "unproven",
    f"The daily test needs a microphone at {LEAST_RATE_HZ} Hz or more. Leave `speaker` out.",
)


class AudioSource(Source):
    def __init__(self, options: Mapping[str, Any]) -> None:
        self._options = options
        self._device_hz: int = options["device_rate_hz"]
        self._rate_hz = min(options.get("rate_hz", self._device_hz), self._device_hz)
        self._capture: Capture | None = None
        self._devices = OwnDevices(microphone=options["device"], speaker=options["speaker"])
        self._prover: Prover | None = None
        if options["speaker"] and self._rate_hz >= LEAST_RATE_HZ:
            self._prover = Prover(self._rate_hz, self._play_probe)

    def use_memory(self, memory: Memory) -> None:
        self._devices.memory = memory

    def open(self) -> StreamInfo:
        self.close()
        device, inputs = self._options["device"], self._options["inputs"]
        request = {"device": device, "inputs": inputs, "rate_hz": self._device_hz}
        self._resampler = Resampler(from_hz=self._device_hz, to_hz=self._rate_hz)
        self._owed = 0.0
        self._timeline = Timeline(self._rate_hz)
        self._capture = Capture(DRIVER, request | {"bound": self._devices.bound()}, called(device))
        return StreamInfo(self._rate_hz, len(inputs), full_scale=1.0)

    def read(self, timeout_s: float) -> Block | None:
        if not self._capture:
            raise SourceError("The audio input is closed. Open it first.")
        if not (came := self._capture.read(timeout_s, len(self._options["inputs"]))):
            return None
        samples, facts = came
        self._devices.hear(facts)
        ratio = self._rate_hz / self._device_hz
        if facts["lost"] is not None:
            # What the resampler holds would smear the join, so it counts as lost too.
            self._resampler.reset()
            self._timeline.skip(max(0, round(self._owed + facts["lost"] * ratio)))
            self._owed = 0.0
        resampled = self._resampler(samples)
        self._owed += len(samples) * ratio - len(resampled)
        if not len(resampled):
            return None
        block = self._timeline.block(resampled)
        if self._prover and self._devices.microphone.health.state is State.FAILED:
            self._prover.interrupt()
        elif self._prover:
            self._prover.hear(block.samples[:, 0], gap=block.gap, now_s=time.monotonic())
        return block

    def close(self) -> None:
        capture, self._capture = self._capture, None
        self._devices.forget_facts()
        if self._prover:
            self._prover.interrupt()
        if capture:
            capture.close()

    def health(self) -> Health:
        unable = _TOO_SLOW if self._options["speaker"] else HEALTHY
        return worst(
            self._devices.microphone.health, self._prover.health if self._prover else unable
        )

    def proved_age_s(self) -> float | None:
        proved_s = self._prover.proved_s if self._prover else None
        return None if proved_s is None else time.monotonic() - proved_s

    def vouches(self) -> bool:
        return bool(self._prover and self._prover.vouches(time.monotonic()))

    def stirred(self) -> None:
        if self._prover:
            self._prover.stir()

    def _play_probe(self, seed: int) -> ProbeProcess:
        request = {
            "seed": seed,
            "speaker": self._options["speaker"],
            "most_level": self._options["probe_level"],
            "rate_hz": self._device_hz,
        }
        return ProbeProcess(request, self._devices)


def find_devices() -> list[Device]:
    microphones, _ = microphones_and_speakers()
    return [
        Device(f"{one.title}, inputs: {one.channels}", {"device": one.selector})
        for one in microphones
    ]


DEVICE_SETTING = vol.Optional(
    "device", default="", description="A name from `fall-node devices`. Empty: the default input."
)

PLUGIN = SourcePlugin(
    summary="A microphone, or floor sensors on a USB audio interface",
    schema=vol.Schema(
        {
            DEVICE_SETTING: str,
            vol.Optional(
                "inputs", default=[1], description="The inputs to record, counted from 1."
            ): distinct(whole(1, 64)),
            vol.Optional(
                "device_rate_hz", default=48_000, description="The rate that the device runs at."
            ): whole(8_000, 192_000),
            vol.Optional(
                "rate_hz", description="Decimate to this rate. 1200 suits floor sensors."
            ): whole(200, 192_000),
            vol.Optional(
                "speaker",
                default="",
                description="An output that tests the microphone daily, unheard. Empty: none.",
            ): str,
            vol.Optional(
                "probe_level",
                default=0.003,
                description="That test never exceeds this share of full scale. At most 0.03.",
            ): number(0.0001, 0.03),
        }
    ),
    create=AudioSource,
    signals=(
        Signal.FLOOR_VELOCITY,
        Signal.FLOOR_ACCELERATION,
        Signal.SOUND,
        Signal.VIBRATION_AND_SOUND,
    ),
    find_devices=find_devices,
)
