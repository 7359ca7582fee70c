"""The thread that runs one detector, and starts it afresh whenever it crashes."""

import logging
import math
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from sensor_nodes.detectors.plugin import Detector
from sensor_nodes.errors import InputError
from sensor_nodes.health import HEALTHY, Health, State, worst
from sensor_nodes.node.calibration import Calibrator
from sensor_nodes.node.clock import now_s
from sensor_nodes.node.intake import Intake
from sensor_nodes.node.kept_model import keep_model
from sensor_nodes.node.reader import STARTING, Delivery, Reader
from sensor_nodes.node.report import Moment
from sensor_nodes.node.settings import SensorSettings
from sensor_nodes.node.state import Problems
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.stream import StreamInfo

# A detector that crashes on every impact is fine in between, and must not look healthy:
# each crash shows for twice as long as the one before.
FIRST_CRASH_SHOWN_S = 30.0
LONGEST_CRASH_SHOWN_S = 24 * 3600.0
RESTART_PAUSE_S = 1.0

_CALIBRATING = Health(State.PAUSED, "calibrating", "The sensor is being calibrated.")
_LOGGER = logging.getLogger(__name__)

Publish = Callable[["Sensor", Observation, Moment], None]


class Sensor:
    def __init__(
        self,
        settings: SensorSettings,
        readers: Sequence[Reader],
        *,
        state_dir: Path,
        problems: Problems,
        publish: Publish,
    ) -> None:
        self.settings = settings
        self.readers = readers
        name = f"{settings.id}.{settings.plugin.name}"
        self.calibrator = Calibrator(
            settings.plugin.calibrate, state_dir / f"{name}.calibration.json", problems
        )
        self._model_health = keep_model(settings, state_dir)
        self.info: StreamInfo | None = None
        self.busy_since_s: float | None = None
        self._publish = publish
        self._intake = Intake(settings, readers)
        self._detector: Detector | None = None
        self._detector_health = STARTING
        self._latest: Delivery | None = None
        self._zero_s = 0.0
        self._stale = False
        self._crash = HEALTHY
        self._crashed_s = -math.inf
        self._crash_shown_s = 0.0
        self._observed_s = -math.inf
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name=f"sensor {name}", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Returns once what is pending has been decided and published."""
        self._stopping = True
        self._intake.close()
        self._thread.join(timeout=5)

    def restart_detector(self) -> None:
        self._stale = True

    def health(self) -> Health:
        signal = self._intake.health()
        if signal.state in (State.PAUSED, State.FAILED):
            return signal
        crash = self._crash if now_s() - self._crashed_s < self._crash_shown_s else HEALTHY
        calibration = _CALIBRATING if self.calibrator.active else HEALTHY
        return worst(signal, crash, self._detector_health, calibration, self._model_health)

    def quiet_s(self) -> float:
        """How long it has sensed nothing. An `impact` does not count: noise alone makes some."""
        return min(self._intake.quiet_s(), now_s() - self._observed_s)

    def proved_age_s(self) -> float | None:
        """How long ago a source last heard its own speaker."""
        ages_s = (reader.source.proved_age_s() for reader in self.readers)
        return min((age_s for age_s in ages_s if age_s is not None), default=None)

    def _run(self) -> None:
        while True:
            delivery = self._intake.take()
            self.busy_since_s = now_s()
            if delivery is None or delivery.first or self._stale:
                self._guarded(self._finish)
            if delivery is not None:
                self._latest = delivery
                self.calibrator.hear(delivery)
                self._guarded(self._feed)
            self.busy_since_s = None
            if delivery is None and self._stopping:
                return

    def _guarded(self, work: Callable[[], None]) -> None:
        try:
            work()
        except Exception as error:
            self._crashed(error)
            if self._detector is not None:
                self._guarded(self._finish)

    def _crashed(self, error: Exception) -> None:
        if isinstance(error, InputError):
            crash = Health(State.FAILED, "unsuitable_signal", str(error))
        else:
            detail = f"The detector crashed ({type(error).__name__}). The node's log says more."
            crash = Health(State.FAILED, "detector_crashed", detail)
        since_s = now_s() - self._crashed_s
        if since_s > self._crash_shown_s:
            trace = None if isinstance(error, InputError) else error
            _LOGGER.error("Sensor %s: %s", self.settings.id, crash.detail, exc_info=trace)
            longer_s = min(2 * self._crash_shown_s, LONGEST_CRASH_SHOWN_S)
            repeated = since_s < 2 * LONGEST_CRASH_SHOWN_S
            self._crash_shown_s = longer_s if repeated else FIRST_CRASH_SHOWN_S
        self._crash, self._crashed_s = crash, now_s()

    def _finish(self) -> None:
        detector, self._detector, self._stale = self._detector, None, False
        if detector is not None:
            self._report(detector.flush())

    def _feed(self) -> None:
        assert self._latest is not None
        block = self._latest.block
        if self._detector is None:
            if now_s() - self._crashed_s < RESTART_PAUSE_S:
                return
            self.info, self._zero_s = self._latest.info, block.start_s
            self._detector = self._start(self.info)
        if self._zero_s:
            times_s = None if block.times_s is None else block.times_s - self._zero_s
            block = replace(block, start_s=block.start_s - self._zero_s, times_s=times_s)
        self._report(self._detector.feed(block))
        self._detector_health = self._detector.health()
        if (values := self._detector.self_calibration()) is not None:
            self.calibrator.keep(self._latest.info, values)

    def _start(self, info: StreamInfo) -> Detector:
        settings = self.settings
        start = partial(settings.plugin.start, info, model=settings.model, options=settings.options)
        if not (calibration := self.calibrator.values(info)):
            return start()
        try:
            return start(calibration=calibration)
        except Exception:
            detector = start()
            self.calibrator.discard()
            return detector

    def _report(self, observations: Iterable[Observation]) -> None:
        latest = self._latest
        assert latest is not None
        for seen in observations:
            time_s = self._zero_s + seen.time_s
            clock_s = steady_s = latest.origin_s + time_s
            if not latest.live:
                clock_s = latest.arrived_s - (latest.block.end_s(latest.info.rate_hz) - time_s)
            for reader in self.readers:
                reader.source.stirred()
            if seen.kind is not Kind.IMPACT:
                self._observed_s = now_s()
            if seen.kind in (Kind.FALL, Kind.IMPACT) and self.calibrator.covers(clock_s):
                continue
            self._publish(self, _sendable(seen), Moment(clock_s, steady_s))


def _sendable(seen: Observation) -> Observation:
    """A number that JSON cannot carry must not cost the observation."""
    if not 0 <= seen.confidence <= 1:
        seen = replace(seen, confidence=0.0 if seen.confidence < 0 else 1.0)
    if seen.position_m is not None and not all(map(math.isfinite, seen.position_m)):
        seen = replace(seen, position_m=None)
    return seen
