"""Falls and other events on simulated floors, and by people, that no model was trained on."""

from collections import defaultdict
from collections.abc import Sequence

from sensor_nodes.detectors.geophone import PLUGIN
from sensor_nodes.detectors.plugin import observe
from sensor_nodes.simulation.floor.rigs import GeophoneRig
from sensor_nodes.simulation.stage import draw_room
from sensor_nodes.simulation.story import FALLS, Activity, Room
from sensor_nodes.stream import Recording, StreamInfo
from sensor_nodes.training.evaluation import Outcome, evaluate
from sensor_nodes.training.fitting import train
from sensor_nodes.training.floor_takes import OTHERS, simulated_clips
from sensor_nodes.training.metrics import measure, measure_by
from sensor_nodes.training.progress import progress

ROOMS = range(1000, 1024)
VARIANTS = ("envelope", "envelope, one sensor", "paper")
A = Activity
_PAPER_ACTIVITIES = (
    *(A.TRIP, A.SLIP) * 2,
    *(A.SIT_DOWN, A.STAMP, A.WALK, A.DROP_BOOK, A.DROP_BOTTLE, A.TOPPLE_CHAIR),
)


def _first_sensor(take: Recording) -> Recording:
    return Recording(StreamInfo(take.info.rate_hz, 1, take.info.full_scale), take.samples[:, :1])


def paper_protocol() -> None:
    """The paper's own falls and other events, with Markov models fitted to other such rooms."""
    taught, tested = (
        list(simulated_clips(_rig, rooms, _PAPER_ACTIVITIES)) for rooms in (range(15), ROOMS)
    )
    m = measure(evaluate(PLUGIN, tested, model=train(PLUGIN, taught, recipe="paper")))
    print(f"paper: recall {m.recall} of {m.falls}, specificity {m.specificity} of {m.others}")


def _rig(room: Room, _seed: int) -> GeophoneRig:
    return GeophoneRig(room, seed=room.seed)


def print_mistakes(outcomes: Sequence[Outcome]) -> None:
    wrong = [
        f"{activity} {count}/{m.falls + m.others}"
        for activity, m in measure_by(outcomes, "activity").items()
        if (count := m.falls - m.detected + m.mistaken)
    ]
    print(f"  wrong: {', '.join(wrong) or 'none'}")


def main(variants: Sequence[str] = VARIANTS) -> None:
    found: dict[str, list[Outcome]] = defaultdict(list)
    for room in map(draw_room, progress(ROOMS, "Playing", "room")):
        for clip in simulated_clips(
            _rig,
            [room.seed],
            (*FALLS, *FALLS, *OTHERS),
        ):
            take = clip.load()
            for name in variants:
                recipe, _, setting = name.partition(", ")
                heard = _first_sensor(take) if setting == "one sensor" else take
                model = PLUGIN.model(recipe=recipe)
                seen = observe(PLUGIN.start(heard.info, model=model), heard)
                found[name].append(Outcome(clip, take.duration_s, tuple(seen)))
    for name, outcomes in found.items():
        m = measure(outcomes)
        print(
            f"{name}: recall {m.recall} of {m.falls}; "
            f"{m.mistaken / m.others:.1%} of {m.others} other events called falls"
        )
        print_mistakes(outcomes)
