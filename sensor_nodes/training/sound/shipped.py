"""Builds the shipped `sound` models. The human falls are kept for testing, and never read here."""

import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import soundfile

from sensor_nodes.detectors.model import Credit, Model
from sensor_nodes.detectors.plugin import SIMULATED, Clip, Trainer
from sensor_nodes.detectors.sound import PLUGIN
from sensor_nodes.simulation.sound.rigs import MicrophoneRig
from sensor_nodes.simulation.sound.takes import Take, takes, trial_room
from sensor_nodes.simulation.story import FALLS, Activity
from sensor_nodes.stream import Recording
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.fitting import extract, trainer_of
from sensor_nodes.training.sound.radio import MUSIC, SPEECH, radio_clips

SETS = {
    "safe": Credit("safe (Garcia and Huang, 2025)", "none stated"),
    "esc50_home": Credit("esc50_home (Piczak, 2015)", "CC BY-NC 3.0"),
    "kitchen20": Credit("kitchen20 (Moreaux et al., 2019)", "not for commercial use"),
    "noise_of_life": Credit("noise_of_life (Sehili et al.)", "CC0, and other CC licences"),
    "bathnet": Credit("bathnet (Heng, 2025)", "none stated"),
}
PAPER_SETS = ("safe", "esc50_home")
_SIMULATOR = Credit("this project's simulator", "MIT")
PAPER_CREDITS = (*(SETS[name] for name in PAPER_SETS), _SIMULATOR)
_RADIO = (Credit(f"Debian's {each.name}", each.licence) for each in (*MUSIC, *SPEECH))
CREDITS = (*SETS.values(), *_RADIO, _SIMULATOR)
_OPUS_EVERY = 4
_ROOMS, _MORE_ROOMS = range(7000, 7024), range(7200, 7360)
_CLOSE_CALLS = (
    *(*FALLS, Activity.FALL_FROM_BED, Activity.DROP_ONTO_BED, Activity.DROP_ONTO_BED),
    *(Activity.DROP_ONTO_SOFA, Activity.SIT_DOWN_HARD, Activity.CLOSE_DOOR),
    *(Activity.PET_JUMP, Activity.DROP_BAG),
)
EVERYDAY = tuple(activity for activity in Activity if activity not in FALLS)
PLAN = [(activity, False) for activity in (*FALLS, *FALLS, *EVERYDAY, Activity.TELEVISION)]


def real_clips(data_dir: Path, names: Iterable[str]) -> list[Clip]:
    """Each with its `set`, and a `group` that no other set has."""
    return [
        replace(clip, columns={**clip.columns, "set": name, "group": group})
        for name in names
        for clip in read_dataset(data_dir / "sound" / name)
        for group in [f"{name} {clip.columns['group']}"]
    ]


def through_opus(recording: Recording) -> Recording:
    """At about 35 kbit/s."""
    coded, rate_hz = io.BytesIO(), round(recording.info.rate_hz)
    soundfile.write(coded, recording.samples, rate_hz, "OPUS", format="OGG", compression_level=0.88)
    coded.seek(0)
    return replace(recording, samples=soundfile.read(coded, dtype="float32", always_2d=True)[0])


def recorded_clips(data_dir: Path) -> list[Clip]:
    """Two sets of other sounds are in Opus, so some falls go through it too, or it would tell."""
    clips = real_clips(data_dir, SETS)
    coded = [
        replace(clip, load=partial(lambda plain: through_opus(plain.load()), clip))
        for clip in [clip for clip in clips if clip.is_fall][::_OPUS_EVERY]
    ]
    return [*clips, *coded, *radio_clips()]


def clip_of(take: Take, columns: Mapping[str, str]) -> Clip:
    facts = {"activity": take.activity.value, "fall_s": f"{take.impact_s:.2f}", **columns}
    facts |= {"distance_m": f"{take.distance_m:.1f}", "origin": SIMULATED}
    return Clip(f"simulated {take.activity}", take.activity in FALLS, lambda: take.recording, facts)


def simulated_clips(
    rooms: Iterable[int], plan: Sequence[tuple[Activity, bool]] = PLAN
) -> Iterator[Clip]:
    for room in map(trial_room, rooms):
        for take in takes(MicrophoneRig(room, seed=room.seed), room, plan):
            yield clip_of(take, {"surface": room.surface.value, "room": str(room.seed)})


def training_rooms() -> Iterator[Clip]:
    yield from simulated_clips(_ROOMS)
    yield from simulated_clips(_MORE_ROOMS, [(activity, False) for activity in _CLOSE_CALLS])


def extract_each(trainers: Sequence[Trainer], clips: Iterable[Clip]) -> list[tuple[Any, ...]]:
    """Each trainer's examples, in one pass, so that no simulated clip is kept or made twice."""
    return list(
        zip(*([trainer.extract(clip) for trainer in trainers] for clip in clips), strict=True)
    )


def build(data_dir: Path) -> Iterator[Model]:
    envelope, paper = trainers = [trainer_of(PLUGIN, name, 0) for name in ("envelope", "paper")]
    recorded = extract(envelope, recorded_clips(data_dir))
    scenes, segments = extract_each(trainers, training_rooms())
    yield replace(envelope.fit([*recorded, *scenes]), trained_on=CREDITS)
    recorded = extract(paper, real_clips(data_dir, PAPER_SETS))
    yield replace(paper.fit([*recorded, *segments]), trained_on=PAPER_CREDITS)
