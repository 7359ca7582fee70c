"""Simulated rooms and people that no shipped model has seen."""

from functools import partial

from benchmarks.wifi.real import HEADER, show, show_activities
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.wifi import PLUGIN
from sensor_nodes.simulation.csi.rig import CsiRig
from sensor_nodes.simulation.rig import record
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import draw_room
from sensor_nodes.simulation.story import Room, Story
from sensor_nodes.stream import Recording
from sensor_nodes.training.evaluation import evaluate
from sensor_nodes.training.fitting import train
from sensor_nodes.training.wifi.labels import FALL_TIME_COLUMN
from sensor_nodes.training.wifi.shipped import SCENARIOS, simulated_clips

FIRST_ROOM = 5000
PAPER_ACTIVITIES = (
    *("trip", "slip", "fall_sideways", "slump"),
    *("walk", "jump", "pick_up", "sit_down", "stand_up", "sit_on_floor", "close_door"),
)


def new_rooms() -> None:
    print(f"| Simulated, shipped models {HEADER}")
    clips = simulated_clips(10 * len(SCENARIOS), first_room=FIRST_ROOM, rate_hz=100)
    for recipe in PLUGIN.recipes:
        outcomes = evaluate(PLUGIN, clips, model=PLUGIN.model(recipe=recipe))
        show(f"`{recipe}`, 100 packets a second", outcomes)
        if recipe == PLUGIN.recipes[0]:
            show_activities(outcomes)
    for rate_hz in (50, 1000):
        clips = simulated_clips(5 * len(SCENARIOS), first_room=FIRST_ROOM, rate_hz=rate_hz)
        show(f"`{PLUGIN.recipes[0]}`, {rate_hz} packets a second", evaluate(PLUGIN, clips))


def papers_setting() -> None:
    """One room, an Intel 5300 at 5.2 GHz and the paper's activities, trained in that room."""
    room, clips = draw_room(FIRST_ROOM), []
    for seed, name in enumerate(PAPER_ACTIVITIES * 20):
        story = tell(name, room, seed=seed, lead_s=1, tail_s=2)
        columns = {FALL_TIME_COLUMN: str(story.falls[0].end_s) if story.falls else ""}
        clips.append(
            Clip(f"{name} {seed}", bool(story.falls), partial(_intel, room, story, seed), columns)
        )
    known = 14 * len(PAPER_ACTIVITIES)
    print(f"| Simulated, the paper's setting {HEADER}")
    show(
        "`paper`",
        evaluate(PLUGIN, clips[known:], model=train(PLUGIN, clips[:known], recipe="paper")),
    )


def _intel(room: Room, story: Story, seed: int) -> Recording:
    return record(CsiRig(room, seed=seed, rate_hz=1000, streams=90, carrier_hz=5.2e9), story)
