"""The shipped model on the procedural body, in rooms that it was not trained in."""

from benchmarks.ultrasound.tables import Result, sensed, share, table
from sensor_nodes.detectors.ultrasound import PLUGIN
from sensor_nodes.observation import Kind
from sensor_nodes.simulation.echo.rig import EchoRig
from sensor_nodes.simulation.rig import record
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import draw_room
from sensor_nodes.simulation.story import FALLS, Activity, Room, Story
from sensor_nodes.sources.capture.tone import Fader
from sensor_nodes.sources.duplex.idle import IdleSchedule
from sensor_nodes.stream import Block

A = Activity
_LOOK_ALIKES = (
    *(A.SIT_DOWN_HARD, A.SIT_ON_FLOOR, A.DROP_ONTO_SOFA, A.DROP_ONTO_BED, A.PICK_UP, A.JUMP),
    *(A.DROP_BAG, A.DROP_PAN, A.TOPPLE_CHAIR, A.SLAM_DOOR, A.PET_WALK, A.PET_JUMP, A.FAN),
)
_TELLINGS = 30
_FIRST_ROOM = 5000
_LATENCY_BLOCKS = 4
"""Of 0.1 s: from the source's choice of a level until the microphone hears it."""


def activities() -> None:
    results: list[Result] = []
    for activity in (*FALLS, *_LOOK_ALIKES):
        for seed in range(_TELLINGS):
            room = draw_room(_FIRST_ROOM + len(results))
            story = tell(activity, room, seed=seed, lead_s=1.5, tail_s=2)
            called = Kind.FALL in sensed(record(EchoRig(room, seed=seed), story))
            results.append(Result(activity in FALLS, {"activity": activity}, called))
    print("\nSimulated, procedural body, unseen rooms of 3 by 4.8 m")
    table(results, "activity")


def after_walking(count: int = 60) -> None:
    """The commonest fall: a trip, a slip or a fall sideways, straight out of a walk."""
    found = 0
    for seed in range(count):
        room = draw_room(3 * _FIRST_ROOM + seed)
        found += _alarms(room, tell("fall", room, seed=seed, lead_s=3, tail_s=3), IdleSchedule())
    print(f"\nSimulated, {count} falls out of a walk, unprimed: recall {share(found, count)}")


def _alarms(room: Room, story: Story, schedule: IdleSchedule) -> bool:
    """The loop of a node: the detector's observations wake the tone that it listens to."""
    rig = EchoRig(room, seed=0, noise=False)
    clean = record(rig, story)
    detector, fader = PLUGIN.start(rig.info), Fader(rig.info.rate_hz, schedule.share(0))
    shares, found = [schedule.share(0)] * _LATENCY_BLOCKS, []
    for block in clean.blocks(0.1):
        count = len(block.samples)
        shares.append(schedule.share(block.start_s))
        samples = block.samples[:, 0] * fader.levels(shares.pop(0), count) + rig.hiss(count)
        for seen in detector.feed(Block(samples[:, None], block.start_s)):
            schedule.stir(block.start_s)
            found.append(seen.kind)
    return Kind.FALL in found


def idle(count: int = 72) -> None:
    """Each fall is the first movement in the room."""
    awake = idling = 0
    for seed in range(count):
        room = draw_room(2 * _FIRST_ROOM + seed)
        story = tell(FALLS[seed % len(FALLS)], room, seed=seed, lead_s=4, tail_s=3)
        awake += _alarms(room, story, IdleSchedule())
        idling += _alarms(room, story, IdleSchedule(stirred_s=-200))
    print(f"\nSimulated, {count} falls out of stillness, default recipe, unprimed")
    print(f"Recall with the tone steady {share(awake, count)}, idling {share(idling, count)}")
