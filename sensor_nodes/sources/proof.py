"""Once a day, has a source's speaker play the probe, and listens for it. It has no clock."""

import secrets
import threading
from collections.abc import Callable, Mapping
from typing import Any, Protocol

import numpy as np

from sensor_nodes.errors import SourceError
from sensor_nodes.health import HEALTHY, Health, State
from sensor_nodes.sources.capture import probe
from sensor_nodes.sources.capture.process import START_S, Capture
from sensor_nodes.sources.sound_devices import DRIVER, OwnDevices
from sensor_nodes.stream import Vector

FIRST_S = 3.0
EVERY_S = 24 * 3600.0
DOUBTED_EVERY_S = 1800.0
RETRIES_S = (30.0, 120.0, 900.0)
"""The last is repeated."""
MISSES = 3
OVERDUE_S = 2 * EVERY_S
LOUDER = 2.0
"""A room this much louder than at the last proof may hide the probe, so a miss tells nothing."""
_ON_THE_WAY_S = 3.0

_UNHEARD = "The microphone does not hear the speaker's daily test"
_DEAF = Health(
    State.FAILED,
    "deaf",
    f"{_UNHEARD} any more, nor anything else. Check the microphone, that nothing covers it, and "
    "that the speaker is on.",
)
_UNPROVEN = Health(
    State.DEGRADED,
    "unproven",
    f"{_UNHEARD}. Turn the speaker on and up, or raise probe_level. An echo canceller removes "
    "the test: then leave `speaker` out.",
)


class Playing(Protocol):
    started: bool
    fault: str
    """Why the speaker does not play, once that is known."""

    def stop(self) -> None: ...


class ProbeProcess:
    """The probe has a process of its own, so that no fault of the speaker stops the microphone."""

    def __init__(self, request: Mapping[str, Any], devices: OwnDevices) -> None:
        self.started, self.fault = False, ""
        self._stopping = threading.Event()
        threading.Thread(target=self._run, args=(request, devices), daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    def _run(self, request: Mapping[str, Any], devices: OwnDevices) -> None:
        try:
            capture = Capture(DRIVER, {**request, "bound": devices.bound()}, "the speaker")
        except SourceError as error:
            self.fault = str(error)
            return
        try:
            devices.hear(capture.greeting)
            if devices.speaker.health.state is State.FAILED:
                self.fault = devices.speaker.health.detail
            self.started = True
            while not self._stopping.wait(0.2):
                capture.check()
        except SourceError as error:
            self.fault = str(error)
        finally:
            capture.close()


class Prover:
    def __init__(self, rate_hz: int, play: Callable[[int], Playing]) -> None:
        """`play` starts the probe of a seed."""
        self.health = HEALTHY
        self.proved_s: float | None = None
        self._rate_hz, self._play = rate_hz, play
        self._playing: Playing | None = None
        self._due_s: float | None = None
        self._proved_in = np.inf
        self._seed = self._misses = 0
        self._began_s = self._ends_s = 0.0
        self._stirred = False
        self._held: Vector = np.empty(0)
        self._levels: list[float] = []

    def stir(self) -> None:
        """The detector has heard something, so the microphone is not deaf."""
        self._stirred = True

    def vouches(self, now_s: float) -> bool:
        """A still room can sound like a dead microphone. While it does, the test comes sooner."""
        if self.proved_s is None or (due_s := self._due_s) is None or self._misses:
            return False
        self._due_s = min(due_s, self._began_s + DOUBTED_EVERY_S)
        return now_s - self.proved_s < 2 * DOUBTED_EVERY_S

    def interrupt(self) -> None:
        """The device has closed, or is muted. It proves itself anew when it is back."""
        self._stop()
        self._due_s = None

    def hear(self, samples: Vector, *, gap: bool, now_s: float) -> None:
        if self.health is _DEAF and self._stirred:
            self.health, self._due_s = _UNPROVEN, now_s
        if self._due_s is None:
            self._due_s = now_s + FIRST_S
        if self._playing:
            self._listen(self._playing, samples, gap, now_s)
        elif now_s >= self._due_s:
            self._seed, self._levels, self._held = secrets.randbits(63), [], np.empty(0)
            self._began_s, self._ends_s = now_s, now_s + START_S + probe.DURATION_S
            self._playing = self._play(self._seed)

    def _listen(self, playing: Playing, samples: Vector, gap: bool, now_s: float) -> None:
        if playing.started:
            self._ends_s = min(self._ends_s, now_s + probe.DURATION_S + _ON_THE_WAY_S)
        self._held = samples if gap else np.concatenate([self._held, samples])
        while len(self._held) >= self._rate_hz:
            second, self._held = self._held[: self._rate_hz], self._held[self._rate_hz :]
            self._levels.append(probe.band_level(second))
            if probe.match(second, self._seed) >= probe.MATCH:
                self._stop()
                self.health, self.proved_s, self._misses = HEALTHY, now_s, 0
                self._due_s, self._proved_in = now_s + EVERY_S, self._levels[-1]
                return
        if playing.fault or now_s >= self._ends_s:
            self._stop()
            self._missed(playing.fault, now_s)

    def _missed(self, fault: str, now_s: float) -> None:
        overdue = self.proved_s is not None and now_s - self.proved_s > OVERDUE_S
        # Only the last steps are loud enough to be sure of.
        loud = max(self._levels[-2 * probe.STEP_S :], default=np.inf) > LOUDER * self._proved_in
        if not fault and loud:
            self._due_s = now_s + RETRIES_S[-1]
            if overdue and self.health is HEALTHY:
                self.health = _UNPROVEN
            return
        if not self._misses:
            self._stirred = False
        self._due_s = now_s + RETRIES_S[min(self._misses, len(RETRIES_S) - 1)]
        self._misses += 1
        if self._misses < MISSES:
            return
        if fault:
            self.health = Health(State.DEGRADED, "unproven", f"The daily test cannot play. {fault}")
        else:
            self.health = _UNPROVEN if self._stirred or self.proved_s is None else _DEAF

    def _stop(self) -> None:
        playing, self._playing = self._playing, None
        if playing:
            playing.stop()
