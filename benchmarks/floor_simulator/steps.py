"""The strongest step of real and simulated walks, at a full sample rate."""

import numpy as np

from benchmarks import DATA_DIR
from sensor_nodes.simulation.floor.rigs import GeophoneRig
from sensor_nodes.simulation.rig import record
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import draw_room
from sensor_nodes.simulation.story import Surface
from sensor_nodes.stream import Recording, Vector
from sensor_nodes.training.dataset import read_dataset

Steps = dict[str, list[tuple[Vector, float]]]
"""By source: each step's samples and their rate."""


def gather() -> Steps:
    walks = {
        f"real: {name}": [clip.load() for clip in read_dataset(DATA_DIR / "vibration" / name)]
        for name in ("yang-footsteps", "footprintid-subset")
    }
    for surface in (Surface.TIMBER, Surface.CONCRETE):
        rooms = [draw_room(seed, surface=surface) for seed in range(30)]
        walks[f"simulated: {surface}"] = [
            record(GeophoneRig(room, seed=0), tell("walk", room, seed=0)) for room in rooms
        ]
    return {name: [_strongest(walk) for walk in found] for name, found in walks.items()}


def _strongest(walk: Recording) -> tuple[Vector, float]:
    samples, rate_hz = walk.samples[:, 0] - np.median(walk.samples[:, 0]), walk.info.rate_hz
    peak = int(np.abs(samples).argmax())
    step = np.pad(samples, (round(0.08 * rate_hz), round(rate_hz)))[peak:][: round(0.45 * rate_hz)]
    return step / np.abs(step).max(), rate_hz


def report(steps: Steps) -> None:
    print("\n| Steps | Half of the energy below, Hz | 95% below, Hz | 90% of it within, s |")
    for name, found in steps.items():
        rows = []
        for step, rate_hz in found:
            by_pitch, by_time = np.cumsum(np.abs(np.fft.rfft(step)) ** 2), np.cumsum(step**2)
            pitches_hz = np.searchsorted(by_pitch / by_pitch[-1], (0.5, 0.95)) * rate_hz / len(step)
            start, end = np.searchsorted(by_time / by_time[-1], (0.05, 0.95))
            rows.append((*pitches_hz, (end - start) / rate_hz))
        middle_hz, top_hz, length_s = np.median(rows, axis=0)
        print(f"| {name} | {middle_hz:.0f} | {top_hz:.0f} | {length_s:.2f} |")
