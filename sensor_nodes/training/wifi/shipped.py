"""The shipped WiFi models: two real sets, and simulated homes for what those lack."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from sensor_nodes.detectors.model import Credit, Model
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.wifi import PLUGIN
from sensor_nodes.simulation.csi.rig import CHANNEL_6_HZ, CsiRig
from sensor_nodes.simulation.rig import record
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import APPLIANCES, draw_room
from sensor_nodes.simulation.story import FALLS, Activity, Story
from sensor_nodes.stream import Recording
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.fitting import train
from sensor_nodes.training.wifi.labels import FALL_TIME_COLUMN

CREDITS = {
    "espfi": Credit("espfi: ESP-Fi HAR (Wen et al., 2026)", "CC BY 4.0"),
    "moshiri": Credit("moshiri: CSI-HAR (Moshiri et al., 2021; Varga, 2024)", "none stated"),
}
SIMULATED = Credit("Fall Detect's simulator", "MIT")
SIMULATED_CLIPS = {"envelope": 3000, "paper": 400, "paper-robust": 400}
"""The real falls are all slow and acted. The paper's SVM has no weights, so it gets few."""
FIRST_ROOM = 100_000
"""Far from the seeds of the demo, the tests and the benchmarks."""
SCENARIOS = (
    *["fall", "any_fall"] * 5,
    *["trip", "slip", "fall_sideways", "fall_and_recover", "fall_and_struggle"],
    *["walk", "walk", "walk", "walk_shuffling", "walk_with_stick", "two_people", "fan"],
    *[activity.value for activity in Activity if activity not in (*FALLS, *APPLIANCES)],
)


def build(data_dir: Path) -> Iterator[Model]:
    for recipe in PLUGIN.recipes:
        model = train(PLUGIN, training_clips(data_dir, recipe), recipe=recipe)
        yield for_new_rooms(replace(model, trained_on=(*CREDITS.values(), SIMULATED)))


def for_new_rooms(model: Model) -> Model:
    """A node then adapts the default recipe to its room's routine."""
    if model.recipe != PLUGIN.recipes[0]:
        return model
    return replace(model, values={**model.values, "routine": True})


def training_clips(data_dir: Path, recipe: str) -> list[Clip]:
    real = [clip for name in CREDITS for clip in read_dataset(data_dir / "csi" / name)]
    return [*real, *simulated_clips(SIMULATED_CLIPS[recipe], first_room=FIRST_ROOM)]


def simulated_clips(count: int, *, first_room: int, rate_hz: float | None = None) -> list[Clip]:
    """Each in a room of its own. Without `rate_hz`, rates and bands vary as real links do."""
    clips = []
    for index in range(count):
        seed, scenario = first_room + index, SCENARIOS[index % len(SCENARIOS)]
        rng = np.random.default_rng(seed)
        room = draw_room(seed, size_m=(rng.uniform(2.5, 4.5), rng.uniform(3.5, 6)))
        story = tell(scenario, room, seed=seed, lead_s=3, tail_s=4)
        make_rig = partial(
            CsiRig,
            room,
            seed=seed,
            carrier_hz=CHANNEL_6_HZ if rng.random() < 0.7 else 5.2e9,
            rate_hz=rate_hz or float(rng.choice([50, 100, 100, 100, 200])),
        )

        def load(make_rig: partial[CsiRig] = make_rig, story: Story = story) -> Recording:
            return record(make_rig(), story)

        fall_s = str(story.falls[0].end_s) if story.falls else ""
        columns = {"activity": scenario, FALL_TIME_COLUMN: fall_s}
        clips.append(Clip(f"{scenario} {seed}", bool(story.falls), load, columns))
    return clips
