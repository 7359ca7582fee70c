"""The geophone's models: from real falls, real walks and simulated rooms together."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from sensor_nodes.detectors.geophone import PLUGIN
from sensor_nodes.detectors.model import Credit, Model
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.simulation.floor.rigs import GeophoneRig
from sensor_nodes.simulation.rig import Rig
from sensor_nodes.simulation.story import FALLS, Activity, Room
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.fitting import train
from sensor_nodes.training.floor_takes import OTHERS, faulty, simulated_clips

WALK_SETS = ("yang-footsteps", "footprintid-subset")
ROOMS = {"envelope": range(60), "paper": range(12)}
"""The seeds of the simulated rooms. Benchmarks and tests use seeds from 1000."""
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
    return [*clips, *(faulty(clip, seed) for seed, clip in enumerate(still))]


def build(data_dir: Path) -> Iterator[Model]:
    real = [*real_falls(data_dir), *real_walks(data_dir)]
    for recipe in PLUGIN.recipes:
        model = train(PLUGIN, [*real, *simulated(recipe)], recipe=recipe, seed=0)
        yield replace(model, trained_on=_CREDITS)


def _rig(room: Room, seed: int) -> Rig:
    return GeophoneRig(room, seed=seed)
