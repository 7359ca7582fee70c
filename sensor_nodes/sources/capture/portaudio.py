"""The capture process for sound cards: lists them, or records one and plays the tone.

Recording and playing are two streams. PortAudio 19.6's own duplex stream, through ALSA's
PulseAudio plugin, breaks the tone and delivers uninitialised samples without raising a flag.
"""

import time
from typing import Any

from sensor_nodes.errors import SourceError
from sensor_nodes.sources.capture.driver import BLOCK_S, Driver
from sensor_nodes.sources.capture.tone import FADE_S, Tone
from sensor_nodes.stream import Samples

LATENCY_S = 0.3
SPOILT_S = 0.5
"""How long after an underrun the break in the tone may still reach the microphone."""
SPEAKER_STALL_S = 4.0
VOICE_RATE_HZ = 16_000


class SoundCard(Driver):
    def __init__(self) -> None:
        super().__init__()
        self._tone: Tone | None = None
        self._inputs: list[int] = []
        self._rate_hz = 0
        self._recorded_at = self._played_at = self._spoilt_until = 0.0
        self._buffer_s = LATENCY_S

    def capture(self, request: dict[str, Any]) -> None:
        try:
            import sounddevice
        except OSError as error:
            raise SourceError(
                "PortAudio is not installed. Run: sudo apt install libportaudio2"
            ) from error
        if not request:
            self.greet(devices=list(sounddevice.query_devices()))
            return
        self._rate_hz = request["rate_hz"]
        self._inputs = [number - 1 for number in request["inputs"]]
        streams = [self._open(sounddevice, "input", request["device"], max(request["inputs"]))]
        if "carrier_hz" in request:
            self._tone = Tone(request["carrier_hz"], self._rate_hz)
            streams.append(self._open(sounddevice, "output", request["speaker"], 1))
            self._buffer_s = max(LATENCY_S, streams[-1].latency)
        self.greet()
        self._recorded_at = self._played_at = time.monotonic()
        for stream in reversed(streams):
            stream.start()
        while all(stream.active for stream in streams):
            time.sleep(2 * BLOCK_S)
            # Against the microphone, so that a pause of the whole computer blames nobody.
            if self._tone and self._recorded_at - self._played_at > SPEAKER_STALL_S:
                raise SourceError("The speaker has stopped taking sound. Check its cable.")
        raise SourceError(
            "The audio device has stopped. Check its cable, and that the sound server is running."
        )

    def obey(self, command: dict[str, Any]) -> None:
        if self._tone:
            self._tone.wanted = command["level"]

    def wind_down(self) -> None:
        if self._tone and self._tone.level:
            self._tone.wanted = 0.0
            time.sleep(2 * FADE_S + LATENCY_S)

    def _open(self, sounddevice: Any, kind: str, name: str, channels: int) -> Any:
        called = f"'{name}'" if name else "by default"
        try:
            device = sounddevice.query_devices(name or None, kind)
        except (ValueError, sounddevice.PortAudioError) as error:
            if "Multiple" in str(error):
                raise SourceError(
                    f"Several audio {kind}s match {called}. "
                    "Use a whole name from `fall-node devices`."
                ) from error
            raise SourceError(
                f"There is no audio {kind} {called}: it is unplugged, another program holds it, or "
                "the sound server is not running. `fall-node devices` lists what is there."
            ) from error
        if channels > (most := device[f"max_{kind}_channels"]):
            raise SourceError(
                f"'{device['name']}' has {most} {kind}s, so there is no {kind} {channels}. "
                "Correct the settings."
            )
        stream = sounddevice.InputStream if kind == "input" else sounddevice.OutputStream
        try:
            return stream(
                device=device["index"],
                channels=channels,
                samplerate=self._rate_hz,
                dtype="float32",
                blocksize=round(BLOCK_S * self._rate_hz),
                latency=LATENCY_S,
                callback=self._record if kind == "input" else self._play,
            )
        except sounddevice.PortAudioError as error:
            raise SourceError(self._refusal(device, error)) from error

    def _refusal(self, device: dict[str, Any], error: Exception) -> str:
        name, own_hz = device["name"], device["default_samplerate"]
        if "sample rate" not in str(error).lower():
            return (
                f"'{name}' cannot be opened ({error.args[0]}). Stop the program that holds it, "
                'or share it through the sound server with device = "pulse".'
            )
        if own_hz <= VOICE_RATE_HZ:
            return (
                f"'{name}' is a {own_hz / 1000:g} kHz device, made for speech. For ultrasound use "
                f"another one; for anything else set device_rate_hz = {own_hz:g}."
            )
        return f"'{name}' does not run at {self._rate_hz} Hz. Set device_rate_hz = {own_hz:g}."

    def _record(self, samples: Samples, frames: int, _times: Any, status: Any) -> None:
        now = time.monotonic()
        if status.input_overflow:
            self.drop(round((now - self._recorded_at) * self._rate_hz) - frames)
        self._recorded_at = now
        # After a pause this thread may wake before the speaker's has learnt of the underrun.
        if self._tone and now - self._played_at > self._buffer_s + BLOCK_S:
            self._spoilt_until = now + SPOILT_S
        if status.input_underflow or now < self._spoilt_until:
            self.drop(frames)
        else:
            self.send(samples[:, self._inputs], level=self._tone.level if self._tone else 0.0)

    def _play(self, samples: Samples, frames: int, _times: Any, status: Any) -> None:
        assert self._tone is not None
        self._played_at = time.monotonic()
        if status.output_underflow:
            self._spoilt_until = self._played_at + SPOILT_S
        samples[:, 0] = self._tone.next(frames)


if __name__ == "__main__":
    SoundCard().main()
