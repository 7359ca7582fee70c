"""Builds the shipped `sound` models. `sisfall_audio` is kept for testing, and never read here."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from sensor_nodes.detectors.model import Credit, Model
from sensor_nodes.detectors.plugin import SIMULATED, Clip, Trainer
from sensor_nodes.detectors.sound import PLUGIN
from sensor_nodes.simulation.sound.rigs import MicrophoneRig
from sensor_nodes.simulation.sound.takes import Take, takes, trial_room
from sensor_nodes.simulation.story import FALLS, Activity
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.fitting import trainer_of

CREDITS = (
    Credit("safe (Garcia and Huang, 2025)", "none stated"),
    Credit("esc50_home (Piczak, 2015)", "CC BY-NC 3.0"),
    Credit("this project's simulator", "MIT"),
)
_ROOMS, _MORE_ROOMS = range(7000, 7024), range(7200, 7360)
_CLOSE_CALLS = (
    *(*FALLS, Activity.FALL_FROM_BED, Activity.DROP_ONTO_BED, Activity.DROP_ONTO_BED),
    *(Activity.DROP_ONTO_SOFA, Activity.SIT_DOWN_HARD, Activity.CLOSE_DOOR),
    *(Activity.PET_JUMP, Activity.DROP_BAG),
)
EVERYDAY = tuple(activity for activity in Activity if activity not in FALLS)
PLAN = [(activity, False) for activity in (*FALLS, *FALLS, *EVERYDAY, Activity.TELEVISION)]


def real_clips(data_dir: Path) -> list[Clip]:
    return [
        clip for name in ("safe", "esc50_home") for clip in read_dataset(data_dir / "sound" / name)
    ]


def clip_of(take: Take, columns: Mapping[str, str]) -> Clip:
    facts = {"activity": take.activity.value, "fall_s": f"{take.impact_s:.2f}", **columns}
    facts |= {"distance_m": f"{take.distance_m:.1f}", "origin": SIMULATED}
    return Clip(f"simulated {take.activity}", take.activity in FALLS, lambda: take.recording, facts)


def simulated_clips(
    rooms: Iterable[int], plan: Sequence[tuple[Activity, bool]] = PLAN
) -> Iterator[Clip]:
    for room in map(trial_room, rooms):
        for take in takes(MicrophoneRig(room, seed=room.seed), room, plan):
            yield clip_of(take, {"surface": room.surface.value})


def training_clips(data_dir: Path) -> Iterator[Clip]:
    """The real ones first."""
    close_calls = simulated_clips(_MORE_ROOMS, [(activity, False) for activity in _CLOSE_CALLS])
    return chain(real_clips(data_dir), simulated_clips(_ROOMS), close_calls)


def extract_each(trainers: Sequence[Trainer], clips: Iterable[Clip]) -> list[tuple[Any, ...]]:
    """Each trainer's examples, in one pass, so that no simulated clip is kept or made twice."""
    return list(
        zip(*([trainer.extract(clip) for trainer in trainers] for clip in clips), strict=True)
    )


def build(data_dir: Path) -> Iterator[Model]:
    trainers = [trainer_of(PLUGIN, recipe, 0) for recipe in PLUGIN.recipes]
    for trainer, examples in zip(
        trainers, extract_each(trainers, training_clips(data_dir)), strict=True
    ):
        yield replace(trainer.fit(examples), trained_on=CREDITS)
