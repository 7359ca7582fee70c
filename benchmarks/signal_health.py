"""Signal health on real recordings, on simulated quiet nights, and beside a machine.

python -m benchmarks.signal_health [real] [nights] [machines] [--hours 8] [--rooms 2]
"""

import argparse
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import signal

from benchmarks import DATA_DIR
from sensor_nodes.detectors.plugin import DETECTORS, DetectorPlugin
from sensor_nodes.health import State
from sensor_nodes.node.watch import SignalWatch
from sensor_nodes.node.watch.recording import RecordingWatch, Trouble
from sensor_nodes.observation import Kind
from sensor_nodes.simulation.rig import make_rig
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import draw_room
from sensor_nodes.simulation.story import Story
from sensor_nodes.stream import Block, Recording, Samples, Signal
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.progress import progress

FOLDERS = {
    "vibration": Signal.FLOOR_VELOCITY,
    "sound": Signal.SOUND,
    "ultrasound": Signal.ECHO,
    "csi": Signal.CSI,
}
FEATURES_ONLY = ("falldefi",)
MACHINE_DB = (-60, -50, -40, -30, -20)
"""Its root mean square, against the fall's peak."""
_QUIET_S, _LEAD_S = 5, 45


def troubles_in(recording: Recording, kind: Signal) -> list[Trouble]:
    watch = RecordingWatch(recording.info, kind, {})
    for block in recording.blocks():
        watch.feed(block)
    return watch.conclude()


def real() -> Iterator[str]:
    yield "| Real set | Recordings | Minutes | Failed | Degraded |\n|---|---|---|---|---|"
    for folder, kind in FOLDERS.items():
        for index in sorted((DATA_DIR / folder).glob("*/index.csv")):
            if index.parent.name in FEATURES_ONLY:
                continue
            clips, seconds, states = read_dataset(index), 0.0, Counter[State]()
            for clip in progress(clips, index.parent.name, "clip"):
                recording = clip.load()
                seconds += recording.duration_s
                troubles = troubles_in(recording, kind)
                states.update({trouble.health.state for trouble in troubles})
                for trouble in troubles:
                    print(index.parent.name, clip.name, trouble, file=sys.stderr)
            counts = f"{seconds / 60:.0f} | {states[State.FAILED]} | {states[State.DEGRADED]}"
            yield f"| `{folder}/{index.parent.name}` | {len(clips)} | {counts} |"


def night(kind: Signal, seed: int, hours: float) -> set[str]:
    """The reasons that a node would have given in an empty, still room."""
    rig = make_rig(kind, draw_room(seed), seed=seed)
    watch = SignalWatch(rig.info, live=False, packets=kind is Signal.CSI, signal=kind)
    reasons = set()
    for number in range(round(hours * 360)):
        watch.feed(Block(rig.play(Story(10.0)), 10.0 * number), 0.0)
        reasons.add(watch.health.reason)
    return reasons - {""}


def nights(hours: float, rooms: int) -> Iterator[str]:
    yield f"| Simulated night of {hours:g} h | Rooms | With a problem |\n|---|---|---|"
    for kind in Signal:
        found = [night(kind, seed, hours) for seed in progress(range(rooms), kind, "room")]
        yield f"| {kind} | {rooms} | {sum(map(bool, found))} {' '.join(set().union(*found))}|"


def machine(shape: tuple[int, ...], rate_hz: float, seed: int) -> Samples:
    """Of unit power: a drill's rumble for an even seed, a drum that spins for an odd one."""
    rng = np.random.default_rng(seed)
    band = signal.butter(2, (15, min(300, 0.4 * rate_hz)), "bandpass", fs=rate_hz, output="sos")
    shaking = signal.sosfilt(band, rng.normal(size=shape), axis=0)
    if seed % 2:
        turns = 2 * np.pi * rng.uniform(13, 24) * np.arange(shape[0])[:, None] / rate_hz
        shaking = 0.3 * shaking + sum(np.sin(n * turns + n) / n for n in (1, 2, 3))
    return np.asarray(shaking / shaking.std())


def _beside_machine(plugin: DetectorPlugin, seed: int) -> Iterator[tuple[bool, State]]:
    """At each level, whether the fall is found, and the health just before it."""
    room = draw_room(seed)
    rig = make_rig(plugin.signal, room, seed=seed)
    story = tell("fall", room, seed=seed, lead_s=_LEAD_S)
    clean, rate_hz, fall = rig.play(story), rig.info.rate_hz, story.falls[0]
    shaking = machine(clean.shape, rate_hz, seed) * np.abs(clean - clean.mean(axis=0)).max()
    shaking[: round(_QUIET_S * rate_hz)] = 0
    for level_db in MACHINE_DB:
        recording = Recording(rig.info, clean + shaking * 10 ** (level_db / 20))
        detector = plugin.start(rig.info)
        seen = [one for block in recording.blocks() for one in detector.feed(block)]
        seen += detector.flush()
        before = replace(recording, samples=recording.samples[: round(_LEAD_S * rate_hz)])
        states = [trouble.health.state for trouble in troubles_in(before, plugin.signal)]
        found = any(o.kind is Kind.FALL and fall.start_s < o.time_s < fall.end_s + 1 for o in seen)
        yield found, states[0] if states else State.OK


def machines(rooms: int) -> Iterator[str]:
    yield "| Simulated falls found beside a machine | While ok | Degraded | Failed |"
    yield "|---|---|---|---|"
    for name in ("geophone", "accelerometer", "sound"):
        plugin = DETECTORS.load(name)
        trials = [each for seed in range(rooms) for each in _beside_machine(plugin, seed)]
        cells = (
            [found for found, state in trials if state is wanted]
            for wanted in (State.OK, State.DEGRADED, State.FAILED)
        )
        yield f"| `{name}` | {' | '.join(f'{sum(cell)} of {len(cell)}' for cell in cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="real, nights or machines; default: all")
    parser.add_argument("--hours", type=float, default=8.0)
    parser.add_argument("--rooms", type=int, default=2, help="for each signal's night")
    given = parser.parse_args()
    parts = {"real": real(), "nights": nights(given.hours, given.rooms), "machines": machines(20)}
    if unknown := set(given.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    for name in given.parts or parts:
        for line in parts[name]:
            print(line, flush=True)
        print()


if __name__ == "__main__":
    main()
