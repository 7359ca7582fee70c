"""The accelerometer's models: from real falls and simulated rooms together."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy import fft

from sensor_nodes.detectors.accelerometer.front_end import CORNER_HZ
from sensor_nodes.detectors.model import Credit, Model, prefixed
from sensor_nodes.detectors.plugin import SIMULATED, Clip
from sensor_nodes.simulation.floor.rigs import AccelerometerRig
from sensor_nodes.simulation.rig import Rig
from sensor_nodes.simulation.stage import Stage
from sensor_nodes.simulation.story import FALLS, Activity, Room
from sensor_nodes.stream import Recording
from sensor_nodes.training.accelerometer.envelope import CommitteeTrainer, draw_primer
from sensor_nodes.training.accelerometer.paper import PaperTrainer, partly_labelled
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.fitting import extract, fit
from sensor_nodes.training.floor_takes import OTHERS, faulty, simulated_clips

ROOMS = {"envelope": range(72), "paper": range(12)}
"""The seeds of the simulated rooms. Benchmarks and tests use seeds from 1000."""
_HARD = (Activity.JUMP, Activity.HEEL_DROP, Activity.DROP_BAG, Activity.DROP_BAG, Activity.WALK)
_HARDEST = (
    *(Activity.SLUMP, Activity.FALL_FROM_BED, Activity.WASHING_MACHINE, Activity.PET_JUMP) * 2,
    *(Activity.DROP_ONTO_SOFA, Activity.DROP_ONTO_BED, Activity.SIT_DOWN_HARD, Activity.DROP_PAN),
)
_MORE_ROOMS = range(72, 144)
_SPECIFICITY = 0.94
"""In series that it has not seen. Lower than in training at home, as a missed fall is worse."""
_RUN_UP_S = 9
_CLEAR_FALL = 15
"""The least ratio of peak to median in a geophone's fall. Below it, hum has swamped the take."""
_CREDITS = (
    Credit("daeschlein-falls (Däschlein, Hark and Walter, 2025)", "none stated"),
    Credit("Fall Detect's floor simulator", "MIT"),
)


def real_takes(data_dir: Path, sensor: str = "mpu6050") -> list[Clip]:
    return read_dataset(data_dir / "vibration" / "daeschlein-falls", where={"sensor": sensor})


def geophone_takes(data_dir: Path) -> list[Clip]:
    """The only real falls that stand as far above the noise as a good accelerometer's do.

    They are converted, so they are marked as simulated: they set no threshold.
    """
    return [
        replace(clip, load=partial(_differentiated, clip), columns=columns)
        for clip in real_takes(data_dir, "geophone")
        if not clip.is_fall or _clear(clip.load())
        for columns in [{**clip.columns, "origin": SIMULATED}]
    ]


def simulated(recipe: str) -> list[Clip]:
    rooms = ROOMS[recipe]
    clips = list(simulated_clips(_rig, rooms, (*FALLS, *FALLS, *FALLS, *OTHERS, *_HARD)))
    still = simulated_clips(_rig, rooms, [Activity.PICK_UP, Activity.STAND_UP] * 2)
    return [*clips, *(faulty(clip, seed) for seed, clip in enumerate(still))]


def build(data_dir: Path) -> Iterator[Model]:
    real = real_takes(data_dir)
    trainer = CommitteeTrainer(seed=0, primer={}, specificity=_SPECIFICITY)
    recorded = extract(trainer, [*real, *geophone_takes(data_dir)])
    made = extract(trainer, simulated("envelope"))
    hardest = extract(trainer, [*simulated_clips(_rig, _MORE_ROOMS, _HARDEST), *_run_ups()])
    model = fit(trainer, [*recorded, *made, *hardest])
    arrays = {**model.arrays, **prefixed("primer", draw_primer(made, seed=0))}
    yield replace(model, arrays=arrays, trained_on=_CREDITS)
    paper, clips = PaperTrainer(seed=0, even=True), partly_labelled([*real, *simulated("paper")])
    yield replace(fit(paper, extract(paper, clips)), trained_on=_CREDITS)


def _rig(room: Room, seed: int) -> Rig:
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


def _run_ups() -> Iterator[Clip]:
    """The first seconds of a washing machine's spin, when its drum knocks much as limbs do."""

    def begun(clip: Clip) -> Recording:
        take = clip.load()
        return replace(take, samples=take.samples[: round(_RUN_UP_S * take.info.rate_hz)])

    for clip in simulated_clips(_rig, range(200, 600), [Activity.WASHING_MACHINE]):
        yield replace(clip, load=partial(begun, clip))


def _clear(take: Recording) -> bool:
    size = np.abs(take.samples - np.median(take.samples))
    return bool(size.max() >= _CLEAR_FALL * np.median(size))


def _differentiated(clip: Clip) -> Recording:
    """The acceleration that the detector's own integration turns back into this velocity."""
    take = clip.load()
    samples = take.samples - np.median(take.samples, axis=0)
    size = 2 * len(samples)
    gain = 1 + 1j * fft.rfftfreq(size, 1 / take.info.rate_hz)[:, None] / CORNER_HZ
    mirrored = fft.rfft(np.concatenate([samples, samples[::-1]]), axis=0)
    return replace(take, samples=fft.irfft(mirrored * gain, size, axis=0)[: len(samples)])
