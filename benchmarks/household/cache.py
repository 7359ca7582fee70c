"""Keeps what each kind of hardware heard in each home, so that a run can be resumed."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import astuple, dataclass
from pathlib import Path

from benchmarks.household.hearing import HARDWARE, Heard, hear
from benchmarks.household.life import Plan, draw_life
from sensor_nodes.detectors.plugin import DETECTORS
from sensor_nodes.formats.atomic import write_atomically
from sensor_nodes.health import State
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.training.progress import progress

VERSION = 1
ROOT = Path(__file__).parents[2]
FOLDER = ROOT / ".cache" / "household"
_SHARED = ("*.py", "dsp/*.py", "detectors/*.py", "simulation/*.py")
_FLOOR = ("detectors/floor", "detectors/geophone", "simulation/floor", "training/floor_takes.py")
_SOUND = ("detectors/acoustics", "detectors/sound", "simulation/sound", "simulation/floor")
_CODE = {
    "speaker": (*_SOUND, "detectors/ultrasound", "simulation/echo", "simulation/motion"),
    "geophones": _FLOOR,
    "wifi": ("detectors/wifi", "simulation/csi", "simulation/motion"),
    "accelerometers": (*_FLOOR, "detectors/accelerometer"),
    "vibration-sound": (*_SOUND, "detectors/vibration_sound"),
}


@dataclass(frozen=True, slots=True)
class Job:
    seed: int
    plan: Plan
    hardware: str
    path: Path


def fingerprint(hardware: str) -> str:
    """Of the models, and of the code that makes the signal and hears it."""
    node = ROOT / "sensor_nodes"
    paths = {Path(__file__).with_name(name) for name in ("habits.py", "life.py", "hearing.py")}
    paths.update(path for pattern in _SHARED for path in node.glob(pattern))
    for part in (node / name for name in _CODE[hardware]):
        paths.update(part.rglob("*.py") if part.is_dir() else [part])
    for plugin in map(DETECTORS.load, HARDWARE[hardware]):
        assert plugin.models is not None
        paths.add(plugin.models / f"{plugin.recipes[0]}.npz")
    digests = sorted(hashlib.sha256(path.read_bytes()).digest() for path in paths)
    return hashlib.sha256(b"".join(digests)).hexdigest()[:12]


def jobs_for(
    seeds: Sequence[int], plan: Plan, hardware: Sequence[str], folder: Path = FOLDER
) -> Iterator[Job]:
    """Home by home, so that a run that is cut short leaves whole homes."""
    folders = {name: folder / f"v{VERSION}-{name}-{fingerprint(name)}" for name in hardware}
    for seed in seeds:
        file = "-".join(map(str, (seed, *astuple(plan)))) + ".json"
        yield from (Job(seed, plan, name, folders[name] / file) for name in hardware)


def complete(jobs: Sequence[Job], *, processes: int) -> None:
    missing = [job for job in jobs if not job.path.exists()]
    if processes == 1:
        for job in progress(missing, "Playing", "home"):
            _run(job)
        return
    with ProcessPoolExecutor(processes) as pool:
        try:
            for future in progress([pool.submit(_run, job) for job in missing], "Playing", "home"):
                future.result()
        finally:
            pool.shutdown(cancel_futures=True)


def _run(job: Job) -> None:
    stored = {
        name: {
            "observations": [(now_s, *astuple(seen)[:5]) for now_s, seen in heard.observations],
            "health": heard.health,
            "uncalibrated": heard.uncalibrated,
        }
        for name, heard in hear(draw_life(job.seed, job.plan), job.hardware).items()
    }
    job.path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(job.path, json.dumps(stored, default=lambda scalar: scalar.item()).encode())


def load(path: Path) -> dict[str, Heard]:
    return {
        name: Heard(
            [
                (now_s, Observation(Kind(kind), time_s, confidence, at_m and tuple(at_m), unsure))
                for now_s, kind, time_s, confidence, at_m, unsure in stored["observations"]
            ],
            [(now_s, State(state)) for now_s, state in stored["health"]],
            stored["uncalibrated"],
        )
        for name, stored in json.loads(path.read_bytes()).items()
    }
