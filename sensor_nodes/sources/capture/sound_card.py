"""The capture process for sound: lists devices, records with or without the tone, or probes."""

import time
from dataclasses import asdict, astuple, replace
from typing import Any

from sensor_nodes.errors import SourceError
from sensor_nodes.health import Health, State
from sensor_nodes.sources.capture import routes
from sensor_nodes.sources.capture.binding import Binding
from sensor_nodes.sources.capture.driver import BLOCK_S, Driver
from sensor_nodes.sources.capture.ends import End, Wanted
from sensor_nodes.sources.capture.probe import Probe
from sensor_nodes.sources.capture.tone import FADE_S, Tone
from sensor_nodes.stream import Samples, Vector

SPOILT_S = 0.5
"""How long after an underrun the break in the tone may still reach the microphone."""
SPEAKER_STALL_S = 4.0
SPEAKER_RETRY_S = 2.0


def _wanted(request: dict[str, Any], role: str, name: str, **more: Any) -> Wanted:
    bound = request["bound"].get(role)
    return Wanted(name, bound and Binding(**bound), request["rate_hz"], **more)


def _facts(end: End | None, health: Health) -> dict[str, Any]:
    """The fields of `sound_devices.EndFacts`."""
    binding = end and end.binding and asdict(end.binding)
    return {"health": astuple(health), "binding": binding, "rates_hz": end.rates_hz if end else {}}


class SoundCard(Driver):
    def __init__(self) -> None:
        super().__init__()
        self._tone: Tone | None = None
        self._probe: Probe | None = None
        self._speaker: End | None = None
        self._ends: dict[str, dict[str, Any]] = {}
        self._inputs: list[int] = []
        self._rate_hz = 0
        self._level = self._recorded_at = self._played_at = self._spoilt_until = 0.0

    def capture(self, request: dict[str, Any]) -> None:
        if not request:
            self.greet(**routes.listing())
        elif "seed" in request:
            self._send_probe(request)
        else:
            self._listen_to(request)

    def obey(self, command: dict[str, Any]) -> None:
        self._level = command["level"]

    def wind_down(self) -> None:
        if self._tone and self._tone.level and self._speaker:
            self._level = 0.0
            time.sleep(2 * FADE_S + self._speaker.latency_s)

    def _send_probe(self, request: dict[str, Any]) -> None:
        def play(rate_hz: int, frames: int, _underran: bool) -> Vector:
            self._probe = self._probe or Probe(request["seed"], rate_hz, request["most_level"])
            return self._probe.next(frames)

        wanted = _wanted(request, "speaker", request["speaker"], any_rate=True)
        speaker = routes.open_speaker(wanted, play)
        speaker.start()
        self.greet(speaker=_facts(speaker, speaker.check()))
        while True:
            time.sleep(2 * BLOCK_S)
            speaker.check()

    def _listen_to(self, request: dict[str, Any]) -> None:
        self._rate_hz = request["rate_hz"]
        self._inputs = [number - 1 for number in request["inputs"]]
        wanted = _wanted(request, "microphone", request["device"], inputs=tuple(self._inputs))
        microphone = routes.open_microphone(wanted, self._record)
        self._ends["microphone"] = _facts(microphone, microphone.check())
        speaker = None
        if "carrier_hz" in request:
            name = request["speaker"]
            beside = None if name else microphone
            speaker = _wanted(request, "speaker", name or request["device"], beside=beside)
            speaker = self._mind_speaker(speaker, request["carrier_hz"])
        self.greet()
        self._recorded_at = tried_at = time.monotonic()
        microphone.start()
        while True:
            time.sleep(2 * BLOCK_S)
            self._ends["microphone"] = _facts(microphone, microphone.check())
            if speaker and (self._speaker or time.monotonic() - tried_at > SPEAKER_RETRY_S):
                speaker = self._mind_speaker(speaker, request["carrier_hz"])
                tried_at = time.monotonic()

    def _mind_speaker(self, wanted: Wanted, carrier_hz: float) -> Wanted:
        """Opens it if need be. The microphone goes on without a speaker of the sound server."""
        try:
            if self._speaker is None:
                self._tone = Tone(carrier_hz, self._rate_hz)
                self._played_at = time.monotonic()
                self._speaker = routes.open_speaker(wanted, self._play)
                self._played_at = time.monotonic()
                self._speaker.start()
                wanted = replace(wanted, bound=self._speaker.binding)
            self._ends["speaker"] = _facts(self._speaker, self._speaker.check())
        except SourceError as error:
            # PortAudio finds a card that has come back only in a new process.
            if not routes.is_shared(wanted):
                raise
            self._speaker = self._tone = None
            self._ends["speaker"] = _facts(None, Health(State.FAILED, "device_error", str(error)))
        # Against the microphone, so that a pause of the whole computer blames nobody.
        if self._speaker and self._recorded_at - self._played_at > SPEAKER_STALL_S:
            raise SourceError("The speaker has stopped taking sound. Check its cable.")
        return wanted

    def _record(self, samples: Samples, lost: bool, made_up: bool) -> None:
        now, speaker, tone = time.monotonic(), self._speaker, self._tone
        if lost:
            self.drop(round((now - self._recorded_at) * self._rate_hz) - len(samples))
        self._recorded_at = now
        # After a pause this thread may wake before the speaker's has learnt of the underrun.
        if speaker and now - self._played_at > speaker.latency_s + BLOCK_S:
            self._spoilt_until = now + SPOILT_S
        if made_up or now < self._spoilt_until:
            self.drop(len(samples))
        else:
            level = tone.level if tone else 0.0
            self.send(samples[:, self._inputs], level=level, **self._ends)

    def _play(self, _rate_hz: int, frames: int, underran: bool) -> Vector:
        assert self._tone is not None
        self._played_at = time.monotonic()
        if underran:
            self._spoilt_until = self._played_at + SPOILT_S
        self._tone.wanted = self._level
        return self._tone.next(frames)


if __name__ == "__main__":
    SoundCard().main()
