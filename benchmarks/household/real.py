"""The real recordings that hold no fall, each through its detectors and a room of its own."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.household.answers import incidents
from benchmarks.household.hearing import BLOCK_S, Heard
from benchmarks.household.report import SPEAKER, table
from sensor_nodes.detectors.plugin import DETECTORS, DetectorPlugin
from sensor_nodes.stream import Recording
from sensor_nodes.training.dataset import dataset_name, read_dataset
from sensor_nodes.training.progress import progress

_RUNNING_S = 60.0
"""The room has known its sensors for this long when a recording begins."""


@dataclass(frozen=True, slots=True)
class RealSet:
    folder: str
    detectors: tuple[str, ...]
    where: dict[str, str] = field(default_factory=dict)


SETS = (
    RealSet("ultrasound/ultrasense", SPEAKER),
    RealSet("sound/safe", ("sound",)),
    RealSet("sound/esc50_home", ("sound",)),
    RealSet("sound/sisfall_audio", ("sound",)),
    RealSet("vibration/daeschlein-falls", ("geophone",), {"sensor": "geophone"}),
    RealSet("vibration/yang-footsteps", ("geophone",)),
    RealSet("vibration/footprintid-subset", ("geophone",)),
    RealSet("vibration/pan-ball-drops", ("geophone",)),
    RealSet("vibration/daeschlein-falls", ("accelerometer",), {"sensor": "mpu6050"}),
    RealSet("csi/espfi", ("wifi",)),
    RealSet("csi/moshiri", ("wifi",)),
    RealSet("csi/fition", ("wifi",), {"room": "room_a"}),
)


def report(data_dir: Path, detectors: Sequence[str]) -> str:
    head = ("Real", "Detectors", "Trained on it", "Clips", "Minutes", "`suspected`", "Alarms")
    return table(head, _rows(data_dir, [s for s in SETS if set(s.detectors) <= set(detectors)]))


def _rows(data_dir: Path, sets: Sequence[RealSet]) -> Iterator[Sequence[object]]:
    for real in sets:
        folder = data_dir / real.folder
        name, plugins = dataset_name(folder), [DETECTORS.load(d) for d in real.detectors]
        clips = read_dataset(folder, where={"label": "other", **real.where})
        raised, duration_s = [], 0.0
        for clip in progress(clips, name, "clip"):
            recording = clip.load()
            duration_s += recording.duration_s
            raised += incidents({plugin.name: _hear(plugin, recording) for plugin in plugins})
        trained = any(name in c.name for plugin in plugins for c in plugin.model().trained_on)
        yield (
            f"`{name}`",
            ", ".join(f"`{detector}`" for detector in real.detectors),
            "yes" if trained else "no",
            len(clips),
            f"{duration_s / 60:.0f}",
            len(raised),
            sum(incident.alarm_s is not None for incident in raised),
        )


def _hear(plugin: DetectorPlugin, recording: Recording) -> Heard:
    """Primed and flushed, because most clips are too short to learn the noise floor from."""
    detector = plugin.start(recording.info)
    detector.prime(recording)
    rate_hz = recording.info.rate_hz
    said = [
        (b.end_s(rate_hz), seen) for b in recording.blocks(BLOCK_S) for seen in detector.feed(b)
    ]
    said += [(recording.duration_s, seen) for seen in detector.flush()]
    return Heard(said, [(-_RUNNING_S, detector.health().state)])
