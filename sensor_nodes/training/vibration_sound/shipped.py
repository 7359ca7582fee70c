"""Builds the shipped `vibration-sound` models. Build `sound` first: they hold a copy of it."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from sensor_nodes.detectors.acoustics.front_end import LEAST_RATE_HZ
from sensor_nodes.detectors.model import Credit, Model
from sensor_nodes.detectors.plugin import DETECTORS, Clip, Drops
from sensor_nodes.detectors.vibration_sound.calibration import calibrate
from sensor_nodes.detectors.vibration_sound.front_end import MICROPHONE, VIBRATION
from sensor_nodes.errors import InputError
from sensor_nodes.simulation.sound.rigs import VibrationSoundRig
from sensor_nodes.simulation.sound.takes import PAPER_OTHERS, heel_drops, takes, trial_room
from sensor_nodes.simulation.story import FALLS, Activity
from sensor_nodes.stream import Recording, StreamInfo
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.sound import shipped as sound
from sensor_nodes.training.vibration_sound.envelope import EnvelopeTrainer
from sensor_nodes.training.vibration_sound.paper import PaperTrainer

TRAINING_ROOMS = range(7100, 7136)
PLAN = [
    *((activity, False) for activity in (*FALLS, *FALLS, *sound.EVERYDAY)),
    *((activity, True) for activity in (*FALLS[::2], *PAPER_OTHERS)),
]
WALK_SETS = {
    "yang-footsteps": Credit("yang-footsteps (Yang and Wang, 2018)", "none stated"),
    "footprintid-subset": Credit("footprintid-subset (Pan et al., 2017)", "none stated"),
    "gaitkeepers": Credit("gaitkeepers (Raymond et al., 2024)", "none stated"),
    "jxunn-walks": Credit("jxunn-walks (jxunn, 2026)", "none stated"),
}
_REAL_FLOOR = Credit("daeschlein-falls (Däschlein, Hark and Walter, 2025)", "none stated")


def simulated_clips(
    rooms: Iterable[int], plan: Sequence[tuple[Activity, bool]] = PLAN
) -> Iterator[Clip]:
    """With the calibration of each floor on which heel drops can be felt."""
    for room in map(trial_room, rooms):
        rig = VibrationSoundRig(room, seed=room.seed)
        try:
            calibration = json.dumps(calibrate([Drops(*heel_drops(rig, room))]).values)
        except InputError:
            calibration = ""
        for take in takes(rig, room, plan):
            yield sound.clip_of(
                take,
                {"surface": room.surface.value, "room": str(room.seed), "calibration": calibration},
            )


def on_channel(clips: Iterable[Clip], channel: int) -> list[Clip]:
    """One-channel clips as the detector would get them with its other channel dead."""
    return [replace(clip, load=partial(_widened, clip, channel)) for clip in clips]


def _widened(clip: Clip, channel: int) -> Recording:
    recording = clip.load()
    times = int(np.ceil(LEAST_RATE_HZ / recording.info.rate_hz))
    wave = recording.samples[:, 0] - recording.samples[:, 0].mean()
    samples = np.zeros((len(wave) * times, 2), np.float32)
    samples[:, channel] = resample_poly(wave, times, 1, window=("kaiser", 9.0))
    return Recording(StreamInfo(recording.info.rate_hz * times, 2), samples)


def real_floor_clips(data_dir: Path) -> list[Clip]:
    folder = data_dir / "vibration" / "daeschlein-falls"
    return on_channel(read_dataset(folder, where={"sensor": "mpu6050"}), VIBRATION)


def real_walks(data_dir: Path, name: str) -> list[Clip]:
    """A set is one group: its walkers share a floor and a sensor."""
    clips = on_channel(read_dataset(data_dir / "vibration" / name), VIBRATION)
    return [replace(clip, columns={**clip.columns, "group": name}) for clip in clips]


def build(data_dir: Path) -> Iterator[Model]:
    envelope, paper = EnvelopeTrainer(0), PaperTrainer(0)
    shapes, shocks = sound.extract_each([envelope, paper], simulated_clips(TRAINING_ROOMS))
    # The paper's features are absolute, so recordings of unknown gain cannot teach them.
    real = [
        *real_floor_clips(data_dir),
        *(clip for name in WALK_SETS for clip in real_walks(data_dir, name)),
        *on_channel(sound.real_clips(data_dir, sound.PAPER_SETS), MICROPHONE),
    ]
    shapes += tuple(envelope.extract(clip) for clip in real)
    microphone = DETECTORS.load("sound")
    model = envelope.fit(shapes, sound=microphone.model(recipe="envelope"))
    yield replace(model, trained_on=(_REAL_FLOOR, *WALK_SETS.values(), *sound.CREDITS))
    model = paper.fit(shocks, sound=microphone.model(recipe="paper"))
    yield replace(model, trained_on=sound.PAPER_CREDITS)
