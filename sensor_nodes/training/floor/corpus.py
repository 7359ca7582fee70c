"""What the shipped `envelope` models learn from. One ensemble serves both floor detectors."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import cycle
from pathlib import Path

import numpy as np

from sensor_nodes.detectors.model import Credit, Model
from sensor_nodes.detectors.plugin import SIMULATED, Clip
from sensor_nodes.simulation.floor.rigs import AccelerometerRig, GeophoneRig
from sensor_nodes.simulation.rig import Rig, record
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import Stage, draw_room
from sensor_nodes.simulation.story import FALLS, Activity, Room
from sensor_nodes.stream import Recording
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.examples import Example
from sensor_nodes.training.floor.envelope import fit_ensemble, with_primer
from sensor_nodes.training.floor.sensors import TRAINERS
from sensor_nodes.training.floor_takes import (
    OTHERS,
    RigMaker,
    everyday_clip,
    faulty,
    simulated_clips,
)
from sensor_nodes.training.progress import progress

A = Activity
FALLS_CREDIT = Credit("daeschlein-falls (Däschlein, Hark and Walter, 2025)", "none stated")
SIMULATOR_CREDIT = Credit("Fall Detect's floor simulator", "MIT")
WALK_CREDITS = {
    name: Credit(f"{name} ({authors})", "none stated")
    for name, authors in (
        ("yang-footsteps", "Yang and Wang, 2018"),
        ("footprintid-subset", "Pan et al., 2017"),
        ("gaitkeepers", "Raymond, Woodcock, Hyman and Macintosh, 2024"),
        ("jxunn-walks", "jxunn and others, 2026"),
    )
}
_SENSORS = {"geophone": "geophone", "accelerometer": "mpu6050"}
_ROOMS = {"geophone": range(10_000, 13_000), "accelerometer": range(20_000, 23_000)}
"""Floors differ more than takes on one floor do, so each take has a floor of its own.
Benchmarks and tests use seeds from 1000 to 9999."""
_ACTIVITIES = (
    *(*FALLS, *FALLS, *FALLS, A.SLUMP, A.FALL_FROM_BED, A.FALL_FROM_BED, *OTHERS),
    *(A.JUMP, A.HEEL_DROP, A.STAMP, A.PET_JUMP, A.DROP_BAG) * 2,
    *(A.DROP_BAG, A.PET_JUMP, A.DROP_ONTO_BED, A.TOPPLE_CHAIR, A.STRUGGLE),
)
_WALKS = ("walk", "walk_shuffling", "walk_with_stick", "walk_limping", "walk_with_rollator")
_WALK_ROOMS = 200
_EVERYDAY_ROOMS = {"geophone": 800, "accelerometer": 400}
_CLOSE_ROOMS = {"geophone": range(15_000, 15_400), "accelerometer": range(25_000, 25_900)}
_CLOSE = (
    *(A.WASHING_MACHINE, A.DROP_PAN, A.PET_JUMP, A.FALL_FROM_BED) * 2,
    *(A.WASHING_MACHINE, A.DROP_BAG, A.DROP_ONTO_BED, A.SLUMP, A.SLIP),
)
"""Those nearest the line. A washing machine's drum knocks much as limbs do while it runs up."""
_LONGEST_S = 14.0


def real_falls(data_dir: Path, detector: str) -> list[Clip]:
    """The falls and daily events of `daeschlein-falls`, by that detector's sensor."""
    where = {"sensor": _SENSORS[detector]}
    return read_dataset(data_dir / "vibration" / "daeschlein-falls", where=where)


def real_walks(data_dir: Path, names: Sequence[str] = tuple(WALK_CREDITS)) -> list[Clip]:
    """Each has its set in the column `set`, and its set and walker in `walker`."""
    return [
        replace(clip, columns={**clip.columns, "set": name, "walker": walker})
        for name in names
        for clip in read_dataset(data_dir / "vibration" / name)
        for walker in [f"{name} {clip.columns['subject']}"]
    ]


def geophone_rig(room: Room, seed: int) -> Rig:
    return GeophoneRig(room, seed=seed)


def accelerometer_rig(room: Room, seed: int) -> Rig:
    """One to four sensors, from a seismic one at a high rate to a cheap one at a low rate."""
    rng = np.random.default_rng([seed, 5])
    stage = Stage(room, seed + 1)
    spots_m = [stage.spot() for _ in range(rng.choice((1, 1, 2)))]
    if rng.random() < 0.25:
        return AccelerometerRig(
            room,
            seed=seed,
            rate_hz=rng.choice((83.4, 100, 200)),
            sensor_xy_m=spots_m,
            bandwidth_hz=rng.uniform(20, 80),
            noise_ug_per_root_hz=rng.uniform(60, 250),
        )
    return AccelerometerRig(
        room,
        seed=seed,
        rate_hz=rng.choice((250, 500, 1000, 1000, 1200, 1200)),
        sensor_xy_m=spots_m if rng.random() < 0.55 else None,
        noise_ug_per_root_hz=2 * 40 ** rng.random(),
    )


_RIGS: dict[str, RigMaker] = {"geophone": geophone_rig, "accelerometer": accelerometer_rig}


def simulated(detector: str) -> Iterator[Clip]:
    make_rig, rooms = _RIGS[detector], _ROOMS[detector]
    for room, activity in zip(rooms, cycle(_ACTIVITIES)):
        [clip] = simulated_clips(make_rig, [room], [activity])
        if activity in (A.PICK_UP, A.STAND_UP):
            clip = faulty(clip, room // 7)
        varied = {"variations": "1"} if detector == "geophone" and room % 4 == 0 else {}
        yield replace(clip, load=partial(_begun, clip.load), columns={**clip.columns, **varied})
    for room, scenario in zip(range(rooms.stop, rooms.stop + _WALK_ROOMS), cycle(_WALKS)):
        load = partial(_walk, make_rig, scenario, draw_room(room))
        yield Clip(f"{scenario}-{room}", False, load, {"origin": SIMULATED})
    first = rooms.stop + _WALK_ROOMS
    for room in range(first, first + _EVERYDAY_ROOMS[detector]):
        yield everyday_clip(make_rig, room)
    for room, activity in zip(_CLOSE_ROOMS[detector], cycle(_CLOSE)):
        [clip] = simulated_clips(make_rig, [room], [activity])
        yield replace(clip, load=partial(_begun, clip.load))


def _begun(load: Callable[[], Recording]) -> Recording:
    take = load()
    return replace(take, samples=take.samples[: round(_LONGEST_S * take.info.rate_hz)])


def _walk(make_rig: RigMaker, scenario: str, room: Room) -> Recording:
    return record(make_rig(room, room.seed), tell(scenario, room, seed=0, lead_s=2, tail_s=2))


def crowded(takes: Sequence[Clip]) -> Iterator[Clip]:
    """Real takes with a real walk before them or real getting up after them.

    The acted falls all end in stillness, which a model must not come to rely on.
    """
    rng = np.random.default_rng(0)
    busy = [clip for clip in takes if clip.columns["activity"] in ("walk", "get_up_after_fall")]
    for clip in (clip for index, clip in enumerate(takes) if clip.is_fall or index % 4 == 0):
        other = busy[rng.integers(len(busy))]
        take, added = clip.load(), other.load().samples.astype(float)
        samples, added = take.samples - np.median(take.samples), added - np.median(added)
        peak, rate_hz = int(np.abs(samples).argmax()), take.info.rate_hz
        added *= min(1, rng.uniform(0.1, 0.5) * np.abs(samples).max() / np.abs(added).max())
        apart, length = round(rng.uniform(0.6, 1.5) * rate_hz), round(2.5 * rate_hz)
        if rng.random() < 0.3:
            before = samples[: max(0, peak - apart)]
            before += added[: len(before)]
        else:
            samples = np.concatenate(
                [samples, samples[: max(0, peak + apart + length - len(samples))]]
            )
            after = samples[peak + apart :][:length]
            after += added[-len(after) - 100 :][: len(after)]
        columns = {**clip.columns, "origin": SIMULATED, "impact_s": str(peak / rate_hz)}
        columns["mixed_with"] = other.columns["series"]
        mixed = partial(Recording, take.info, samples)
        yield Clip(f"{clip.name}+{other.name}", clip.is_fall, mixed, columns)


@dataclass(frozen=True, slots=True)
class Entry:
    """One clip of the corpus, as one detector hears it."""

    detector: str
    columns: Mapping[str, str]
    example: Example


@cache
def corpus(data_dir: Path) -> list[Entry]:
    entries = []
    for name, trainer in TRAINERS.items():
        takes = real_falls(data_dir, name)
        walks = [_as_walk(clip, name) for clip in real_walks(data_dir)]
        clips = [*takes, *crowded(takes), *walks, *simulated(name)]
        for clip in progress(clips, "Extracting", "clip"):
            entries.append(Entry(name, clip.columns, trainer.versions(clip)))
    return entries


def _as_walk(clip: Clip, detector: str) -> Clip:
    """Either detector hears every walk, and hears those of an accelerometer's set varied too."""
    varied = detector == "accelerometer" and clip.columns["set"] == "gaitkeepers"
    more = {"variations": str(int(varied)), "group": f"{clip.columns['walker']} {clip.name}"}
    return replace(clip, columns={**clip.columns, **more})


def fit_models(entries: Sequence[Entry]) -> dict[str, Model]:
    """By detector. Its own sensor's real falls and daily events set each one's probability."""
    fitted = fit_ensemble([entry.example for entry in entries], seed=0)
    credits = (FALLS_CREDIT, *WALK_CREDITS.values(), SIMULATOR_CREDIT)
    models = {}
    for name, trainer in TRAINERS.items():
        own = np.array([e.detector == name and "walker" not in e.columns for e in entries])
        made = [e.example for e in entries if e.detector == name and "surface" in e.columns]
        models[name] = replace(with_primer(trainer.model(fitted, own), made), trained_on=credits)
    return models


@cache
def shipped_models(data_dir: Path) -> dict[str, Model]:
    return fit_models(corpus(data_dir))
