"""The geophone's models: from real falls, real walks and simulated rooms together."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle
from pathlib import Path

import numpy as np

from sensor_nodes.detectors.geophone import PLUGIN
from sensor_nodes.detectors.model import Credit, Model
from sensor_nodes.detectors.plugin import SIMULATED, Clip
from sensor_nodes.simulation.floor.rigs import GeophoneRig
from sensor_nodes.simulation.rig import Rig
from sensor_nodes.simulation.story import FALLS, Activity, Room
from sensor_nodes.stream import Recording
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.fitting import train
from sensor_nodes.training.floor_takes import OTHERS, faulty, simulated_clips

WALK_SETS = ("yang-footsteps", "footprintid-subset")
ROOMS = {"envelope": range(60), "paper": range(12)}
"""The seeds of the simulated rooms. Benchmarks and tests use seeds from 1000 to 9999."""
_MORE_ROOMS = range(10_000, 15_000)
_CLOSE = (
    *(Activity.DROP_ONTO_BED, Activity.TOPPLE_CHAIR, Activity.DROP_PAN, Activity.STRUGGLE) * 2,
    *(Activity.DROP_BOTTLE, Activity.SLAM_DOOR, Activity.DROP_ONTO_SOFA, Activity.SIT_DOWN_HARD),
    *(Activity.DROP_BOOK, Activity.PET_JUMP, Activity.PET_JUMP, Activity.PET_JUMP),
)
_HARD = (Activity.JUMP, Activity.HEEL_DROP, Activity.STAMP, Activity.PET_JUMP, Activity.DROP_BAG)
_CREDITS = (
    Credit("daeschlein-falls (Däschlein, Hark and Walter, 2025)", "none stated"),
    Credit("yang-footsteps (Yang and Wang, 2018)", "none stated"),
    Credit("footprintid-subset (Pan et al., 2017)", "none stated"),
    Credit("Fall Detect's floor simulator", "MIT"),
)


def real_falls(data_dir: Path) -> list[Clip]:
    return read_dataset(data_dir / "vibration" / "daeschlein-falls", where={"sensor": "geophone"})


def real_walks(data_dir: Path) -> list[Clip]:
    return [clip for name in WALK_SETS for clip in read_dataset(data_dir / "vibration" / name)]


def simulated(recipe: str) -> list[Clip]:
    rooms = ROOMS[recipe]
    clips = list(simulated_clips(_rig, rooms, (*FALLS, *FALLS, *FALLS, *OTHERS, *_HARD)))
    still = simulated_clips(_rig, rooms, [Activity.PICK_UP, Activity.STAND_UP] * 2)
    clips += [faulty(clip, seed) for seed, clip in enumerate(still)]
    return [*clips, *(_on_many_floors() if recipe == "envelope" else ())]


def _on_many_floors() -> Iterator[Clip]:
    """Floors differ more than takes on one floor do, so each of these has a floor of its own."""
    for room, activity in zip(_MORE_ROOMS, cycle((*FALLS, *FALLS, *_HARD, *_HARD, *_CLOSE))):
        for clip in simulated_clips(_rig, [room], [activity]):
            yield replace(clip, columns={**clip.columns, "variations": "0"})


def crowded(takes: Sequence[Clip]) -> Iterator[Clip]:
    """Real takes with a real walk before them or real getting up after them.

    The acted falls all end in stillness, which a model must not come to rely on.
    """
    rng = np.random.default_rng(0)
    busy = [clip for clip in takes if clip.columns["activity"] in ("walk", "get_up_after_fall")]
    for index in rng.permutation(len(takes))[: len(takes) // 2]:
        clip, other = takes[index], busy[rng.integers(len(busy))]
        take, added = clip.load(), other.load().samples.astype(float)
        samples = take.samples - np.median(take.samples)
        peak, rate_hz = int(np.abs(samples).argmax()), take.info.rate_hz
        added = added - np.median(added)
        added *= min(1, rng.uniform(0.1, 0.5) * np.abs(samples).max() / np.abs(added).max())
        apart = round(rng.uniform(0.6, 1.5) * rate_hz)
        if rng.random() < 0.3:
            before = samples[: max(0, peak - apart)]
            before += added[: len(before)]
        else:
            start = min(len(samples), peak + apart)
            samples = np.concatenate([samples[:start], added[: round(2.5 * rate_hz)]])
        columns = {**clip.columns, "origin": SIMULATED, "impact_s": str(peak / rate_hz)}
        mixed = partial(Recording, take.info, samples)
        yield Clip(f"{clip.name}+{other.name}", clip.is_fall, mixed, columns)


def build(data_dir: Path) -> Iterator[Model]:
    takes, walks = real_falls(data_dir), real_walks(data_dir)
    for recipe in PLUGIN.recipes:
        mixed = crowded(takes) if recipe == "envelope" else ()
        model = train(PLUGIN, [*takes, *walks, *mixed, *simulated(recipe)], recipe=recipe, seed=0)
        yield replace(model, trained_on=_CREDITS)


def _rig(room: Room, seed: int) -> Rig:
    return GeophoneRig(room, seed=seed)
