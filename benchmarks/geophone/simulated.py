"""Falls and other events on simulated floors, and by people, that no model was trained on."""

from collections import defaultdict

from benchmarks.geophone.real import print_mistakes, print_reliability
from sensor_nodes.detectors.geophone import PLUGIN
from sensor_nodes.detectors.plugin import observe
from sensor_nodes.simulation.floor.rigs import GeophoneRig
from sensor_nodes.simulation.stage import draw_room
from sensor_nodes.simulation.story import FALLS
from sensor_nodes.stream import Recording, StreamInfo
from sensor_nodes.training.evaluation import Outcome
from sensor_nodes.training.floor_takes import OTHERS, heel_drops, simulated_clips
from sensor_nodes.training.metrics import measure
from sensor_nodes.training.progress import progress

ROOMS = range(1000, 1024)


def _first_sensor(take: Recording) -> Recording:
    return Recording(StreamInfo(take.info.rate_hz, 1, take.info.full_scale), take.samples[:, :1])


def main() -> None:
    assert PLUGIN.calibrate is not None
    found: dict[str, list[Outcome]] = defaultdict(list)
    for room in map(draw_room, progress(ROOMS, "Playing", "room")):
        rig = GeophoneRig(room, seed=room.seed)
        values = PLUGIN.calibrate(heel_drops(rig, room, seed=0)).values
        for clip in simulated_clips(
            lambda room, _: GeophoneRig(room, seed=room.seed),
            [room.seed],
            (*FALLS, *FALLS, *OTHERS),
        ):
            take = clip.load()
            for name, recipe, heard, calibration in (
                ("envelope", "envelope", take, None),
                ("envelope, calibrated", "envelope", take, values),
                ("envelope, one sensor", "envelope", _first_sensor(take), None),
                ("paper", "paper", take, None),
            ):
                model = PLUGIN.model(recipe=recipe)
                seen = observe(
                    PLUGIN.start(heard.info, model=model, calibration=calibration), heard
                )
                found[name].append(Outcome(clip, take.duration_s, tuple(seen)))
    for name, outcomes in found.items():
        m = measure(outcomes)
        print(
            f"{name}: recall {m.recall} of {m.falls}; "
            f"{m.mistaken / m.others:.1%} of {m.others} other events called falls"
        )
        print_mistakes(outcomes)
        print_reliability(outcomes)
