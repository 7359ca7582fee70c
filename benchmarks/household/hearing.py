"""The costly stage: plays a room's scenes to one kind of hardware, and keeps what was heard."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.household.habits import BLOCKED_DB
from benchmarks.household.scenes import LEAD_S, VACUUM_S, Flat, Scene, draw_scenes
from benchmarks.scoreboard.cache import ROOT, fingerprint
from sensor_nodes.detectors.plugin import DETECTORS
from sensor_nodes.errors import InputError
from sensor_nodes.formats.atomic import write_atomically
from sensor_nodes.simulation.echo.acoustics import draw_acoustics
from sensor_nodes.simulation.echo.disturbances import knocks
from sensor_nodes.simulation.echo.rig import EchoRig
from sensor_nodes.simulation.floor.rigs import GeophoneRig
from sensor_nodes.simulation.motion.scene import tracks
from sensor_nodes.simulation.motion.track import RATE_HZ, Track
from sensor_nodes.simulation.sound.rigs import MicrophoneRig
from sensor_nodes.simulation.story import Room, Story
from sensor_nodes.stream import Block, Point, Recording, Samples
from sensor_nodes.training.floor_takes import heel_drops

FOLDER = ROOT / ".cache" / "household"
BLOCK_S = 1.0
SETTLING_S = 10.0
HARDWARE = {"speaker": ("ultrasound", "sound"), "geophones": ("geophone",)}
"""The detectors that each kind of hardware feeds."""


class Said(NamedTuple):
    """An observation. Times count from the scene's first movement."""

    detector: str
    kind: str
    at_s: float
    confidence: float
    position_m: Point | None
    uncertain: bool


Take = list[tuple[float, list[Said]]]
"""What was said of one scene, in batches, each with the time at which it was said."""


class _Speaker:
    """One microphone, which hears the tone's echoes and the room's ordinary sound."""

    def __init__(self, room: Room, *, blocked: bool) -> None:
        acoustics = replace(draw_acoustics(room), blocked_db=BLOCKED_DB * blocked)
        self._room, self._echo = room, EchoRig(room, seed=room.seed, acoustics=acoustics)
        self.info = self._echo.info
        x_m, y_m, height_m = acoustics.device_m
        self._microphone = MicrophoneRig(
            room, seed=room.seed, rate_hz=self.info.rate_hz, at_m=(x_m, y_m), height_m=height_m
        )
        self.calibration: Mapping[str, Any] = {}

    def play(self, scene: Scene) -> Samples:
        story = scene.story
        moving = [_disc(self._room)] if scene.kind == "vacuum" else tracks(story)
        echo = self._echo.render(moving, story.duration_s, sound=knocks(story))
        return np.clip(echo + self._microphone.play(story), -1, 1)


class _Geophones:
    """Three, calibrated before any rug is pushed under one of them."""

    def __init__(self, room: Room, *, blocked: bool) -> None:
        self._rig = GeophoneRig(room, seed=room.seed)
        self.info = self._rig.info
        self._gains = np.array([1, 1, 10 ** (-BLOCKED_DB * blocked / 20)], np.float32)
        calibrate = DETECTORS.load("geophone").calibrate
        assert calibrate is not None
        self.calibration: Mapping[str, Any]
        try:
            self.calibration = calibrate(heel_drops(self._rig, room, seed=0)).values
        except InputError:
            self.calibration = {}

    def play(self, scene: Scene) -> Samples:
        return self._rig.play(scene.story) * self._gains


def _disc(room: Room) -> Track:
    """A robot vacuum: 34 cm across, at 0.3 m/s, turning at the walls."""
    rng, times_s = np.random.default_rng([room.seed, 42]), np.arange(0, VACUUM_S, 1 / RATE_HZ)
    span_m, heading = np.array(room.size_m) - 0.6, rng.uniform(0, 2 * np.pi)
    way_m = rng.uniform(0, span_m) + 0.3 * np.outer(times_s, [np.cos(heading), np.sin(heading)])
    middle_m = np.c_[0.3 + span_m - np.abs(way_m % (2 * span_m) - span_m), 0 * times_s]
    points_m = rng.uniform([-0.17, -0.17, 0.02], [0.17, 0.17, 0.09], (5, 3))
    return Track(LEAD_S, RATE_HZ, middle_m[:, None] + points_m, np.full(5, 0.006))


def hear(room: Room, scenes: Sequence[Scene], hardware: str, *, blocked: bool) -> list[Take]:
    """One unbroken stream to each detector, unprimed, as on a node."""
    rig = (_Speaker if hardware == "speaker" else _Geophones)(room, blocked=blocked)
    detectors = {
        name: DETECTORS.load(name).start(rig.info, calibration=rig.calibration)
        for name in HARDWARE[hardware]
    }
    quiet = Scene("quiet", Story(SETTLING_S))
    starts_s: list[float] = []
    heard: list[dict[float, list[Said]]] = []
    count, rate_hz = 0, rig.info.rate_hz
    for scene in (quiet, *scenes, quiet):
        starts_s.append(count / rate_hz)
        heard.append({})
        for piece in Recording(rig.info, rig.play(scene)).blocks(BLOCK_S):
            block = Block(piece.samples, count / rate_hz)
            count += len(piece.samples)
            for name, detector in detectors.items():
                for seen in detector.feed(block):
                    # A late word belongs to the scene that it is about.
                    index = max(0, int(np.searchsorted(starts_s, seen.time_s)) - 1)
                    zero_s = starts_s[index] + LEAD_S
                    place_m = seen.position_m and tuple(map(float, seen.position_m))
                    facts = (float(seen.time_s - zero_s), float(seen.confidence), place_m)
                    heard[index].setdefault(count / rate_hz - zero_s, []).append(
                        _said([name, seen.kind.value, *facts, bool(seen.uncertain)])
                    )
    return [list(batches.items()) for batches in heard[1:-1]]


def _said(fields: list[Any]) -> Said:
    said = Said(*fields)
    return said._replace(position_m=said.position_m and (said.position_m[0], said.position_m[1]))


@cache
def _mark(hardware: str) -> str:
    """Of the models, and of the code that makes the signal and hears it."""
    plugins = map(DETECTORS.load, HARDWARE[hardware])
    models = [p.models / f"{p.recipe(None)}.npz" for p in plugins if p.models]
    marks = [fingerprint(f"sensor_nodes.detectors.{name}", models) for name in HARDWARE[hardware]]
    return "-".join((*marks, fingerprint(__name__, [])))


def takes(
    flat: Flat, name: str, hardware: str, folder: Path, *, stale: bool = False
) -> list[tuple[Scene, Take]]:
    """A room's scenes as they were heard. With `stale`, other models may have heard them."""
    scenes, path = draw_scenes(flat, name), folder / f"{flat.seed}-{name}-{hardware}.json"
    kept = json.loads(path.read_bytes()) if path.exists() else {}
    if len(kept.get("takes", ())) != len(scenes) or not (stale or kept["mark"] == _mark(hardware)):
        heard = hear(flat.rooms[name], scenes, hardware, blocked=name == flat.blocked)
        kept = {"mark": _mark(hardware), "takes": heard}
        folder.mkdir(parents=True, exist_ok=True)
        write_atomically(path, json.dumps(kept).encode())
    return [
        (scene, [(now_s, list(map(_said, batch))) for now_s, batch in take])
        for scene, take in zip(scenes, kept["takes"], strict=True)
    ]
